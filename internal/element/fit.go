package element

import (
	"github.com/cascade/cascade/internal/record"
)

// Action is what a fitted element does with its model. Each but Predict, Try and Repeat
// first centres the fit on the request's Start, where the model must have run.
type Action int

// Checkpoints hold these as numbers, so a new one goes last.
const (
	// Predict evaluates or minimizes on the fit. It runs nothing.
	Predict Action = iota
	// Try runs the model at Start. The point has its values, and none of its slopes.
	Try
	// Begin runs what a first fit needs.
	Begin
	// Review fits anew, and says how sure the fit is. It runs nothing.
	Review
	// ImproveGeometry runs where that best tells the slopes along the Moves.
	ImproveGeometry
	// Confirm runs what is still needed to vouch for the slopes at Start.
	Confirm
	// Visit runs the model at the Points, and is otherwise like Review.
	Visit
	// Resume is Begin for the Memory of an earlier solve that ended at Start. It keeps all that was learnt.
	Resume
	// Repeat runs the first of the Runs again. It is Complete if the model still gives that answer. The point holds nothing.
	Repeat
	// Search looks for a Candidate by direct search. Without a LeastGain, it seeks a feasible one.
	Search
)

// EdgeRow names a fitted element's last constraint, which keeps designs on the
// side where its model works. It is -1 until the model has failed in some region.
const EdgeRow = "(the model runs)"

// Draws is the number of errors by which a fit shows how sure it is.
const Draws = 8

// Lesson is the part of a request that concerns the fit.
type Lesson struct {
	Action Action
	Memory []byte      // from the last Learnt; empty at first
	Radius float64     // of the trusted region, in scales
	Moves  [][]float64 // each has an entry for every variable; for Confirm, the one to the optimum of the fits
	Points [][]float64 // likewise
	// LeastGain, if set, has Confirm look for a Candidate. The request's penalties price the moves to it.
	LeastGain float64
	// MayEstimate lets Try answer from the model's tables of earlier runs, where they reach.
	MayEstimate bool
	// Runs are those in the record, on which the fit draws. Predict needs none.
	Runs []record.Run `stored:"-"`
}

// Learnt is the part of a reply that concerns the fit. After Predict there is
// none, and after Try it has only the Memory, the Notes and what concerns tables.
type Learnt struct {
	Memory []byte // all that the element has learnt, in a format of its own

	Scales []float64 // each variable's unit of distance; 0 where the model does not read it
	Noise  []float64 // the standard deviation of the objective, and then of each constraint
	// SlopeErrors holds Draws random errors of the Lagrangian's gradient, or none if it is exact.
	SlopeErrors [][]float64

	Complete bool // ImproveGeometry or Confirm had nothing left to run
	// Candidate is a run to go to, or none. After Confirm and Search it seems to beat the design. After
	// Review it is off the plateau that the design lies on. After Try it works, just beside a Start that fails.
	Candidate []float64
	Culprit   string   // the output that is kinked, or else the pass/fail check that makes the edge
	Dead      bool     // no input has moved any output
	Kinked    bool     // an output that matters has a kink at the design
	Notes     []string // what the user should know of the model

	TableRows int  // of the model's tables of earlier runs, that the model has not contradicted
	Estimated bool // Try has answered from those rows
	Refitted  bool // the fit has just dropped such rows or a wrong answer, so its past misses say nothing of it
}

// Computed says that an equality gives a variable, which stands alone on one side of it.
type Computed struct {
	Variable, Row int
	Needs         []int // the variables on the other side, or behind it
	FromModel     bool  // the variable is an output of the model
}
