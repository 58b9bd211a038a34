// Package element is what a coordinator and an element say to each other.
package element

import (
	"context"
	"errors"
	"fmt"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/units"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/numeric/sqp"
	"github.com/cascade/cascade/internal/record"
)

// Element is one subsystem, wherever it runs. A request holds all that its
// answer depends on, so any call may be repeated. Neither side changes a
// message after handing it over. An Element is safe for concurrent calls.
type Element interface {
	Describe(ctx context.Context, want Expectation) (*Description, error)
	Solve(ctx context.Context, request *Request) (*Reply, error)
}

// Close lets go of what an element in this process holds, if anything.
func Close(e Element) {
	if closer, ok := e.(interface{ Close() }); ok {
		closer.Close()
	}
}

// The ways in which an element refuses a call. Repeating the call cannot help.
var (
	ErrMismatch  = errors.New("the worker does not match")
	ErrMalformed = model.ErrMalformed
	ErrModel     = model.ErrFailed
	ErrStart     = fmt.Errorf("%w at the start", ErrModel) // it may work elsewhere
)

// Expectation is what the coordinator's file says about an element.
type Expectation struct {
	Name        string
	Shared      []string    // its linked variables
	Definition  string      // empty for a private element
	Derivatives Derivatives // differences make the patterns dense
	Fits        bool        // a model is to be known by a fit
	Variant     *Variant
	Again       bool // it has described the element for an earlier run of the same sweep
}

// Variant asks for the element as its file gives it with some changes.
type Variant struct {
	spec.Variant
	Definition string // that the element must then have
}

// Revision counts the additions to these messages. A worker of the first release has 0.
// 1 added fits and computed variables, and 2 variants, ValuesOnly and a point's Outputs.
// 3 added the record of runs, and the cap on them. 4 added the Delegation and the Order.
// 5 added scatter.
const Revision = 5

// RecordsRuns is the first Revision that tells its runs, and keeps to a cap.
const RecordsRuns = 3

// Delegates is the first Revision that knows a Delegation.
const Delegates = 4

// Description is the shape of an element's subproblem.
type Description struct {
	Name        string
	Fingerprint string // changes when the formulas or the model do
	Variables   []spec.Variable
	Sense       spec.Sense
	Constraints []spec.Constraint
	Jacobian    sparse.Pattern // constraints by variables
	Hessian     sparse.Pattern // symmetric, variables by variables

	Revision int
	Fitted   bool // its requests need a Lesson, and its last constraint is the EdgeRow
	Computed []Computed
	Model    string // the fingerprint of its model alone; empty without one
	Inputs   []int  // of that model, as positions among the Variables
	Slots    int    // how many runs of that model may be under way at once
	Chance   Chance

	// From the coordinator's side of the connection.
	Warnings   []string
	Shared     bool   // several workers share its runs, and Slots is their sum
	Memory     []byte // what an earlier solve has learnt of the model
	RanAtStart bool   // that solve has run the model at this one's start
	// InputUnits lead from each input's unit here to that in the worker's runs. They are nil if none differs.
	InputUnits []units.Conversion
}

// InputsOf returns a run's inputs in the units of the Variables.
func (d *Description) InputsOf(run record.Run) []float64 {
	if d.InputUnits == nil {
		return run.Inputs
	}
	x := make([]float64, len(run.Inputs))
	for i, c := range d.InputUnits {
		if x[i] = c.Undo(run.Inputs[i]); spec.IsDiscrete(d.Variables[d.Inputs[i]]) && !c.IsNone() {
			x[i] = units.Tidy(x[i])
		}
	}
	return x
}

// Derivatives says how first derivatives are taken.
type Derivatives int

// Exact falls back to differences for a model that gives no gradients.
const (
	Exact Derivatives = iota
	Forward
	Central
)

// Request asks an element to minimize its objective plus the penalties.
type Request struct {
	Fingerprint string // from the Description
	Run         string // for logs
	Round       int    // for logs
	OnFits      bool   // for logs: the call is one of the many in a solve on the fits

	Start        []float64 // a value for each variable
	Lower, Upper []float64 // the element also keeps to its own bounds
	Scale        []float64 // each variable's typical size
	Multipliers  []float64 // a guess for each constraint; may be empty
	// KeepMultipliers asks for the Hessian at Multipliers, not at the ones that the solve finds.
	KeepMultipliers bool
	Last            *Point // what the element last returned; nil at first

	Penalties     []Penalty
	Tolerance     float64
	MaxIterations int // 0 only evaluates Start
	Derivatives   Derivatives

	// Compute asks only for these variables, as their equalities give them at Start.
	// None may need another. The reply's point holds nothing but X.
	Compute []Computed
	Lesson  *Lesson // for a fitted element

	// ValuesOnly asks for the values at Start, with at most one run of the model. The
	// slopes leave out the model's share. Where there are no values, the outcome is Unusable.
	ValuesOnly bool
	Variant    *Variant // as in the Expectation

	Purpose record.Purpose // of the run at Start
	// Outputs, if there are any, stand in for the model's at every point. Nothing is run.
	Outputs []float64 `stored:"-"`

	Delegation *Delegation `stored:"-"`
	Order      *Order      `stored:"-"` // asks for nothing but this run

	Realizations *Realizations `stored:"-"`
}

// Point is an element at one design, without the penalties. Its derivatives are
// the sensitivities that tell how the answer would move with the targets.
type Point = sqp.Point

// Outcome tells how a solve ended.
type Outcome int

// With every outcome, the reply holds the best point reached.
const (
	Solved     Outcome = iota
	Inexact            // stopped by its iteration limit, or by lack of progress
	Infeasible         // its own constraints conflict near the point
	Unbounded
	Unusable // Start could not be evaluated, and the point is the last one
)

// Reply is the answer to a Request.
type Reply struct {
	Point       *Point
	Outcome     Outcome
	Evaluations int     // points computed for this reply, failed ones too; cached ones do not count
	Failures    int     // those that failed
	LastFailure string  // the point and the cause
	Seconds     float64 // spent in the element
	Learnt      *Learnt

	// With any of these, the point is empty.
	Values []float64   `stored:"-"` // at the request's Realizations
	Orders []Order     `stored:"-"` // the runs that the Delegation lacks
	Answer *record.Run `stored:"-"` // to the request's Order
}
