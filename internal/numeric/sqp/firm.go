package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Irregular returns the i-th number of the golden-ratio sequence, in [0, 1). Moves
// that follow it keep clear of round numbers, ties and symmetries.
func Irregular(i int) float64 { return math.Mod(float64(i)*math.Phi, 1) }

// Aside returns a point that lies up to reach sizes from x in each variable, and
// within the bounds. Attempts 2k and 2k + 1 go opposite ways where the bounds let them.
func (p *Problem) Aside(x, sizes []float64, reach float64, attempt int) []float64 {
	const least = 0.3 // of the reach, so that every variable moves
	aside := make([]float64, len(x))
	for j, from := range x {
		draw := 2*Irregular((j+1)*(attempt/2+1)*(j+2+attempt/2)) - 1
		move := math.Copysign(least+(1-least)*math.Abs(draw), draw) * reach * sizes[j]
		if attempt%2 == 1 {
			move = -move
		}
		if room := p.room(j, from, -move); room < math.Abs(move) && room < p.room(j, from, move) {
			move = -move
		}
		aside[j] = p.Clamp(j, from+move)
	}
	return aside
}

// Loose lists the variables that the curvature and the active constraints do not hold
// at a stationary point. Only finite moves can then tell it from a saddle. A slight
// force, as a share of the objective's variation, is put on each variable, away from
// what it rests on, and must hardly move it. If one moves freely, flat is the whole move.
func (s *Solver) Loose(search *Search, slight float64) (loose []int, flat []float64) {
	const freely, hardly, notAtAll = 0.5, 1e-2, 1e-12 // of a size
	at, scale := search.Base, search.Scales.Current
	slope, curvature := s.ObjectiveSizes(at, scale)
	force, tilt := slight*max(slope, curvature), make([]float64, len(at.X))
	for j, x := range at.X {
		pull := 0.5 + Irregular(j+1)/2
		if s.Upper[j]-x > x-s.Lower[j] {
			pull = -pull
		}
		tilt[j] = pull * force / scale[j]
	}
	inwards := s.RowSizes(at, scale)
	for k, size := range inwards {
		if inwards[k] = 0; !s.Equality[k] && at.Constraints[k] > -hardly*size {
			inwards[k] = 3 * force / size
		}
	}
	s.Jacobian.AddTransposedProduct(tilt, at.Jacobian, inwards)
	step := s.tilted(search, tilt).Step
	for j, x := range at.X {
		moved := math.Abs(step.X[j]-x) / scale[j]
		// Newton's step ends at a minimum with curvature. Without, it goes a share of the way to zero.
		vanishing := x != 0 && math.Abs(search.Step.X[j]-x) > math.Abs(x)/10 && math.Abs(search.Step.X[j]) > math.Abs(x)/10
		free := force < tiny || vanishing || step.Convexified && moved > notAtAll || moved > min(freely, s.room(j, x, x-step.X[j])/scale[j]*freely) && moved > hardly
		if s.Lower[j] < s.Upper[j] && (free || moved > hardly) {
			if loose = append(loose, j); free && flat == nil {
 flat = floats.SubTo(make([]float64, len(at.X)), step.X, at.X)
}
		}
	}
	return loose, flat
}

func (s *Solver) tilted(search *Search, slope []float64) *Search {
	tilted, base := *search, *search.Base
	base.Gradient = floats.AddTo(make([]float64, len(slope)), base.Gradient, slope)
	tilted.Base, tilted.Radius, tilted.Blind = &base, firstRadius, false
	s.measure(&tilted)
	return &tilted
}

// Tilt adds to the objective's gradient at the search's base. It returns where the
// quadratic model then leads, and what that would gain. The search stays as it is.
func (s *Solver) Tilt(search *Search, slope []float64) (x []float64, gain float64) {
	tilted := s.tilted(search, slope)
	gain = s.predicted(tilted.Base, tilted.Step, search.Weights)
	return tilted.Step.X, max(gain-max(s.predicted(search.Base, search.Step, search.Weights), 0), 0)
}
