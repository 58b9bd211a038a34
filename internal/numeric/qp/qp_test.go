package qp

import (
	"math"
	"math/rand/v2"
	"testing"
)

// randomProblem has repeated and conflicting rows, fixed variables and a singular or indefinite H.
func randomProblem(r *rand.Rand, convex bool) (Shape, *Problem) {
	n, m := 1+r.IntN(12), r.IntN(12)
	shape, p := Shape{Variables: n}, &Problem{Penalty: math.Pow(10, float64(r.IntN(5)))}
	for range n {
		p.Gradient = append(p.Gradient, r.NormFloat64())
		p.Lower = append(p.Lower, -float64(r.IntN(4))*r.Float64())
		p.Upper = append(p.Upper, float64(r.IntN(4))*r.Float64())
	}
	for range r.IntN(n + 3) {
		sign := 1.0
		if !convex && r.IntN(2) == 0 {
			sign = -1
		}
		v := make([]float64, n)
		for i := range v {
			v[i] = r.NormFloat64() / 2
			for j := range i + 1 {
				shape.Hessian.Add(i, j)
				p.Hessian = append(p.Hessian, sign*v[i]*v[j])
			}
		}
	}
	row, c := make([]float64, n), 0.0
	for k := range m {
		if k == 0 || r.IntN(5) > 0 {
			for j := range row {
				row[j] = r.NormFloat64() * float64(r.IntN(2))
			}
			c = r.NormFloat64() * float64(r.IntN(3)) / 4
		}
		shape.Equality = append(shape.Equality, r.IntN(4) == 0)
		p.Constraints = append(p.Constraints, c)
		for j, a := range row {
			shape.Jacobian.Add(k, j)
			p.Jacobian = append(p.Jacobian, a)
		}
	}
	return shape, p
}

// kktError recomputes the KKT conditions from the problem's entries.
func kktError(s *Solver, p *Problem, sol Solution) float64 {
	shape := s.Shape
	force := make([]float64, shape.Variables)
	for j := range force {
		force[j] = p.Gradient[j] + sol.Shift*s.kkt.metric[j]*sol.Step[j]
	}
	shape.Hessian.AddSymmetricProduct(force, p.Hessian, sol.Step)
	shape.Jacobian.AddTransposedProduct(force, p.Jacobian, sol.Multipliers)
	rows := append([]float64(nil), p.Constraints...)
	shape.Jacobian.AddProduct(rows, p.Jacobian, sol.Step)
	worst := 0.0
	for j, d := range sol.Step {
		worst = max(worst, math.Abs(d-min(max(d-force[j], p.Lower[j]), p.Upper[j])))
	}
	for k, multiplier := range sol.Multipliers {
		least := 0.0
		if shape.Equality[k] {
			least = -p.Penalty
		}
		worst = max(worst, math.Abs(multiplier-min(max(multiplier+rows[k], least), p.Penalty)))
	}
	return worst
}

func TestAnswersMeetTheirKKTConditions(t *testing.T) {
	for seed := range uint64(4000) {
		convex := seed%2 == 0
		shape, p := randomProblem(rand.New(rand.NewPCG(seed, 1)), convex)
		s := NewSolver(shape)
		sol := s.Solve(p, make([]float64, len(shape.Equality)))
		if e := kktError(s, p, sol); !(e < 1e-6) {
			t.Errorf("seed %d: KKT error %.2g", seed, e)
		}
		if convex && sol.Shift > Rounding {
			t.Errorf("seed %d: a convex problem was shifted by %g", seed, sol.Shift)
		}
		if rise := s.Objective(p, sol.Step) - s.Objective(p, make([]float64, shape.Variables)); rise > 1e-5 {
			t.Errorf("seed %d: the answer is %.2g worse than no step", seed, rise)
		}
	}
}

// Each node of a binary tree must cover the mean of its two children, and each leaf a random demand.
func TestALargeHierarchyMeetsItsKKTConditions(t *testing.T) {
	const n = 1<<13 - 1
	r := rand.New(rand.NewPCG(1, 1))
	shape, p := Shape{Variables: n, Equality: make([]bool, n)}, &Problem{Penalty: 100}
	entry := func(row, column int, value float64) {
		shape.Jacobian.Add(row, column)
		p.Jacobian = append(p.Jacobian, value)
	}
	for j := range n {
		shape.Hessian.Add(j, j)
		p.Hessian, p.Gradient = append(p.Hessian, r.Float64()), append(p.Gradient, r.Float64())
		p.Lower, p.Upper = append(p.Lower, -1), append(p.Upper, 1)
		p.Constraints = append(p.Constraints, r.Float64()/20)
		if entry(j, j, -1); 2*j+2 < n {
			entry(j, 2*j+1, 0.5)
			entry(j, 2*j+2, 0.5)
		}
	}
	s := NewSolver(shape)
	sol, _ := s.interior(p, 0)
	if e := kktError(s, p, sol); !(e < 1e-4) {
		t.Errorf("KKT error %.2g", e)
	}
}

func TestEscapeLeavesASaddleButNotAMinimum(t *testing.T) {
	shape := Shape{Variables: 2}
	shape.Hessian.Add(0, 0)
	shape.Hessian.Add(1, 1)
	p := &Problem{Gradient: []float64{0, 0}, Hessian: []float64{1, -1}, Lower: []float64{-1, -1}, Upper: []float64{1, 1}, Penalty: 1}
	s, origin := NewSolver(shape), Solution{Step: []float64{0, 0}}
	if step := s.Escape(p, origin); step == nil || s.Objective(p, step) > -0.49 {
		t.Errorf("from a saddle, Escape gave %v", step)
	}
	p.Hessian[1] = 1
	if step := s.Escape(p, origin); step != nil {
		t.Errorf("from a minimum, Escape gave %v", step)
	}
}
