package coordination

import (
	"fmt"
	"slices"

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
	Tasks []Task
	Claim *Claim
	Free  bool // the tasks only ask the fits, and run no model
}

// Task is a call to one element.
type Task struct {
	Element int
	Request element.Request
	Spare   bool // if it gives element.ErrStart, its reply is a StartFailed
}

// Claim is a strategy's view of Position.Design. A claim of Converged is checked
// before it is believed.
type Claim struct {
	Status    Status
	Reason    string
	Conflicts []string
}

// Status tells why a solve ended. Its words are those of the result.
type Status string

// The ways in which a solve ends by itself.
const (
	Converged  Status = "converged"
	Settled    Status = "settled"
	Stalled    Status = "stalled"
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
	Failed     Status = "failed" // only a spare solve

	// noProgress is claimed by a strategy that cannot tell why. It never ends a solve.
	noProgress Status = "no progress"
)

func stuck() *Claim { return &Claim{Status: noProgress} }

func (c *Claim) isStuck() bool { return c != nil && c.Status == noProgress }

// board is what every strategy works with.
type board struct {
	*hierarchy
	*Position
	Settings
	whole *program
	hasty bool // the solve only guides a search, so its verdict is not doubted

	reasons []string // for the steps since they were last asked for
}

// explain records why the solve does what it does next.
func (b *board) explain(format string, args ...any) {
	b.reasons = append(b.reasons, fmt.Sprintf(format, args...))
}

// Position is where a solve stands.
type Position struct {
	Points   []*element.Point // what each element last returned
	Outcomes []element.Outcome
	Copies   []float64
	Design   []float64  // the best single design so far
	Scales   sqp.Scales // of the variables

	Multipliers, Weights []float64 // λ and w of each link, in the user's units
	Iterations           int
	Optimality           float64 // the strategy's own estimate

	Memories [][]byte   // of each fitted element
	Notes    [][]string // what each has said of its model

	Refutations int  // claims of convergence that failed the check
	Refuted     bool // the last round was such a check
}

// evaluations asks every element for its functions at the copies, without solving.
// The multipliers are for every constraint, or nil for each element's last ones.
func (b *board) evaluations(copies, scales, multipliers []float64, accuracy float64) round {
	tasks := make([]Task, len(b.parts))
	for i := range b.parts {
		part := &b.parts[i]
		request := element.Request{Start: part.own(copies), Scale: part.own(scales), Tolerance: accuracy}
		if multipliers != nil {
			request.Multipliers = part.ownRows(multipliers)
		} else if len(b.Points) > 0 {
			request.Multipliers = b.Points[i].Multipliers
		}
		tasks[i] = Task{Element: i, Request: request}
	}
	return round{Tasks: tasks}
}

// inconsistency is the largest gap, relative to its variable's size.
func (b *board) inconsistency() float64 {
	return b.largestGap(b.Copies, b.Scales.ForTests(&b.whole.Problem, b.Design))
}

// absorb takes the elements' answers as their points and copies.
func (b *board) absorb(tasks []Task, replies []*element.Reply) {
	for t, reply := range replies {
		i := tasks[t].Element
		b.Points[i], b.Outcomes[i] = reply.Point, reply.Outcome
		copy(b.parts[i].own(b.Copies), reply.Point.X)
	}
}

// violation is the largest at a point of the whole problem, free of units.
func (b *board) violation(at *sqp.Point) float64 {
	return sqp.Largest(b.whole.Violations(at, b.Scales))
}

// linkForces returns each link's multiplier: the force on its variable from the elements below it.
func (b *board) linkForces(points []*element.Point, multipliers []float64) []float64 {
	onCopies, onLinks := make([]float64, len(b.copies)), make([]float64, len(b.links))
	for i, point := range points {
		part := &b.parts[i]
		copy(part.own(onCopies), point.Gradient)
		part.Jacobian.AddTransposedProduct(part.own(onCopies), point.Jacobian, part.ownRows(multipliers))
	}
	for k, l := range slices.Backward(b.links) { // children come after their parents
		onLinks[k] = onCopies[l.response]
		onCopies[l.target] += onLinks[k]
	}
	return onLinks
}
