package surrogate

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/record"
)

// Before a fitted solve trusts its end, it asks what verify asks of formulas:
// whether the scales still suit the design, and whether flat ground hides a way down.

// secondLook is the state of that.
type secondLook struct {
	Rescalings int     `stored:"Rescouts"`  // so far
	RescaledAt float64 `stored:"Rescouted"` // the objective at the last one

	Sides int       // that have been looked at since the last clear gain
	Aside []float64 // the point just run there; nil once the fits have been solved from it

	Refutations int `stored:"Upsets"` // by candidates; see candidate.go
}

const (
	// An input is oversized if a move of one scale dwarfs the objective by the first factor, and the input by the second.
	dwarfs, shrunk = 30, 3
	mostRescalings = 6
	// narrowRadius is one that only a kink or an oversized input brings about far from the end.
	narrowRadius = 3e-3
)

// smallerScales returns the inputs' scales with the oversized ones cut down, or nil if there are none.
// A far start leaves such scales behind, and the fits then take real gains for noise.
func (f *Solve) smallerScales() []float64 {
	at, sizes := f.assessment.from, slices.Clone(f.Scales.Current)
	curvatures := f.Whole.Curvatures(at)
	effect := func(v int, move float64) float64 {
		return max(math.Abs(at.Gradient[v])*move, math.Abs(curvatures[v])*move*move)
	}
	standard := math.Abs(f.assessment.real.Objective)
	for v, x := range f.Design {
		standard = max(standard, effect(v, math.Abs(x)))
	}
	again := f.Look.Rescalings > 0 && math.Abs(f.Look.RescaledAt-f.assessment.real.Objective) <= f.assessment.uncertainty()
	if !f.assessment.feasible || again || f.Look.Rescalings >= mostRescalings || standard < coordination.Rounding {
		return nil
	}
	oversized := false
	for v, size := range f.subproblem.largest { // one fit with too large a scale is enough to mislead
		if x := math.Abs(f.Design[v]); f.Variables[v].Scale == 0 && effect(v, size) > dwarfs*standard && size > shrunk*x {
			telling := min(standard/math.Abs(at.Gradient[v]), math.Sqrt(standard/math.Abs(curvatures[v])))
			sizes[v], oversized = max(x, min(telling, sizes[v])), true
		}
	}
	if !oversized {
		return nil
	}
	return sizes
}

func (f *Solve) rescale(sizes []float64) coordination.Round {
	f.note(rescales, "")
	f.Look.Rescalings, f.Look.RescaledAt, f.Content = f.Look.Rescalings+1, f.assessment.real.Objective, false
	f.Scales.Current = sizes
	return f.sample()
}

const (
	// flatGround is the force, as a share of the variation, that moves a loose input. A fit cannot resolve less.
	flatGround = 3e-4
	// lookReach, in scales, is far enough for third-order terms to outweigh a fit's errors.
	lookReach = 0.8
)

// aside returns the design with its loose inputs moved, or nil if there are none or both sides have been seen.
func (f *Solve) aside() []float64 {
	if f.Look.Sides >= 2 || !f.assessment.feasible || f.assessment.atEdge || f.Job.Inner {
		return nil
	}
	x, moved := slices.Clone(f.Design), f.Whole.Aside(f.Design, f.Scales.Current, lookReach, f.Look.Sides)
	loose, _ := f.boxed.Solver().Loose(f.subproblem.search, flatGround)
	for _, v := range loose {
		if f.subproblem.isInput(v) {
			x[v] = moved[v]
		}
	}
	if slices.Equal(x, f.Design) {
		return nil
	}
	return x
}

// look runs the models at x. The next solve on the fits begins there.
func (f *Solve) look(x []float64) coordination.Round {
	f.note(looksAside, "")
	f.Stage, f.Look.Aside, f.Radius = looking, x, lookReach
	f.Look.Sides++
	return f.runAt(x).For(record.Restart)
}
