package coordination

import (
	"fmt"
	"math"
	"strings"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// assessment is one design, measured on the undecomposed problem. It owes
// nothing to the strategy's multipliers or weights.
type assessment struct {
	point                                *sqp.Point
	search                               *sqp.Search // that measured it
	multipliers                          []float64
	points                               []*element.Point // each element's, unless they are the Position's
	rowSizes                             []float64        // unless the point's slopes give them
	inconsistency, violation, optimality float64
	tolerance                            float64 // that the three are set against
	uncertainty                          float64 // of the objective
	saddle                               bool    // it is stationary, but there is a way down
	estimated                            bool    // the elements were not evaluated at the design
}

// checkRound evaluates every element at the design.
func (b *board) checkRound() round {
	return b.evaluations(spread(b.hierarchy, b.Design), spread(b.hierarchy, b.Scales.Current), nil, b.Tolerance/2)
}

// assess measures the design from the replies to checkRound.
func (b *board) assess(replies []*element.Reply) assessment {
	points := make([]*element.Point, len(replies))
	for i, reply := range replies {
		if points[i] = reply.Point; reply.Outcome == element.Unusable {
			return b.estimate()
		}
	}
	solver, point := b.whole.solver(), b.whole.join(b.Design, points, nil)
	search, saddle := solver.Assess(point, b.Scales, b.Tolerance)
	return assessment{
		saddle: saddle, point: point, points: points, search: search, multipliers: search.Step.Multipliers, inconsistency: b.inconsistency(),
		violation: search.Violation, optimality: max(search.Optimality, point.GradientError),
		tolerance: b.Tolerance, uncertainty: b.uncertainty(point, search.Step),
	}
}

const rounding = sqp.Rounding

// uncertainty is what one more step would change in the objective, and what noise may have.
func (b *board) uncertainty(at *sqp.Point, step *sqp.Step) float64 {
	slope, _ := b.whole.ObjectiveSizes(at, b.Scales.Current)
	return math.Abs(step.Change) + max(2*at.Noise, rounding)*max(math.Abs(at.Objective), slope)
}

// estimate stands in for assess where no more can be evaluated. It extrapolates
// from each element's last point.
func (b *board) estimate() assessment {
	point := b.whole.join(b.Design, b.Points, nil)
	design := spread(b.hierarchy, b.Design)
	for i, last := range b.Points {
		part := &b.parts[i]
		move := make([]float64, len(last.X))
		for j, x := range part.own(design) {
			move[j] = x - last.X[j]
			point.Objective += last.Gradient[j] * move[j]
		}
		part.Jacobian.AddProduct(part.ownRows(point.Constraints), last.Jacobian, move)
	}
	return assessment{
		point: point, multipliers: point.Multipliers, inconsistency: b.inconsistency(),
		violation: b.violation(point), optimality: math.NaN(), tolerance: b.Tolerance, uncertainty: math.NaN(), estimated: true,
	}
}

// flatOptimality measures a design at which the steps have stalled by the gain that
// is left. At a minimum like that of x⁴, the distance to it cannot be resolved.
func (b *board) flatOptimality(a assessment) float64 {
	if a.estimated || a.point.Noise > 0 || b.Classic {
		return math.Inf(1)
	}
	slope, curvature := b.whole.ObjectiveSizes(a.point, b.Scales.ForTests(&b.whole.Problem, b.Design))
	if size := min(math.Abs(a.point.Objective), max(slope, curvature)); size > 0 {
		return math.Sqrt(b.whole.solver().GainLeft(a.search) / size)
	}
	return math.Inf(1)
}

// within reports whether the design is consistent, feasible and stationary.
func (a assessment) within(tolerance float64) bool {
	return !a.estimated && max(a.inconsistency, a.violation, a.optimality) <= tolerance
}

const (
	// maxRefutations is how often a strategy may claim convergence in vain.
	maxRefutations = 8
	// tightening is the factor by which a strategy's own tolerance falls after each of those.
	tightening = 10
	// loosestAdvice is a tolerance that the option still takes.
	loosestAdvice = 0.5
)

// verdict weighs a claim against the assessment. It is nil if the run should go on.
func (m *Machine) verdict(c Claim, a assessment) *Claim {
	noise := max(a.point.GradientError, a.point.Noise)
	switch {
	case m.Classic:
	case a.saddle && m.canHandOver():
		return stuck()
	case a.within(m.Tolerance):
		return &Claim{Status: Converged}
	case a.within(sqp.NoiseMargin*noise) && (noise > m.Tolerance || m.Refutations > 1):
		mend := "print more digits"
		if m.Derivatives == element.Forward {
			mend = "use --derivatives central"
		}
		return &Claim{Status: Stalled, Reason: fmt.Sprintf(
			"noise of %.1g in the models' outputs limits the accuracy, and this design is as good as it allows; "+
				"%s, give gradients, or accept it with --tolerance %.0e",
			a.point.Noise, mend, min(math.Pow(10, math.Ceil(math.Log10(sqp.NoiseMargin*noise))), loosestAdvice))}
	case c.Status == Converged && m.Refutations < maxRefutations:
		return nil
	case c.Status == Converged && a.estimated:
		return &Claim{Status: Stalled, Reason: "the design cannot be checked, because a model fails there; see its last failure"}
	case c.Status == Converged:
		return m.giveUp("the design no longer improves, yet it fails the check")
	}
	return &c
}

// figures sets each measure beside the tolerance.
func (a assessment) figures(tolerance float64) string {
	var parts []string
	for i, value := range []float64{a.inconsistency, a.violation, a.optimality} {
		relation := "<="
		if value > tolerance {
			relation = ">"
		}
		if !math.IsNaN(value) {
			name := []string{"inconsistency", "violation", "optimality"}[i]
			parts = append(parts, fmt.Sprintf("%s %.2g %s %g", name, value, relation, tolerance))
		}
	}
	return strings.Join(parts, ", ")
}

// summarize joins the first few names.
func summarize(names []string) string {
	const shown = 8
	if len(names) > shown {
		return fmt.Sprintf("%s, and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
