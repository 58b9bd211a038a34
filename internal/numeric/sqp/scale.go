package sqp

import (
	"math"
	"slices"
)

// Scales holds each variable's size, in its own unit.
type Scales struct {
	Typical   []float64 // as first estimated
	Current   []float64 // follows the design; steps are measured in it
	Objective float64   // its magnitude at the start; infinite where unknown
	Rows      []float64 // each constraint's size at the start, where known
	Given     []bool    // set by the user
}

// A variable near zero has no size of its own. These shares of its typical size stand in.
const (
	leastStepScale = 1e-2
	leastTestScale = 1e-3
)

// NewScales starts from typical sizes, none of them the user's.
func NewScales(typical []float64) Scales {
	return Scales{Typical: typical, Current: slices.Clone(typical), Given: make([]bool, len(typical)), Objective: math.Inf(1)}
}

// Follow returns the scales after a move to x. They grow at once and shrink
// slowly, so that a variable can cross zero.
func (s Scales) Follow(p *Problem, x []float64) Scales {
	s.Current = slices.Clone(s.Current)
	for j, now := range s.Current {
		if !s.Given[j] && x[j] != 0 {
			s.Current[j] = p.withinRange(j, max(math.Abs(x[j]), now/2, leastStepScale*s.Typical[j]))
		}
	}
	return s
}

// stretch lets a variable with a given scale take long steps while it keeps
// making them. It could not otherwise travel far from its start.
func (s Scales) stretch(from, to []float64) {
	const share = 10 // the scale is a tenth of the last step, or of itself
	for j, given := range s.Given {
		if given {
			s.Current[j] = max(s.Typical[j], s.Current[j]/share, math.Abs(to[j]-from[j])/share)
		}
	}
}

// ForTests returns the sizes against which tolerances apply at x.
func (s Scales) ForTests(p *Problem, x []float64) []float64 {
	sizes := make([]float64, len(s.Typical))
	for j, typical := range s.Typical {
		if sizes[j] = typical; !s.Given[j] {
			sizes[j] = p.withinRange(j, max(math.Abs(x[j]), leastTestScale*typical))
		}
	}
	return sizes
}

func (p *Problem) withinRange(j int, size float64) float64 {
	if width := p.Upper[j] - p.Lower[j]; width > 0 {
		return min(size, width)
	}
	return size
}
