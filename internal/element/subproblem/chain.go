package subproblem

import (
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
	n        int
	inputs   []int
	jacobian []float64 // of the outputs by the inputs
}

// addSlope adds factor times the gradient of argument a to row.
func (c chain) addSlope(row []float64, a int, factor float64) {
	if a < c.n {
		row[a] += factor
		return
	}
	for i, j := range c.inputs {
		row[j] += factor * c.jacobian[(a-c.n)*len(c.inputs)+i]
	}
}

// partials holds the formulas' values, and their derivatives by the variables and the outputs.
type partials struct {
	variables, outputs, functions int
	results                       []float64
	pattern                       sparse.Pattern
	values                        []float64
}

func (s *solve) partials(x, outputs []float64) partials {
	program := s.source.Formulas
	p := partials{variables: len(x), outputs: len(outputs), functions: program.Outputs(), pattern: program.JacobianPattern()}
	p.results, p.values = make([]float64, p.functions), make([]float64, p.pattern.Len())
	s.evaluator.Values(slices.Concat(x, outputs), p.results)
	s.evaluator.Jacobian(p.values)
	return p
}

// influence returns the derivative of the weighted sum of the formulas by each output.
func (p partials) influence(weights []float64) []float64 {
	influence := make([]float64, p.outputs)
	for e, partial := range p.values {
		if o := p.pattern.Cols[e] - p.variables; o >= 0 {
			influence[o] += weights[p.pattern.Rows[e]] * partial
		}
	}
	return influence
}

// chained evaluates the formulas on a model's outputs and their Jacobian. The
// formulas' share of the Hessian is exact. The model's is that of Σ influence·output,
// from curvature if that is not nil.
func (s *solve) chained(x, multipliers, outputs, jacobian []float64, curvature func(influence []float64) []float64) *sqp.Point {
	n, p := len(x), s.partials(x, outputs)
	c, weights := chain{n, s.inputs, jacobian}, append([]float64{1}, multipliers...)[:p.functions]
	slopes, hessian := make([]float64, p.functions*n), make([]float64, n*n)
	for e, partial := range p.values {
		c.addSlope(slopes[p.pattern.Rows[e]*n:], p.pattern.Cols[e], partial)
	}
	s.addFormulaCurvature(hessian, c, weights)
	if curvature != nil {
		for e, h := range curvature(p.influence(weights)) {
			hessian[c.inputs[e/len(c.inputs)]*n+c.inputs[e%len(c.inputs)]] += h
		}
	}
	point := densePoint(x, multipliers, p.results, slopes, hessian)
	point.Outputs = outputs
	return point
}

// densePoint takes the functions' values, their gradients row after row, and the whole Hessian.
func densePoint(x, multipliers, values, slopes, hessian []float64) *sqp.Point {
	n := len(x)
	point := &sqp.Point{
		X: x, Objective: values[0], Constraints: values[1:], Multipliers: multipliers,
		Gradient: slopes[:n:n], Jacobian: slopes[n:], Hessian: make([]float64, 0, n*(n+1)/2),
	}
	for i := range n {
		point.Hessian = append(point.Hessian, hessian[i*n:i*n+i+1]...)
	}
	return point
}

// gather picks the model's inputs from a value for each variable.
func gather(all []float64, inputs []int) []float64 {
	some := make([]float64, len(inputs))
	for i, j := range inputs {
		some[i] = all[j]
	}
	return some
}

// scatter is the inverse of gather. It returns all.
func scatter(all, some []float64, inputs []int) []float64 {
	for i, value := range some {
		all[inputs[i]] = value
	}
	return all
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
