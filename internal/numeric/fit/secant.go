package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Secant is the fit of an output whose gradients the model gives. It has the
// centre's value and gradient, and a quasi-Newton Hessian: γI + Σ weight·vvᵀ, in scales.
type Secant struct {
	region   Region
	value    float64
	gradient []float64
	gamma    float64
	vectors  [][]float64
	weights  []float64
	noise    float64
}

// pair is a step between two samples, and the change in the gradient over it.
type pair struct{ step, change []float64 }

const (
	// wellAngled is the least cosine at which an SR1 update is stable.
	wellAngled = 0.1
	// clearlyCurved is the like for a BFGS update.
	clearlyCurved = 1e-3
)

// NewSecant fits output k. The samples are in the order of their runs, and all have gradients.
func NewSecant(r Region, samples []Sample, k int, noise float64) *Secant {
	centre := r.Nearest(samples)[0]
	f := &Secant{region: r, value: centre.Y[k], gradient: r.slopeOf(centre, k), noise: noise}
	pairs := r.pairs(samples, k)
	if len(pairs) == 0 {
		return f
	}
	// Until the steps span the space, a convex or concave output is best served by BFGS,
	// whose γ guesses the curvature in the directions not yet seen.
	last := pairs[len(pairs)-1]
	sign := math.Copysign(1, floats.Dot(last.step, last.change))
	definite := !slices.ContainsFunc(pairs, func(p pair) bool {
		return !(sign*floats.Dot(p.step, p.change) > clearlyCurved*floats.Norm(p.step, 2)*floats.Norm(p.change, 2))
	})
	update := f.updateSR1
	if definite {
		update, f.gamma = f.updateBFGS, floats.Dot(last.step, last.change)/floats.Dot(last.step, last.step)
	}
	for _, p := range pairs {
		update(p)
	}
	return f
}

func (r Region) slopeOf(s Sample, k int) []float64 {
	n := len(s.X)
	return floats.MulTo(make([]float64, n), s.Jacobian[k*n:(k+1)*n], r.Scale)
}

// pairs joins each run to the centre from which it was made. Two refused steps may both lie beyond a sharp bend, and would not show it.
func (r Region) pairs(samples []Sample, k int) []pair {
	var pairs []pair
	var lastOffset, lastSlope []float64
	fromCentre := false
	for _, s := range samples {
		if s.Y == nil {
			continue
		}
		offset, slope := r.Offset(s.X), r.slopeOf(s, k)
		if lastOffset != nil {
			pairs = append(pairs, pair{floats.SubTo(slices.Clone(offset), offset, lastOffset), floats.SubTo(slices.Clone(slope), slope, lastSlope)})
		}
		if s.WasCentre || !fromCentre {
			lastOffset, lastSlope, fromCentre = offset, slope, s.WasCentre
		}
	}
	return pairs
}

func (f *Secant) times(u []float64) []float64 {
	product := floats.ScaleTo(make([]float64, len(u)), f.gamma, u)
	for i, v := range f.vectors {
		floats.AddScaled(product, f.weights[i]*floats.Dot(v, u), v)
	}
	return product
}

func (f *Secant) add(weight float64, v []float64) {
	if !math.IsNaN(weight - weight) {
		f.vectors, f.weights = append(f.vectors, v), append(f.weights, weight)
	}
}

func (f *Secant) updateBFGS(p pair) {
	predicted := f.times(p.step)
	f.add(-1/floats.Dot(predicted, p.step), predicted)
	f.add(1/floats.Dot(p.change, p.step), p.change)
}

func (f *Secant) updateSR1(p pair) {
	miss := f.times(p.step)
	floats.SubTo(miss, p.change, miss)
	if along := floats.Dot(miss, p.step); math.Abs(along) > wellAngled*floats.Norm(p.step, 2)*floats.Norm(miss, 2) {
		f.add(1/along, miss)
	}
}

// At implements Surface.
func (f *Secant) At(x, slope []float64) float64 {
	u := f.region.Offset(x)
	bend := f.times(u)
	floats.Div(floats.AddTo(slope, f.gradient, bend), f.region.Scale)
	return f.value + floats.Dot(f.gradient, u) + floats.Dot(bend, u)/2
}

// AddCurvature implements Surface.
func (f *Secant) AddCurvature(hessian, _ []float64, weight float64) {
	n, size := len(f.gradient), f.region.Scale
	for j := range n {
		hessian[j*n+j] += weight * f.gamma / (size[j] * size[j])
	}
	unscaled := make([]float64, n)
	for i, v := range f.vectors {
		for j, entry := range floats.DivTo(unscaled, v, size) {
			floats.AddScaled(hessian[j*n:(j+1)*n], weight*f.weights[i]*entry, unscaled)
		}
	}
}

// Noise implements Surface.
func (f *Secant) Noise() float64 { return f.noise }

// Mismatch returns how far output k's change between two samples is from the trapezoid
// rule on its gradients, and how much of that the rule's own error may be.
func (r Region) Mismatch(a, b Sample, k int) (miss, allowed float64) {
	step := floats.SubTo(make([]float64, len(a.X)), r.Offset(b.X), r.Offset(a.X))
	from, to := r.slopeOf(a, k), r.slopeOf(b, k)
	miss = b.Y[k] - a.Y[k] - (floats.Dot(from, step)+floats.Dot(to, step))/2
	const slack = 2e-3 // for gradients that are printed with few digits
	length := floats.Norm(step, 2)
	return math.Abs(miss), length * (floats.Distance(from, to, 2)/4 + slack*floats.Norm(from, 2)/math.Sqrt(float64(len(step))))
}
