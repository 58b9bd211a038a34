package sqp

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/qp"
)

// model is the QP at a point, scaled so that its box and its largest entries are about 1.
type model struct {
	*Solver
	scaled qp.Problem
	at     *Point

	unit      []float64 // of each variable
	rowUnit   []float64
	valueUnit float64   // of the objective
	shrink    float64   // unit / scale
	box       float64   // the trust region's radius
	fenced    [][2]bool // whether the trust region, not a bound, limits a move down and up
	force     float64   // see Search.Force
	beyond    float64   // the violation that no step in the box can remove
}

// Beyond these values of the scaled ν, the QP would not resolve the objective, or the constraints.
const maxPenalty, minPenalty = 1e6, 1e-9

func (s *Solver) newModel(search *Search) *model {
	at, scale, radius, penalty := search.Base, search.Scales.Current, float64(search.Radius), search.Penalty
	n := len(at.X)
	m := &s.model
	*m = model{
		Solver: s, at: at, shrink: min(radius, 1),
		unit: make([]float64, n), rowUnit: s.steadyRowSizes(search), fenced: slices.Grow(m.fenced[:0], n)[:n],
	}
	m.box = radius / m.shrink
	slope, curvature := s.ObjectiveSizes(at, scale)
	size := max(slope, curvature*m.shrink, penalty/maxPenalty, tiny)
	m.force = max(slope, search.Force)
	m.valueUnit = size * m.shrink
	m.scaled.Penalty = max(penalty/size, minPenalty)

	m.scaled.Gradient, m.scaled.Lower, m.scaled.Upper = make([]float64, n), make([]float64, n), make([]float64, n)
	for j, x := range at.X {
		m.unit[j] = scale[j] * m.shrink
		m.scaled.Gradient[j] = at.Gradient[j] * m.unit[j] / m.valueUnit
		down, up := s.reach(search, j)
		m.scaled.Lower[j] = min(0, max(-down, s.Lower[j]-x)/m.unit[j])
		m.scaled.Upper[j] = max(0, min(up, s.Upper[j]-x)/m.unit[j])
		m.fenced[j] = [2]bool{-down > s.Lower[j]-x, up < s.Upper[j]-x}
	}
	m.scaled.Hessian = make([]float64, len(at.Hessian))
	for e, h := range at.Hessian {
		m.scaled.Hessian[e] = h * m.unit[s.Hessian.Rows[e]] * m.unit[s.Hessian.Cols[e]] / m.valueUnit
	}
	if search.Blind && len(m.rowUnit) > 0 {
		m.scaled.Damping = slope / size * m.shrink / 2
	}
	m.scaleRows()
	return m
}

// reach returns how far the trust region lets variable j move down and up. One
// that cannot change its sign nears zero by factors, since functions of such a
// variable tend to have a pole or a dead end there.
func (s *Solver) reach(search *Search, j int) (down, up float64) {
	x, radius := search.Base.X[j], float64(search.Radius)
	down = radius * search.Scales.Current[j]
	up = down
	toZero := math.Abs(x)*(1-1/(1+radius)) + 2*leastStepScale*search.Scales.Typical[j]*min(radius, 1)
	if s.Lower[j] >= 0 {
		down = min(down, toZero)
	} else if s.Upper[j] <= 0 {
		up = min(up, toZero)
	}
	return down, up
}

// steadyRowSizes changes a row's size only when it is far off. Otherwise the
// violation would be a new function at each step, and need never fall.
func (s *Solver) steadyRowSizes(search *Search) []float64 {
	sizes := s.RowSizes(search.Base, search.Scales.Current)
	const slack = 3
	for k, before := range search.RowSizes {
		sizes[k] = min(max(before, sizes[k]/slack), sizes[k]*slack)
	}
	return sizes
}

func (m *model) scaleRows() {
	pattern := m.Jacobian
	for k := range m.rowUnit {
		m.rowUnit[k] *= m.shrink
	}
	m.scaled.Jacobian, m.scaled.Constraints = make([]float64, pattern.Len()), make([]float64, len(m.rowUnit))
	reach := m.scaled.Constraints
	for e, k := range pattern.Rows {
		m.scaled.Jacobian[e] = m.at.Jacobian[e] * m.unit[pattern.Cols[e]] / m.rowUnit[k]
		reach[k] += math.Abs(m.scaled.Jacobian[e]) * m.box
	}
	// A value out of the box's reach is cut, which changes no step and keeps digits.
	for k, c := range m.at.Constraints {
		c /= m.rowUnit[k]
		m.scaled.Constraints[k] = min(max(c, -reach[k]-1), reach[k]+1)
		m.beyond += qp.Excess(c-m.scaled.Constraints[k], m.Equality[k])
	}
}

// atFence reports whether the trust region stops variable j's move d.
func (m *model) atFence(j int, d float64) bool {
	const nearly = 1 - touching
	return m.fenced[j][0] && d <= nearly*m.scaled.Lower[j] || m.fenced[j][1] && d >= nearly*m.scaled.Upper[j]
}

func (m *model) limited(step []float64) bool {
	for j, d := range step {
		if m.atFence(j, d) {
			return true
		}
	}
	return false
}
