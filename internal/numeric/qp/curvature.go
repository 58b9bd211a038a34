package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/golden"
)

// Escape looks for a way down from a solution that is only a saddle or a maximum
// of the unshifted problem. It returns a better step, along negative curvature
// that keeps the rows and bounds with a force on them, or nil.
func (s *Solver) Escape(p *Problem, sol Solution) []float64 {
	n := s.Variables
	const negligible = 1e-8
	for j, force := range s.Forces(p, sol) {
		held := sol.Step[j]-p.Lower[j] < 1e-6 || p.Upper[j]-sol.Step[j] < 1e-6
		s.kkt.frozen[j] = p.Lower[j] == p.Upper[j] || held && math.Abs(force) > negligible
	}
	for k, multiplier := range sol.Multipliers {
		violated := math.Abs(multiplier) > (1-negligible)*p.Penalty
		s.kkt.frozen[n+k] = violated || !s.Equality[k] && multiplier <= negligible
	}
	s.kkt.load(p)
	s.kkt.weighCurvature(p.Hessian)
	if shift, ok := s.kkt.convexify(nil, Rounding); !ok || shift == Rounding {
		return nil
	}

	// Inverse iteration, from an irregular vector, finds the lowest curvature.
	vector := make([]float64, len(s.kkt.frozen))
	for j := range n {
		vector[j] = 1 + golden.Number(j)
	}
	for range 20 {
		floats.Mul(vector[:n], s.kkt.metric)
		s.kkt.solve(vector)
		clear(vector[n:])
		floats.Scale(1/largest(vector), vector)
	}

	var best []float64
	lowest := s.Objective(p, sol.Step) - s.slack(p)
	reach := max(largest(p.Lower), largest(p.Upper))
	for _, length := range []float64{1, -1, 0.25, -0.25, 0.03, -0.03} {
		step := floats.AddScaledTo(make([]float64, n), sol.Step, length*reach, vector[:n])
		s.clamp(p, Solution{Step: step})
		if value := s.Objective(p, step); value < lowest {
			best, lowest = step, value
		}
	}
	return best
}
