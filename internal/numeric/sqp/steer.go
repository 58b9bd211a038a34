package sqp

import (
	"math"

	"github.com/cascade/cascade/internal/numeric/qp"
)

// steering is the QP's answer under a penalty that is high enough.
type steering struct {
	qp.Solution
	consistent bool
	// conflict minimizes the violation alone. It is set when that barely lowers it.
	conflict  *qp.Solution
	violation float64 // in all, in scales
	gain      float64 // by how much conflict lowers the violation, for each unit of step
}

const (
	// negligibleViolation, for each row, is what the QP's own tolerance leaves.
	negligibleViolation = 1e-9
	// A step barely lowers the violation if it removes less than this share.
	barely = 0.01
	// fairShare of the best possible repair is asked of a step.
	fairShare = 0.5
)

// steer solves the QP, and raises its penalty until the step makes a fair share
// of the progress towards feasibility that is possible (Byrd, Nocedal and Waltz).
func (m *model) steer(multipliers []float64) steering {
	guess := make([]float64, len(multipliers))
	for k, multiplier := range multipliers {
		guess[k] = min(max(multiplier*m.rowUnit[k]/m.valueUnit, -m.scaled.Penalty), m.scaled.Penalty)
	}
	negligible := negligibleViolation * float64(1+len(guess))
	before := m.qp.Violation(&m.scaled, make([]float64, len(m.unit)))
	out := steering{Solution: m.qp.Solve(&m.scaled, guess)}
	after := m.qp.Violation(&m.scaled, out.Step)
	if after > negligible && (!m.limited(out.Step) || after > (1-barely)*before) {
		bare := m.scaled
		bare.Gradient, bare.Hessian, bare.Penalty = make([]float64, len(m.unit)), make([]float64, len(bare.Hessian)), 1
		bare.Damping = 0
		clear(guess)
		least := m.qp.Solve(&bare, guess)
		best := m.qp.Violation(&bare, least.Step)
		wanted := negligible
		if best > negligible {
			wanted += best + fairShare*max(before-best, 0)
		}
		if best > negligible && before-best < barely*(before+m.beyond) {
			out.conflict, out.gain, out.violation = &least, (before-best)/m.box, (before+m.beyond)*m.shrink
		}
		for after > wanted && m.scaled.Penalty < maxPenalty && m.scaled.Penalty*m.valueUnit < maxPenalty*m.force*m.shrink {
			m.scaled.Penalty *= penaltyFactor
			out.Solution = m.qp.Solve(&m.scaled, out.Multipliers)
			after = m.qp.Violation(&m.scaled, out.Step)
		}
	}
	out.consistent = after <= negligible
	// Added convexity keeps a step short where the model would allow a long one.
	if out.Shift > qp.Rounding && m.at.Noise == 0 && !m.limited(out.Step) {
		if better := m.qp.Escape(&m.scaled, out.Solution); better != nil {
			out.Step = better
		}
	}
	return out
}

// conflicts lists the rows and the bounds that hold the violation up.
func (m *model) conflicts(least qp.Solution) (rows, bounds []int) {
	const significant = 1e-3 // the multipliers of that program are at most 1
	for k, multiplier := range least.Multipliers {
		if math.Abs(multiplier) > significant {
			rows = append(rows, k)
		}
	}
	force := make([]float64, len(m.unit))
	m.Jacobian.AddTransposedProduct(force, m.scaled.Jacobian, least.Multipliers)
	for j, f := range force {
		if math.Abs(f) > significant && !m.atFence(j, least.Step[j]) {
			bounds = append(bounds, j)
		}
	}
	return rows, bounds
}
