package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/qp"
)

// BundleGain is the stopping test of a proximal bundle method. An optimum needs Σ influence·output to have the wanted
// gradient. Any mixture of the samples' gradients may supply that, at the price of
// their linearization errors, so the test holds at a kink too. It returns what may be left to gain, as a share of the slope.
func (r Region) BundleGain(samples []Sample, influence, wanted []float64) (share, slope float64) {
	near, free := r.Nearest(samples), r.Free()
	for k, weight := range influence {
		slope = math.Hypot(slope, weight*floats.Norm(r.slopeOf(near[0], k), 2))
	}
	var misses [][]float64
	var errors []float64
	for _, s := range slices.DeleteFunc(slices.Clone(near), func(s Sample) bool { return !r.Holds(s.X) || r.Distance(s.X) > bundleReach }) {
		gradient, miss := make([]float64, len(s.X)), make([]float64, len(free))
		for k, weight := range influence {
			floats.AddScaled(gradient, weight, r.slopeOf(s, k))
		}
		for i, j := range free {
			miss[i] = (gradient[j] - wanted[j]*r.Scale[j]) / slope
		}
		change := floats.Dot(influence, s.Y) - floats.Dot(influence, near[0].Y)
		misses, errors = append(misses, miss), append(errors, math.Abs(change-floats.Dot(gradient, r.Offset(s.X)))/slope)
	}
	if !(slope > 0) {
		return math.Inf(1), 0
	}
	mixture, mixed := bestMixture(misses, errors), make([]float64, len(free))
	for i, weight := range mixture {
		floats.AddScaled(mixed, weight, misses[i])
	}
	return floats.Dot(mixed, mixed)/2 + floats.Dot(mixture, errors), slope
}

// bundleReach, in scales, keeps out gradients whose small error would only be luck.
const bundleReach = 0.03

// bestMixture returns the multipliers of: minimize v + |d|²/2, where each miss·d - error is at most v.
func bestMixture(misses [][]float64, errors []float64) []float64 {
	const box, penalty = 1e3, 10
	n := len(misses[0])
	shape := qp.Shape{Variables: n + 1, Equality: make([]bool, len(misses))}
	p := qp.Problem{
		Gradient: make([]float64, n+1), Constraints: floats.ScaleTo(make([]float64, len(errors)), -1, errors), Penalty: penalty,
		Lower: slices.Repeat([]float64{-box}, n+1), Upper: slices.Repeat([]float64{box}, n+1), Hessian: slices.Repeat([]float64{1}, n),
	}
	p.Gradient[n] = 1
	for j := range n {
		shape.Hessian.Add(j, j)
	}
	for i, miss := range misses {
		for j := range n + 1 {
			shape.Jacobian.Add(i, j)
		}
		p.Jacobian = append(append(p.Jacobian, miss...), -1)
	}
	mixture := slices.Clone(qp.NewSolver(shape).Solve(&p, make([]float64, len(misses))).Multipliers)
	floats.Scale(1/floats.Sum(mixture), mixture)
	return mixture
}
