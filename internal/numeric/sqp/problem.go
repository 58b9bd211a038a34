// Package sqp is a trust-region SQP method for
//
//	minimize f(x)  subject to  c(x) ≤ 0 or = 0,  lower ≤ x ≤ upper
//
// Its core, Search, evaluates nothing: it proposes a point and judges what comes
// back. So the same method runs inside an element and across a hierarchy. It
// takes the user's units, and no decision in it depends on them.
package sqp

import (
	"math"

	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/numeric/sparse"
)

// Problem is the shape of a nonlinear program.
type Problem struct {
	Lower, Upper []float64
	Equality     []bool // for each constraint
	Jacobian     sparse.Pattern
	Hessian      sparse.Pattern
}

// Point holds the functions and their derivatives at one design.
type Point struct {
	X           []float64
	Objective   float64
	Constraints []float64
	Multipliers []float64
	Gradient    []float64
	Jacobian    []float64
	Hessian     []float64 // of the Lagrangian at Multipliers

	Noise         float64   // the values' relative error; 0 for formulas
	GradientError float64   // the first derivatives' relative error; 0 when exact
	Memory        []float64 // the evaluator's own: its model's noise and curvature
	Outputs       []float64 // of that model
}

// Finite reports whether no value is NaN or infinite.
func Finite(values ...float64) bool {
	for _, v := range values {
		if math.IsNaN(v - v) {
			return false
		}
	}
	return true
}

// Clamp returns the value nearest to x within variable j's bounds.
func (p *Problem) Clamp(j int, x float64) float64 {
	return min(max(x, p.Lower[j]), p.Upper[j])
}

// room is how far variable j can move from x, against a slope, before its bound.
func (p *Problem) room(j int, x, slope float64) float64 {
	if slope < 0 {
		return p.Upper[j] - x
	}
	return x - p.Lower[j]
}

// RowSizes returns how much each constraint changes when one variable moves by
// its scale. Dividing by that frees the constraint of its units.
func (p *Problem) RowSizes(at *Point, scale []float64) []float64 {
	const leastShare = 1e-6 // of its value, for a constraint whose slopes vanish
	sizes := make([]float64, len(p.Equality))
	for e, k := range p.Jacobian.Rows {
		sizes[k] = max(sizes[k], math.Abs(at.Jacobian[e])*scale[p.Jacobian.Cols[e]])
	}
	for k, c := range at.Constraints {
		sizes[k] = max(sizes[k], leastShare*math.Abs(c))
		if sizes[k] < tiny {
			sizes[k] = 1
		}
	}
	return sizes
}

// tiny is the size below which a divisor counts as zero.
const tiny = 1e-200

// ObjectiveSizes returns the largest change in the objective's linear term, and
// in the Lagrangian's quadratic term, when variables move by their scales.
func (p *Problem) ObjectiveSizes(at *Point, scale []float64) (slope, curvature float64) {
	for j, g := range at.Gradient {
		slope = max(slope, math.Abs(g)*scale[j])
	}
	for e, h := range at.Hessian {
		curvature = max(curvature, math.Abs(h)*scale[p.Hessian.Rows[e]]*scale[p.Hessian.Cols[e]])
	}
	return slope, curvature
}

// Curvatures returns the Hessian's diagonal.
func (p *Problem) Curvatures(at *Point) []float64 {
	diagonal := make([]float64, len(at.X))
	for e, j := range p.Hessian.Rows {
		if j == p.Hessian.Cols[e] {
			diagonal[j] += at.Hessian[e]
		}
	}
	return diagonal
}

// weightedViolation is the penalty part of the merit function.
func (p *Problem) weightedViolation(constraints, weights []float64) float64 {
	sum := 0.0
	for k, c := range constraints {
		sum += weights[k] * qp.Excess(c, p.Equality[k])
	}
	return sum
}
