package coordinator

import (
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// strategy decides what the elements solve next. It does no I/O. Its exported
// fields are its whole state, and are stored in checkpoints: they start as zero,
// and renaming one changes the stored format.
type strategy interface {
	// next sees the last round's replies in the board's position.
	next() round
}

// round is a wave of requests, or else a claim that the run is over.
type round struct {
	Tasks []task
	Claim *claim
}

// task is a request without the parts that the driver fills in.
type task struct {
	Element int
	Request element.Request
}

// claim is a strategy's view of position.Design. A claim of Converged is checked
// before it is believed.
type claim struct {
	Status    Status
	Reason    string
	Conflicts []string
}

// stuck is the claim of a strategy that makes no progress and cannot tell why.
func stuck() *claim { return &claim{Status: Stalled} }

func (c *claim) isStuck() bool { return c != nil && c.Status == Stalled && c.Reason == "" }

// board is what every strategy works with.
type board struct {
	*hierarchy
	*position
	settings
	whole *program
}

// position is where a run stands.
type position struct {
	Points   []*element.Point // what each element last returned
	Outcomes []element.Outcome
	Copies   []float64
	Design   []float64  // the best single design so far
	Scales   sqp.Scales // of the variables

	Multipliers, Weights []float64 // λ and w of each link, in the user's units
	Iterations           int
	Optimality           float64 // the strategy's own estimate

	Refutations int  // claims of convergence that failed the check
	Refuted     bool // the last round was such a check
}

// method is a strategy with its defaults.
type method struct {
	name      string
	make      func(*board) strategy
	maxRounds int
	// The published β and Γ. A method without a β has no classic form.
	classicBeta, classicStep float64
}

const (
	fewRounds  = 1000
	manyRounds = 20000
)

var methods = []method{
	{"newton", newNewton, fewRounds, 0, 0},
	{"al", newAL, manyRounds, 2, 0},
	{"al-ad", newALAD, manyRounds, 1, 0},
	{"dqa", newDQA, manyRounds, 2, 0.9},
	{"tdqa", newTDQA, manyRounds, 1, 0.7},
	{"qp", newQP, manyRounds, 0, 0},
	{"ol", newOL, manyRounds, 0, 0},
	{"epf", newEPF, manyRounds, 0, 0},
}

// Strategies returns the names that Options.Strategy accepts, the default first.
func Strategies() []string {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.name
	}
	return names
}

// evaluations asks every element for its functions at the copies, without solving.
// The multipliers are for every constraint, or nil for each element's last ones.
func (b *board) evaluations(copies, scales, multipliers []float64, accuracy float64) round {
	tasks := make([]task, len(b.parts))
	for i := range b.parts {
		part := &b.parts[i]
		request := element.Request{Start: part.own(copies), Scale: part.own(scales), Tolerance: accuracy}
		if multipliers != nil {
			request.Multipliers = part.ownRows(multipliers)
		} else if len(b.Points) > 0 {
			request.Multipliers = b.Points[i].Multipliers
		}
		tasks[i] = task{i, request}
	}
	return round{Tasks: tasks}
}

// inconsistency is the largest gap, relative to its variable's size.
func (b *board) inconsistency() float64 {
	return b.largestGap(b.Copies, b.Scales.ForTests(&b.whole.Problem, b.Design))
}
