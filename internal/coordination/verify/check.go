package verify

import (
	"fmt"
	"math"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// checkRound evaluates every element at the design.
func (m *Solve) checkRound() coordination.Round {
	return m.EvaluationsAt(m.Design, nil, m.Tolerance/2)
}

// assess measures the design from the replies to checkRound.
func (m *Solve) assess(replies []*element.Reply) coordination.Assessment {
	points := make([]*element.Point, len(replies))
	for i, reply := range replies {
		if points[i] = reply.Point; reply.Outcome == element.Unusable {
			return m.estimate()
		}
	}
	solver, point := m.Whole.Solver(), m.Whole.Join(m.Design, points, nil)
	search, saddle := solver.Assess(point, m.Scales, m.Tolerance)
	return coordination.Assessment{
		Saddle: saddle, Point: point, Points: points, Search: search, Multipliers: search.Step.Multipliers, Inconsistency: m.Inconsistency(),
		Violation: search.Violation, Optimality: max(search.Optimality, point.GradientError),
		Tolerance: m.Tolerance, Uncertainty: m.uncertainty(point, search.Step),
	}
}

// uncertainty is what one more step would change in the objective, and what noise may have.
func (m *Solve) uncertainty(at *sqp.Point, step *sqp.Step) float64 {
	slope, _ := m.Whole.ObjectiveSizes(at, m.Scales.Current)
	return math.Abs(step.Change) + max(2*at.Noise, coordination.Rounding)*max(math.Abs(at.Objective), slope)
}

// estimate stands in for assess where no more can be evaluated. It extrapolates
// from each element's last point.
func (m *Solve) estimate() coordination.Assessment {
	point := m.Whole.Join(m.Design, m.Points, nil)
	design := coordination.Spread(m.Hierarchy, m.Design)
	for i, last := range m.Points {
		part := &m.Parts[i]
		move := make([]float64, len(last.X))
		for j, x := range part.Own(design) {
			move[j] = x - last.X[j]
			point.Objective += last.Gradient[j] * move[j]
		}
		part.Jacobian.AddProduct(part.OwnRows(point.Constraints), last.Jacobian, move)
	}
	return coordination.Assessment{
		Point: point, Multipliers: point.Multipliers, Inconsistency: m.Inconsistency(),
		Violation: m.Violation(point), Optimality: math.NaN(), Tolerance: m.Tolerance, Uncertainty: math.NaN(), Estimated: true,
	}
}

// flatOptimality measures a design at which the steps have stalled by the gain that
// is left. At a minimum like that of x⁴, the distance to it cannot be resolved.
func (m *Solve) flatOptimality(a coordination.Assessment) float64 {
	if a.Estimated || a.Point.Noise > 0 || m.Classic {
		return math.Inf(1)
	}
	slope, curvature := m.Whole.ObjectiveSizes(a.Point, m.Scales.ForTests(&m.Whole.Problem, m.Design))
	if size := min(math.Abs(a.Point.Objective), max(slope, curvature)); size > 0 {
		return math.Sqrt(m.Whole.Solver().GainLeft(a.Search) / size)
	}
	return math.Inf(1)
}

const (
	// maxRefutations is how often a strategy may claim convergence in vain.
	maxRefutations = 8
	// loosestAdvice is a tolerance that the option still takes.
	loosestAdvice = 0.5
)

// verdict weighs a claim against the assessment. It is nil if the run should go on.
func (m *Solve) verdict(c coordination.Claim, a coordination.Assessment) *coordination.Claim {
	noise := max(a.Point.GradientError, a.Point.Noise)
	switch {
	case m.Classic:
	case a.Saddle && m.canHandOver():
		return coordination.Stuck()
	case a.Within(m.Tolerance):
		return &coordination.Claim{Status: coordination.Converged}
	case a.Within(sqp.NoiseMargin*noise) && (noise > m.Tolerance || m.Refutations > 1):
		mend := "print more digits"
		if m.Derivatives == element.Forward {
			mend = "use --derivatives central"
		}
		return &coordination.Claim{Status: coordination.Stalled, Reason: fmt.Sprintf(
			"noise of %.1g in the models' outputs limits the accuracy, and this design is as good as it allows; "+
				"%s, give gradients, or accept it with --tolerance %.0e",
			a.Point.Noise, mend, min(math.Pow(10, math.Ceil(math.Log10(sqp.NoiseMargin*noise))), loosestAdvice))}
	case c.Status == coordination.Converged && m.Refutations < maxRefutations:
		return nil
	case c.Status == coordination.Converged && a.Estimated:
		return &coordination.Claim{Status: coordination.Stalled, Reason: "the design cannot be checked, because a model fails there; see its last failure"}
	case c.Status == coordination.Converged:
		return m.giveUp("the design no longer improves, yet it fails the check")
	}
	return &c
}
