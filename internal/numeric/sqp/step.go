package sqp

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/qp"
)

// Step is the minimizer of the quadratic model at a point, in the user's units.
type Step struct {
	X           []float64
	Multipliers []float64
	// Drag is the force by which the trust region, and any added convexity, hold
	// each variable back from the model's own minimum.
	Drag []float64

	Change      float64   // predicted, in the objective
	Constraints []float64 // predicted
	Length      float64   // the largest move, in scales
	Limited     bool      // by the trust region
	Convexified bool
	Consistent  bool // it meets the linearized constraints
}

// touching is the distance, in scales, within which a variable is at a limit.
const touching = 1e-6

// unscale turns the QP's solution into a Step.
func (m *model) unscale(sol qp.Solution, consistent bool) *Step {
	n, rows := len(m.unit), len(m.rowUnit)
	step := &Step{
		X: make([]float64, n), Drag: make([]float64, n), Multipliers: make([]float64, rows), Constraints: make([]float64, rows),
		Change:  m.qp.Quadratic(&m.scaled, sol.Step) * m.valueUnit,
		Limited: m.limited(sol.Step), Convexified: sol.Shift > qp.Rounding || m.scaled.Damping > 0, Consistent: consistent,
	}
	move := make([]float64, n)
	undamped := m.scaled
	undamped.Damping, sol.Shift = 0, 0 // their forces are part of the drag
	for j, force := range m.qp.Forces(&undamped, sol) {
		d := sol.Step[j]
		move[j] = d * m.unit[j]
		step.X[j] = m.Clamp(j, m.at.X[j]+move[j])
		switch {
		case m.atFence(j, d):
		case d != 0 && d == m.scaled.Lower[j]: // rounding must not leave it beside the bound
			step.X[j] = m.Lower[j]
		case d != 0 && d == m.scaled.Upper[j]:
			step.X[j] = m.Upper[j]
		}
		if (step.Limited || step.Convexified) && m.room(j, step.X[j], force) > touching*m.unit[j] {
			step.Drag[j] = -force * m.valueUnit / m.unit[j]
		}
		step.Length = max(step.Length, math.Abs(d)*m.shrink)
	}
	for k, multiplier := range sol.Multipliers {
		step.Multipliers[k] = multiplier * m.valueUnit / m.rowUnit[k]
	}
	copy(step.Constraints, m.at.Constraints)
	m.Jacobian.AddProduct(step.Constraints, m.at.Jacobian, move)
	return step
}

// standstill is the step where the model has overflowed.
func standstill(at *Point) *Step {
	return &Step{
		X: slices.Clone(at.X), Drag: make([]float64, len(at.X)), Multipliers: make([]float64, len(at.Constraints)),
		Constraints: at.Constraints, Limited: true,
	}
}
