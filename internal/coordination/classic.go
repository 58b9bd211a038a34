package coordination

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// innerLoopFactor is by how much the published inner loops are stricter than the outer ones.
const innerLoopFactor = 10

// publishedRule ends a classic iteration: the weights grow by β, and the run
// stops when the strategy's measure of change is below τ.
func (r *relaxation) publishedRule(change float64) *Claim {
	r.Iterations++
	r.Design = r.topmost(r.Copies)
	// Only the elements' own solvers use the scales.
	r.Scales = r.Scales.Follow(&r.whole.Problem, r.Design)
	floats.Scale(r.Beta, r.Weights)
	if change < r.Tolerance {
		return &Claim{Status: Settled, Reason: fmt.Sprintf("the published rule fired, with change %.2g < %g", change, r.Tolerance)}
	}
	return nil
}

// gapChange is ‖c - c_previous‖. It is infinite in the first iteration.
func gapChange(gaps, previous []float64) float64 {
	if len(previous) != len(gaps) {
		return math.Inf(1)
	}
	return floats.Distance(gaps, previous, 2)
}

// copyChange is max(‖Δt‖, ‖Δr‖).
func (h *hierarchy) copyChange(now, before []float64) float64 {
	targets, responses := 0.0, 0.0
	for _, l := range h.links {
		targets = math.Hypot(targets, now[l.target]-before[l.target])
		responses = math.Hypot(responses, now[l.response]-before[l.response])
	}
	return max(targets, responses)
}
