package subproblem

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// densePatterns lists an m by n Jacobian row after row, and the lower triangle
// of the Hessian likewise.
func densePatterns(n, m int) (jacobian, hessian sparse.Pattern) {
	for k := range m {
		for j := range n {
			jacobian.Add(k, j)
		}
	}
	for i := range n {
		for j := range i + 1 {
			hessian.Add(i, j)
		}
	}
	return jacobian, hessian
}

// chain differentiates formulas F(x, o) through the model's outputs o(x). Its
// arguments are x and then o.
type chain struct {
	n      int
	inputs []int
	sample sample
}

// addSlope adds factor times the gradient of argument a to row.
func (c chain) addSlope(row []float64, a int, factor float64) {
	if a < c.n {
		row[a] += factor
		return
	}
	for i, j := range c.inputs {
		row[j] += factor * c.sample.jacobian[(a-c.n)*len(c.inputs)+i]
	}
}

// modelPoint evaluates an element that has a model. The formulas' share of the
// Hessian is exact, and the model's is quasi-Newton.
func (s *solve) modelPoint(ctx context.Context, x, multipliers []float64) (*sqp.Point, error) {
	at, err := s.sampleAt(ctx, x)
	if err != nil {
		return nil, err
	}
	n, weights := len(x), append([]float64{1}, multipliers...)
	c := chain{n, s.model.inputs, at}
	values, slopes, hessian := make([]float64, len(weights)), make([]float64, len(weights)*n), make([]float64, n*n)
	influence := make([]float64, len(at.outputs)) // of each output on the Lagrangian

	if s.source.Model == nil { // the outputs are the functions themselves
		copy(values, at.outputs)
		copy(slopes, at.jacobian)
		copy(influence, weights)
	} else {
		s.evaluator.Values(slices.Concat(x, at.outputs), values)
		pattern := s.source.Formulas.JacobianPattern()
		partials := make([]float64, pattern.Len())
		s.evaluator.Jacobian(partials)
		for e, partial := range partials {
			k, a := pattern.Rows[e], pattern.Cols[e]
			c.addSlope(slopes[k*n:], a, partial)
			if a >= n {
				influence[a-n] += weights[k] * partial
			}
		}
		s.addFormulaCurvature(hessian, c, weights)
	}
	s.model.addCurvature(hessian, n, at, influence, s.request.Scale)

	point := &sqp.Point{
		X: x, Objective: values[0], Constraints: values[1:], Multipliers: multipliers,
		Gradient: slopes[:n], Jacobian: slopes[n:], Noise: at.noise, GradientError: at.slopeError,
	}
	for i := range n {
		point.Hessian = append(point.Hessian, hessian[i*n:i*n+i+1]...)
	}
	return point, nil
}

// addFormulaCurvature adds Tᵀ ∇²F T, where T holds the arguments' gradients.
func (s *solve) addFormulaCurvature(hessian []float64, c chain, weights []float64) {
	pattern := s.source.Formulas.HessianPattern()
	second := make([]float64, pattern.Len())
	s.evaluator.Hessian(weights, second)
	products := make([][]float64, s.source.Formulas.Inputs()) // the rows of ∇²F T
	add := func(a, b int, h float64) {
		if products[a] == nil {
			products[a] = make([]float64, c.n)
		}
		c.addSlope(products[a], b, h)
	}
	for e, h := range second {
		a, b := pattern.Rows[e], pattern.Cols[e]
		if add(a, b, h); a != b {
			add(b, a, h)
		}
	}
	gradient := make([]float64, c.n)
	for a, product := range products {
		if product == nil {
			continue
		}
		clear(gradient)
		c.addSlope(gradient, a, 1)
		for i, g := range gradient {
			if g != 0 {
				floats.AddScaled(hessian[i*c.n:(i+1)*c.n], g, product)
			}
		}
	}
}
