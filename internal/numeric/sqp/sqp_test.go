package sqp

import (
	"math"
	"testing"
)

// circle is Powell's example of the Maratos effect: minimize 2(x² + y² - 1) - x on the unit circle.
func circle() (*Solver, Evaluator) {
	p := Problem{Lower: []float64{-9, -9}, Upper: []float64{9, 9}, Equality: []bool{true}}
	for j := range 2 {
		p.Jacobian.Add(0, j)
		p.Hessian.Add(j, j)
	}
	return NewSolver(p), func(x, multipliers []float64) (*Point, error) {
		c, h := x[0]*x[0]+x[1]*x[1]-1, 4+2*multipliers[0]
		return &Point{
			X: x, Objective: 2*c - x[0], Constraints: []float64{c}, Multipliers: multipliers,
			Gradient: []float64{4*x[0] - 1, 4 * x[1]}, Jacobian: []float64{2 * x[0], 2 * x[1]}, Hessian: []float64{h, h},
		}, nil
	}
}

func TestFullStepsSurviveTheMaratosEffect(t *testing.T) {
	s, evaluate := circle()
	start, _ := evaluate([]float64{math.Cos(0.3), math.Sin(0.3)}, []float64{-1.5})
	search := s.Begin(start, NewScales([]float64{1, 1}), 1e-9)
	// Only quadratic convergence gets there in five steps.
	if verdict, _ := s.Minimize(search, 5, evaluate); verdict != Optimal || math.Abs(search.Step.Multipliers[0]+1.5) > 1e-8 {
		t.Errorf("verdict %d at %v, with multiplier %v", verdict, search.Base.X, search.Step.Multipliers)
	}
}

func TestFailedPointsAreSteppedAround(t *testing.T) {
	s, evaluate := circle()
	s.Lower[1] = 0.1
	start, _ := evaluate([]float64{-3, 4}, []float64{0})
	search, calls := s.Begin(start, NewScales([]float64{1, 1}), 1e-9), 0
	verdict, _ := s.Minimize(search, 100, func(x, multipliers []float64) (*Point, error) {
		if x[1] < 0.1 {
			t.Errorf("%v is outside the bounds", x)
		}
		if calls++; calls%3 == 1 {
			return nil, nil
		}
		return evaluate(x, multipliers)
	})
	if verdict != Optimal || search.Base.X[1] != 0.1 || math.Abs(search.Base.X[0]-math.Sqrt(0.99)) > 1e-8 {
		t.Errorf("verdict %d at %v", verdict, search.Base.X)
	}
}

func TestAHessianFromWildMultipliersCannotFakeAnOptimum(t *testing.T) {
	s, evaluate := circle()
	point, _ := evaluate([]float64{0.6, 0.8}, []float64{1e20})
	if search, _ := s.Assess(point, NewScales([]float64{1, 1}), 1e-6); search.Optimality < 0.1 {
		t.Errorf("optimality is %g, far from the optimum", search.Optimality)
	}
}

func TestAHessianFromUpAWallCannotFakeAnOptimum(t *testing.T) {
	p := Problem{Lower: []float64{-9, -9}, Upper: []float64{9, 9}}
	p.Hessian.Add(0, 0)
	p.Hessian.Add(1, 1)
	evaluate := func(x, _ []float64) (*Point, error) { // a bowl around (1.2, 1.2), and a wall at x = 1.1
		const steep = 1e3
		a, b, rise := x[0]-1.2, x[1]-1.2, math.Exp(steep*(x[0]-1.1))
		return &Point{X: x, Objective: a*a + b*b + rise, Gradient: []float64{2*a + steep*rise, 2 * b}, Hessian: []float64{2 + steep*steep*rise, 2}}, nil
	}
	s := NewSolver(p)
	start, _ := evaluate([]float64{1, 1}, nil)
	search := s.Begin(start, NewScales([]float64{1, 1}), 1e-9)
	if verdict, _ := s.Minimize(search, 100, evaluate); verdict != Optimal || math.Abs(search.Base.X[1]-1.2) > 1e-6 || search.Base.X[0] < 1.08 {
		t.Errorf("verdict %d at %v", verdict, search.Base.X)
	}
}

func TestAScaleFromAnExcursionCannotFakeAnOptimum(t *testing.T) {
	p := Problem{Lower: []float64{-9, math.Inf(-1)}, Upper: []float64{9, math.Inf(1)}}
	p.Hessian.Add(1, 1)
	point := &Point{X: []float64{1, 1}, Objective: 1, Gradient: []float64{1, 0}, Hessian: []float64{2}} // x + (y - 1)²
	scales := NewScales([]float64{1, 1})
	scales.Current[1] = 1e15
	if search, _ := NewSolver(p).Assess(point, scales, 1e-6); search.Optimality < 0.1 {
		t.Errorf("optimality is %g, with a slope of 1", search.Optimality)
	}
}

func TestAViolationBesideAPoleIsNotSmall(t *testing.T) {
	p := Problem{Lower: []float64{0}, Upper: []float64{math.Inf(1)}, Equality: []bool{false}}
	p.Jacobian.Add(0, 0)
	reciprocal := func(x float64) *Point { // 1/x ≤ 1
		return &Point{X: []float64{x}, Gradient: []float64{1}, Constraints: []float64{1/x - 1}, Jacobian: []float64{-1 / (x * x)}}
	}
	scales := EstimateScales(&p, reciprocal(3), []float64{0})
	if violation := p.Violations(reciprocal(1e-12), scales)[0]; violation < 0.1 {
		t.Errorf("1/x = 1e12 violates 1/x <= 1 by only %g", violation)
	}
}
