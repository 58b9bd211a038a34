// Package newton holds the two SQP strategies: one that coordinates the elements by their sensitivities, and one undecomposed.
package newton

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// newton coordinates with sensitivities. Each reply holds the element's local
// quadratic model. One QP over these models and the links gives new targets and
// multipliers for all elements at once, and the elements then solve for those.
// A trust region and a merit function judge the outcome, as in SQP.
type newton struct {
	*coordination.Board
	program *coordination.Program

	Search    *sqp.Search
	Stiffness float64 // of the penalties, relative to the forces on each variable
	Setbacks  int     // rounds in a row whose outcome was refused
}

// New returns the strategy newton, which without links is plain SQP.
func New(b *coordination.Board) coordination.Strategy {
	if len(b.Links) == 0 {
		return NewAllInOne(b)
	}
	return &newton{Board: b, program: coordination.LinkedProgram(b.Hierarchy)}
}

const (
	// Springs of less stiffness let a nonconvex element run off, and those of more cost digits.
	leastStiffness, mostStiffness = 10.0, 1e6
	// The factors after a setback, and after a round that made a fair share of its predicted gain.
	stiffening, softening, fairRatio = 4, 2, 0.5
	// leastForce, as a share of the QP's penalty, gives a spring to a copy on which nothing pulls.
	leastForce = 1e-5
	// After this many setbacks, the elements only evaluate the QP's step. Its
	// model is then exact to second order, so a short enough step must gain.
	maxSetbacks = 2
	// An element starts near its answer, so more iterations mean that it is lost.
	elementIterations = 20
)

func (n *newton) Next() coordination.Round {
	solver := n.program.Solver()
	switch {
	case n.Search == nil:
		n.begin()
	case n.Refuted:
		n.Search.Tolerance /= coordination.Tightening
		return n.targets()
	default:
		if i := slices.Index(n.Outcomes, element.Unbounded); i >= 0 {
			return coordination.Round{Claim: n.unboundedElement(i)}
		}
		n.takeRound()
	}
	n.shareScales()
	verdict := solver.Propose(n.Search)
	n.Copies, n.Optimality = slices.Clone(n.Search.Best().X), n.Search.Optimality
	n.Design = n.Agreed(finalPoint(n.Search, verdict))
	n.Scales = n.Scales.Follow(&n.Whole.Problem, n.Design)
	n.Multipliers = n.program.OfLinks(n.Search.Step.Multipliers)
	if claim := n.program.ClaimOf(n.Search, verdict); claim != nil {
		n.program.FreeSolver() // the check needs one of its own
		return coordination.Round{Claim: claim}
	}
	return n.targets()
}

// unboundedElement blames the variable that ran the furthest. The linked ones are
// boxed in, so it is one of the element's own.
func (n *newton) unboundedElement(i int) *coordination.Claim {
	part, furthest, runaway := &n.Parts[i], 0.0, 0
	for j, x := range n.Points[i].X {
		v := n.CopyInfo[part.First+j].Variable
		if growth := math.Abs(x) / n.Scales.Typical[v]; growth > furthest {
			furthest, runaway = growth, v
		}
	}
	n.Design = n.Agreed(n.Copies)
	return n.Unbounded(runaway, n.Design[runaway])
}

// shareScales gives all copies of a variable the largest of their scales, so that
// none is too slow to meet the others.
func (n *newton) shareScales() {
	shared := make([]float64, len(n.Variables))
	for c, scale := range n.Search.Scales.Current {
		v := n.CopyInfo[c].Variable
		shared[v] = max(shared[v], scale)
	}
	n.Search.Scales.Current = coordination.Spread(n.Hierarchy, shared)
}

func (n *newton) begin() {
	scales := sqp.Scales{
		Typical:   coordination.Spread(n.Hierarchy, n.Scales.Typical),
		Current:   coordination.Spread(n.Hierarchy, n.Scales.Current),
		Given:     coordination.Spread(n.Hierarchy, n.Scales.Given),
		Objective: n.Scales.Objective,
	}
	n.Search = n.program.Solver().Begin(n.program.Join(n.Copies, n.Points, n.Multipliers), scales, n.Tolerance)
	// The first solves trade the elements' violations for gaps, whatever the merit of that.
	n.Search.Trusted, n.Search.Restarts, n.Search.Blind = true, restarts(n.Board), true
	n.Stiffness = leastStiffness * n.Weight * n.Weight
}

