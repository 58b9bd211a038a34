package coordination

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// newton coordinates with sensitivities. Each reply holds the element's local
// quadratic model. One QP over these models and the links gives new targets and
// multipliers for all elements at once, and the elements then solve for those.
// A trust region and a merit function judge the outcome, as in SQP.
type newton struct {
	*board
	program *program

	Search    *sqp.Search
	Stiffness float64 // of the penalties, relative to the forces on each variable
	Setbacks  int     // rounds in a row whose outcome was refused
}

func newNewton(b *board) strategy {
	if len(b.links) == 0 {
		return newAllInOne(b)
	}
	return &newton{board: b, program: linkedProgram(b.hierarchy)}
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

func (n *newton) next() round {
	solver := n.program.solver()
	switch {
	case n.Search == nil:
		n.begin()
	case n.Refuted:
		n.Search.Tolerance /= tightening
		return n.targets()
	default:
		if i := slices.Index(n.Outcomes, element.Unbounded); i >= 0 {
			return round{Claim: n.unboundedElement(i)}
		}
		n.takeRound()
	}
	n.shareScales()
	verdict := solver.Propose(n.Search)
	n.Copies, n.Optimality = slices.Clone(n.Search.Best().X), n.Search.Optimality
	n.Design = n.agreed(finalPoint(n.Search, verdict))
	n.Scales = n.Scales.Follow(&n.whole.Problem, n.Design)
	n.Multipliers = n.program.ofLinks(n.Search.Step.Multipliers)
	if claim := n.program.claimOf(n.Search, verdict); claim != nil {
		n.program.freeSolver() // the check needs one of its own
		return round{Claim: claim}
	}
	return n.targets()
}

// unboundedElement blames the variable that ran the furthest. The linked ones are
// boxed in, so it is one of the element's own.
func (n *newton) unboundedElement(i int) *Claim {
	part, furthest, runaway := &n.parts[i], 0.0, 0
	for j, x := range n.Points[i].X {
		v := n.copies[part.first+j].variable
		if growth := math.Abs(x) / n.Scales.Typical[v]; growth > furthest {
			furthest, runaway = growth, v
		}
	}
	n.Design = n.agreed(n.Copies)
	return n.unbounded(runaway, n.Design[runaway])
}

// shareScales gives all copies of a variable the largest of their scales, so that
// none is too slow to meet the others.
func (n *newton) shareScales() {
	shared := make([]float64, len(n.variables))
	for c, scale := range n.Search.Scales.Current {
		v := n.copies[c].variable
		shared[v] = max(shared[v], scale)
	}
	n.Search.Scales.Current = spread(n.hierarchy, shared)
}

func (n *newton) begin() {
	scales := sqp.Scales{
		Typical:   spread(n.hierarchy, n.Scales.Typical),
		Current:   spread(n.hierarchy, n.Scales.Current),
		Given:     spread(n.hierarchy, n.Scales.Given),
		Objective: n.Scales.Objective,
	}
	n.Search = n.program.solver().Begin(n.program.join(n.Copies, n.Points, n.Multipliers), scales, n.Tolerance)
	// The first solves trade the elements' violations for gaps, whatever the merit of that.
	n.Search.Trusted, n.Search.Restarts, n.Search.Blind = true, n.restarts(), true
	n.Stiffness = leastStiffness * n.Weight * n.Weight
}

func (n *newton) takeRound() {
	var trial *sqp.Point
	if !slices.Contains(n.Outcomes, element.Unusable) {
		trial = n.program.join(n.Copies, n.Points, n.Multipliers)
	}
	n.Iterations++
	switch j := n.judge(n.program, n.Search, trial); {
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
func (n *newton) targets() round {
	step := n.Search.Step
	n.Copies = slices.Clone(step.X)
	next := n.evaluations(step.X, n.Search.Scales.Current, step.Multipliers, n.accuracyFor(step))
	if n.Setbacks >= maxSetbacks {
		return next
	}
	n.weigh()
	penalties := make([]element.Penalty, 0, min(len(n.copies), 2*len(n.links)))
	for i := range next.Tasks {
		part, request := &n.parts[i], &next.Tasks[i].Request
		request.MaxIterations, request.KeepMultipliers = elementIterations, true
		if part.Sense != spec.NoObjective {
			request.Lower, request.Upper = slices.Clone(part.lower), slices.Clone(part.upper)
		}
		for j := range part.Variables {
			c := part.first + j
			if len(n.copies[c].links) == 0 {
				continue
			}
			if request.Lower != nil { // an objective may fall faster than any penalty rises
				reach := 2 * max(n.Search.Scales.Current[c], math.Abs(step.X[c]))
				last := n.Points[i].X[j] // its way back, should the target fail
				request.Lower[j] = max(part.lower[j], min(step.X[c]-reach, last))
				request.Upper[j] = min(part.upper[j], max(step.X[c]+reach, last))
			}
			penalty := element.Penalty{Variable: j, Center: step.X[c], Linear: step.Drag[c]}
			for _, k := range n.copies[c].links {
				penalty.Linear += n.links[k].side(c) * n.Multipliers[k]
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
	stiffness := make([]float64, len(n.variables))
	for c, curvature := range n.program.Curvatures(base) {
		force := max(math.Abs(base.Gradient[c]), math.Abs(n.Search.Step.Drag[c]), leastForce*n.Search.Penalty/scale[c])
		for _, k := range n.copies[c].links {
			force = max(force, math.Abs(n.Multipliers[k]))
		}
		v := n.copies[c].variable
		stiffness[v] = max(stiffness[v], force/scale[c], math.Abs(curvature))
	}
	for k, l := range n.links {
		n.Weights[k] = math.Sqrt(n.Stiffness * stiffness[l.variable] / 2)
	}
}
