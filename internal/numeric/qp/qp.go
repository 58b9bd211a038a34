// Package qp solves sparse quadratic programs whose constraints are elastic:
//
//	minimize    gᵀd + ½ dᵀH d + ν Σ violation(c + A d)
//	subject to  lower ≤ d ≤ upper
//
// So every problem has a solution, even when its rows conflict or repeat. H may
// be indefinite. The data should be scaled to about 1, in a finite box around 0.
package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/sparse"
)

// Shape is what stays the same from one problem to the next.
type Shape struct {
	Variables int
	Equality  []bool // for each row: = 0, or else ≤ 0
	Jacobian  sparse.Pattern
	Hessian   sparse.Pattern
}

// Problem holds the numbers of one QP.
type Problem struct {
	Gradient, Hessian     []float64 // g, H
	Constraints, Jacobian []float64 // c, A
	Lower, Upper          []float64
	Penalty               float64 // ν
	Damping               float64 // added to the diagonal of H
}

// Solution satisfies the KKT conditions of the problem with H + Shift·D for H,
// where the diagonal D makes H diagonally dominant.
type Solution struct {
	Step        []float64
	Multipliers []float64
	Shift       float64 // 0 unless H had to be made convex
}

// large is the number of variables from which factorizations are worth saving.
const large = 500

// Solver solves problems of one shape. It is not safe for concurrent use.
type Solver struct {
	Shape
	kkt   *kkt
	rows  []float64 // scratch, one for each row
	vars  []float64 // scratch, one for each variable
	both  []float64 // scratch, one for each variable and row
	block []float64 // scratch of the interior-point method, once that is needed
}

// NewSolver analyses the shape's sparsity.
func NewSolver(shape Shape) *Solver {
	return &Solver{
		Shape: shape,
		kkt:   newKKT(shape),
		rows:  make([]float64, len(shape.Equality)),
		vars:  make([]float64, shape.Variables),
		both:  make([]float64, shape.Variables+len(shape.Equality)),
	}
}

// Solve returns a local minimizer. The guess at the multipliers names the rows
// likely to be active. Where it is nearly right, a factorization or two suffice;
// elsewhere an interior-point method finds the active set.
func (s *Solver) Solve(p *Problem, guess []float64) Solution {
	s.kkt.weighCurvature(p.Hessian)
	atOrigin := p.Penalty * s.excess(p.Constraints)
	noWorse := func(sol Solution, than float64) bool {
		return s.Objective(p, sol.Step) <= than+s.slack(p)
	}
	if sol, ok := s.iterateActiveSet(p, s.guessActiveSet(p, guess), guess, 0); ok && noWorse(sol, atOrigin) {
		return sol
	}

	sol, active := s.interior(p, 0)
	// On a nonconvex problem, it may have climbed to a poor stationary point.
	for range 6 {
		if noWorse(sol, atOrigin) || floats.Norm(p.Hessian, 1) == 0 {
			break
		}
		sol, active = s.interior(p, max(10*sol.Shift, 1e-2))
	}
	if s.Variables >= large && (largest(sol.Step) > 0.9 || sol.Shift >= 1) { // too far from the solution to be worth refining
		return sol
	}
	// The interior path may have needed a larger shift than its end does.
	reached := s.Objective(p, sol.Step)
	for _, shift := range slices.Compact([]float64{0, sol.Shift / 30, sol.Shift}) {
		if exact, ok := s.iterateActiveSet(p, active.clone(), sol.Multipliers, shift); ok && noWorse(exact, reached) {
			return exact
		}
	}
	return sol
}

// slack is the error in Objective that the solver's own tolerances allow.
func (s *Solver) slack(p *Problem) float64 {
	return 1e-10 * (1 + p.Penalty) * math.Sqrt(float64(1+len(s.rows)))
}

// Objective returns the QP's objective at d, with its penalty.
func (s *Solver) Objective(p *Problem, d []float64) float64 {
	return s.Quadratic(p, d) + p.Penalty*s.Violation(p, d)
}

// Quadratic returns gᵀd + ½ dᵀH d.
func (s *Solver) Quadratic(p *Problem, d []float64) float64 {
	clear(s.vars)
	s.Hessian.AddSymmetricProduct(s.vars, p.Hessian, d)
	return floats.Dot(p.Gradient, d) + (floats.Dot(s.vars, d)+p.Damping*floats.Dot(d, d))/2
}

// Violation returns the sum of the rows' violations at d.
func (s *Solver) Violation(p *Problem, d []float64) float64 { return s.excess(s.rowValues(p, d)) }

func (s *Solver) excess(rows []float64) float64 {
	sum := 0.0
	for k, c := range rows {
		sum += Excess(c, s.Equality[k])
	}
	return sum
}

// Excess is how far a constraint with value c is from holding.
func Excess(c float64, equality bool) float64 {
	if equality {
		return math.Abs(c)
	}
	return max(c, 0)
}

// rowValues returns c + A d, in scratch space.
func (s *Solver) rowValues(p *Problem, d []float64) []float64 {
	copy(s.rows, p.Constraints)
	s.Jacobian.AddProduct(s.rows, p.Jacobian, d)
	return s.rows
}

// Forces returns g + (H + Shift·D) d + Aᵀλ, which the bounds must balance. The
// slice is valid until the next call on s.
func (s *Solver) Forces(p *Problem, sol Solution) []float64 {
	for j, g := range p.Gradient {
		s.vars[j] = g + (p.Damping+sol.Shift*s.kkt.metric[j])*sol.Step[j]
	}
	s.Hessian.AddSymmetricProduct(s.vars, p.Hessian, sol.Step)
	s.Jacobian.AddTransposedProduct(s.vars, p.Jacobian, sol.Multipliers)
	return s.vars
}

// leastMultiplier is the lower limit on row k's multiplier. The upper is ν.
func (s *Solver) leastMultiplier(p *Problem, k int) float64 {
	if s.Equality[k] {
		return -p.Penalty
	}
	return 0
}