func (n *newton) takeRound() {
	var trial *sqp.Point
	if !slices.Contains(n.Outcomes, element.Unusable) {
		trial = n.program.Join(n.Copies, n.Points, n.Multipliers)
	}
	n.Iterations++
	switch j := judge(n.Board, n.program, n.Search, trial); {
	case j.Outcome != sqp.Accepted:
		n.Setbacks++
		n.Stiffness = min(stiffening*n.Stiffness, mostStiffness)
	case n.Setbacks >= maxSetbacks && !n.Search.Step.Consistent:
		// The elements' own solves would undo steps that give up some of their constraints.
	case j.Ratio > fairRatio:
		n.Setbacks, n.Stiffness = 0, max(n.Stiffness/softening, min(n.Stiffness, leastStiffness))
	default:
		n.Setbacks = 0
	}
}

// targets asks each element to solve around the QP's step. The penalties carry
// the forces that the QP found on each copy, so that an element stays at its
// target as far as its model was right.
func (n *newton) targets() coordination.Round {
	step := n.Search.Step
	n.Copies = slices.Clone(step.X)
	next := n.Evaluations(step.X, n.Search.Scales.Current, step.Multipliers, accuracyFor(step, n.Tolerance))
	if n.Setbacks >= maxSetbacks {
		return next
	}
	n.weigh()
	penalties := make([]element.Penalty, 0, min(len(n.CopyInfo), 2*len(n.Links)))
	for i := range next.Tasks {
		part, request := &n.Parts[i], &next.Tasks[i].Request
		request.MaxIterations, request.KeepMultipliers = elementIterations, true
		if part.Sense != spec.NoObjective {
			request.Lower, request.Upper = slices.Clone(part.Lower), slices.Clone(part.Upper)
		}
		for j := range part.Variables {
			c := part.First + j
			if len(n.CopyInfo[c].Links) == 0 {
				continue
			}
			if request.Lower != nil { // an objective may fall faster than any penalty rises
				reach := 2 * max(n.Search.Scales.Current[c], math.Abs(step.X[c]))
				last := n.Points[i].X[j] // its way back, should the target fail
				request.Lower[j] = max(part.Lower[j], min(step.X[c]-reach, last))
				request.Upper[j] = min(part.Upper[j], max(step.X[c]+reach, last))
			}
			penalty := element.Penalty{Variable: j, Center: step.X[c], Linear: step.Drag[c]}
			for _, k := range n.CopyInfo[c].Links {
				penalty.Linear += n.Links[k].Side(c) * n.Multipliers[k]
				penalty.Quadratic = n.Weights[k] * n.Weights[k]
			}
			penalties = append(penalties, penalty)
		}
		request.Penalties, penalties = slices.Clip(penalties), penalties[len(penalties):]
	}
	return next
}

// weigh makes each variable's penalty stiffer than the forces and curvature on
// its copies, which keeps a nonconvex element near its target.
func (n *newton) weigh() {
	base, scale := n.Search.Base, n.Search.Scales.Current
	stiffness := make([]float64, len(n.Variables))
	for c, curvature := range n.program.Curvatures(base) {
		force := max(math.Abs(base.Gradient[c]), math.Abs(n.Search.Step.Drag[c]), leastForce*n.Search.Penalty/scale[c])
		for _, k := range n.CopyInfo[c].Links {
			force = max(force, math.Abs(n.Multipliers[k]))
		}
		v := n.CopyInfo[c].Variable
		stiffness[v] = max(stiffness[v], force/scale[c], math.Abs(curvature))
	}
	for k, l := range n.Links {
		n.Weights[k] = math.Sqrt(n.Stiffness * stiffness[l.Variable] / 2)
	}
}
