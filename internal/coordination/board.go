package coordination

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// Board is what every strategy works with.
type Board struct {
	*Hierarchy
	*Position
	Settings
	Job   Job
	Whole *Program
	Trace Trace

	LeastWeights []float64 // below which a relaxation does not set those of the links; may be nil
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

// Evaluations asks every element for its functions at the copies, without solving.
// The multipliers are for every constraint, or nil for each element's last ones.
func (b *Board) Evaluations(copies, scales, multipliers []float64, accuracy float64) Round {
	tasks := make([]Task, len(b.Parts))
	for i := range b.Parts {
		part := &b.Parts[i]
		request := element.Request{Start: part.Own(copies), Scale: part.Own(scales), Tolerance: accuracy}
		if multipliers != nil {
			request.Multipliers = part.OwnRows(multipliers)
		} else if len(b.Points) > 0 {
			request.Multipliers = b.Points[i].Multipliers
		}
		tasks[i] = Task{Element: i, Request: request}
	}
	return Round{Tasks: tasks}
}

// EvaluationsAt is Evaluations at one design, in the present scales.
func (b *Board) EvaluationsAt(design, multipliers []float64, accuracy float64) Round {
	return b.Evaluations(Spread(b.Hierarchy, design), Spread(b.Hierarchy, b.Scales.Current), multipliers, accuracy)
}

// Inconsistency is the largest gap, relative to its variable's size.
func (b *Board) Inconsistency() float64 {
	return b.LargestGap(b.Copies, b.Scales.ForTests(&b.Whole.Problem, b.Design))
}

// Absorb takes the elements' answers as their points and copies.
func (b *Board) Absorb(tasks []Task, replies []*element.Reply) {
	for t, reply := range replies {
		i := tasks[t].Element
		b.Points[i], b.Outcomes[i] = reply.Point, reply.Outcome
		copy(b.Parts[i].Own(b.Copies), reply.Point.X)
	}
}

// Violation is the largest at a point of the whole problem, free of units.
func (b *Board) Violation(at *sqp.Point) float64 {
	return sqp.Largest(b.Whole.Violations(at, b.Scales))
}

// LinkForces returns each link's multiplier: the force on its variable from the elements below it.
func (b *Board) LinkForces(points []*element.Point, multipliers []float64) []float64 {
	onCopies, onLinks := make([]float64, len(b.CopyInfo)), make([]float64, len(b.Links))
	for i, point := range points {
		part := &b.Parts[i]
		copy(part.Own(onCopies), point.Gradient)
		part.Jacobian.AddTransposedProduct(part.Own(onCopies), point.Jacobian, part.OwnRows(multipliers))
	}
	for k, l := range slices.Backward(b.Links) { // children come after their parents
		onLinks[k] = onCopies[l.Response]
		onCopies[l.Target] += onLinks[k]
	}
	return onLinks
}

// Ran returns the points of a round in which every element ran, or nil if one could not.
func Ran(replies []*element.Reply) []*element.Point {
	points := make([]*element.Point, len(replies))
	for i, reply := range replies {
		if points[i] = reply.Point; reply.Outcome == element.Unusable {
			return nil
		}
	}
	return points
}

// WithSlopes returns a model's run, which has no slopes, with those of its fit.
func WithSlopes(run, fit *element.Point) *element.Point {
	sloped := *run
	sloped.Gradient, sloped.Jacobian, sloped.Hessian, sloped.Multipliers = fit.Gradient, fit.Jacobian, fit.Hessian, fit.Multipliers
	return &sloped
}

// DesignWith returns the design with part i's variables replaced.
func (b *Board) DesignWith(i int, x []float64) []float64 {
	design := slices.Clone(b.Design)
	for j, value := range x {
		v := b.CopyInfo[b.Parts[i].First+j].Variable
		design[v] = b.Whole.Clamp(v, value)
	}
	return design
}

// remarks returns what the elements have to say of their models.
func (b *Board) remarks() []string {
	var all []string
	for i, notes := range b.Notes {
		for _, note := range notes {
			all = append(all, fmt.Sprintf("element %q: %s", b.Parts[i].Name, strings.ToValidUTF8(note, "?")))
		}
	}
	return all
}

// ForceOn is the sum of the multipliers that pull at copy c through its links.
func (b *Board) ForceOn(c int) (force float64) {
	for _, k := range b.CopyInfo[c].Links {
		force += b.Links[k].Side(c) * b.Multipliers[k]
	}
	return force
}
