package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/golden"
)

// Moves, in sizes, under a slight force.
const (
	freeMove, smallMove, noMove = 0.5, 1e-2, 1e-12
	// inwardPush outweighs the slight forces on the variables, so that it opens a weakly active constraint.
	inwardPush = 3
)

// Loose lists the variables that the curvature and the active constraints do not hold
// at a stationary point. Only finite moves can then tell it from a saddle. A slight
// force, as a share of the objective's variation, is put on each variable, away from
// what it rests on, and must hardly move it. If one moves freely, flat is the whole move.
func (s *Solver) Loose(search *Search, slight float64) (loose []int, flat []float64) {
	at, scale := search.Base, search.Scales.Current
	slope, curvature := s.ObjectiveSizes(at, scale)
	force := slight * max(slope, curvature)
	tilt := s.awayFromLimits(at, scale, force)
	// push notes which of some variables move, and returns those that stay on a bound.
	push := func(variables []int) (pressed []int) {
		step := s.tilted(search, tilt).Step
		for _, j := range variables {
			x := at.X[j]
			moved, room := math.Abs(step.X[j]-x)/scale[j], s.room(j, x, x-step.X[j])/scale[j]
			free := force < tiny || vanishes(x, search.Step.X[j]) || step.Convexified && moved > noMove || moved > max(freeMove*min(room, 1), smallMove)
			if free && flat == nil {
				flat = floats.SubTo(make([]float64, len(at.X)), step.X, at.X)
			}
			if free || moved > smallMove {
				loose = append(loose, j)
			} else if moved <= noMove && (x == s.Lower[j] || x == s.Upper[j]) {
				pressed = append(pressed, j)
				continue
			}
			tilt[j] = 0
		}
		return pressed
	}
	var movable []int
	for j := range at.X {
		if s.Lower[j] < s.Upper[j] {
			movable = append(movable, j)
		}
	}
	if pressed := push(movable); pressed != nil { // perhaps only by the others' moves
		push(pressed)
	}
	return loose, flat
}

// vanishes reports whether Newton's step goes only a share of the way to zero, as it does at a minimum without curvature.
func vanishes(x, next float64) bool {
	const share = 10
	return x != 0 && math.Abs(next-x) > math.Abs(x)/share && math.Abs(next) > math.Abs(x)/share
}

// awayFromLimits returns a slope that leads off the nearer bounds and off the active inequalities.
func (p *Problem) awayFromLimits(at *Point, scale []float64, force float64) []float64 {
	tilt := make([]float64, len(at.X))
	for j, x := range at.X {
		pull := (1 + golden.Number(j+1)) / 2
		if p.Upper[j]-x > x-p.Lower[j] {
			pull = -pull
		}
		tilt[j] = pull * force / scale[j]
	}
	inwards := p.RowSizes(at, scale)
	for k, size := range inwards {
		if inwards[k] = 0; !p.Equality[k] && at.Constraints[k] > -smallMove*size {
			inwards[k] = inwardPush * force / size
		}
	}
	p.Jacobian.AddTransposedProduct(tilt, at.Jacobian, inwards)
	return tilt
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
