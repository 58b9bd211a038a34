package atc

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
)

// innerLoopFactor is by how much the published inner loops are stricter than the outer ones.
const innerLoopFactor = 10

// publishedRule ends a classic iteration: the weights grow by β, and the run
// stops when the strategy's measure of change is below τ.
func (r *relaxation) publishedRule(change float64) *coordination.Claim {
	r.Iterations++
	r.Design = r.Topmost(r.Copies)
	// Only the elements' own solvers use the scales.
	r.Scales = r.Scales.Follow(&r.Whole.Problem, r.Design)
	floats.Scale(r.Beta, r.Weights)
	if change < r.Tolerance {
		return &coordination.Claim{Status: coordination.Settled, Reason: fmt.Sprintf("the published rule fired, with change %.2g < %g", change, r.Tolerance)}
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
func (r *relaxation) copyChange(now, before []float64) float64 {
	targets, responses := 0.0, 0.0
	for _, l := range r.Links {
		targets = math.Hypot(targets, now[l.Target]-before[l.Target])
		responses = math.Hypot(responses, now[l.Response]-before[l.Response])
	}
	return max(targets, responses)
}
