package widefit

import (
	"slices"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// Predict returns the outputs at x, and their Jacobian, row after row.
func (f *Fit) Predict(x []float64) (outputs, jacobian []float64) {
	outputs, jacobian = make([]float64, len(f.surfaces)), make([]float64, len(f.surfaces)*len(x))
	if f.shared != nil {
		f.shared.Predict(x, outputs, jacobian)
	}
	for k, surface := range f.surfaces {
		if !f.isShared(k) {
			outputs[k] = surface.At(x, jacobian[k*len(x):][:len(x)])
		}
	}
	return outputs, jacobian
}

func (f *Fit) isShared(k int) bool {
	_, tuned := f.Shapes[k]
	_, constant := f.surfaces[k].(fit.Constant)
	return !tuned && !constant
}

// Curvature returns the Hessian of Σ influence·output at x.
func (f *Fit) Curvature(x, influence []float64) []float64 {
	hessian := make([]float64, len(x)*len(x))
	for k, weight := range influence {
		if weight != 0 {
			f.surfaces[k].AddCurvature(hessian, x, weight)
		}
	}
	return hessian
}

// Noise returns the standard deviation of one run of each output.
func (f *Fit) Noise() []float64 {
	noise := make([]float64, len(f.surfaces))
	for k, surface := range f.surfaces {
		noise[k] = max(surface.Noise(), fit.FormatOf(f.Samples, k).Rounding(f.Samples[0].Y[k]))
	}
	return noise
}

// Values returns a function that gives the outputs at many points in turn. Only the wanted ones are right.
func (f *Fit) Values(wanted []bool) func(x []float64) []float64 {
	outputs, own := slices.Clone(f.Samples[0].Y), make([]func([]float64) float64, len(wanted))
	var shared func(x, outputs []float64)
	for k, surface := range f.surfaces {
		if regression, isOwn := surface.(*fit.Regression); wanted[k] && isOwn {
			own[k] = regression.Values()
		} else if wanted[k] && shared == nil && f.isShared(k) {
			shared = f.shared.Values()
		}
	}
	return func(x []float64) []float64 {
		if shared != nil {
			shared(x, outputs)
		}
		for k, value := range own {
			if value != nil {
				outputs[k] = value(x)
			}
		}
		return outputs
	}
}
