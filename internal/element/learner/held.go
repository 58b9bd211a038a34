package learner

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// No run confirms a fit along a held input, so its slope there may rest on one far sample, and be vast. But
// violations and gains are measured against the steepest slope, and would then all pass for nothing.

// plausible is the factor by which the fit's change over a held input's scale may exceed what the runs show.
const plausible = 10

// mostChanges returns that limit for each output, or nil if no input is held.
func (l *Learner) mostChanges() []float64 {
	r := l.Region
	free := r.Free()
	if len(free) == len(r.Centre) || l.usesGradients() {
		return nil
	}
	here, slope, near := l.worked(r.Centre), make([]float64, len(r.Centre)), r.Nearest(l.Samples)
	most := make([]float64, len(here))
	for k, surface := range l.surfaces {
		most[k] = math.Abs(surface.At(r.Centre, slope))
		for _, j := range free {
			most[k] = max(most[k], math.Abs(slope[j])*r.Scale[j])
		}
	}
	for j, x := range r.Centre {
		if i := slices.IndexFunc(near, func(s fit.Sample) bool { return s.X[j] != x }); i >= 0 && !slices.Contains(free, j) {
			for k, y := range near[i].Y {
				most[k] = max(most[k], math.Abs(y-here[k])/r.Distance(near[i].X))
			}
		}
	}
	for k := range most {
		most[k] *= plausible
	}
	return most
}

// tameSlopes limits the held inputs' entries in the Jacobian at x.
func (l *Learner) tameSlopes(x, jacobian []float64) {
	if r := l.Region; l.mostChange != nil && r.Holds(x) {
		for e, slope := range jacobian {
			if k, j := e/len(x), e%len(x); r.Lower[j] == r.Upper[j] {
				jacobian[e] = within(slope, l.mostChange[k]/r.Scale[j])
			}
		}
	}
}

// tameCurvature does so for the Hessian of Σ influence·output.
func (l *Learner) tameCurvature(x, influence, hessian []float64) {
	r, most := l.Region, 0.0
	if l.mostChange == nil || !r.Holds(x) {
		return
	}
	for k, weight := range influence {
		most += math.Abs(weight) * l.mostChange[k]
	}
	for e, curvature := range hessian {
		if i, j := e/len(x), e%len(x); r.Lower[i] == r.Upper[i] || r.Lower[j] == r.Upper[j] {
			hessian[e] = within(curvature, most/r.Scale[i]/r.Scale[j])
		}
	}
}

func within(value, limit float64) float64 { return min(max(value, -limit), limit) }
