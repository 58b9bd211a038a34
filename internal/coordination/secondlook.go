package coordination

import (
	"math"
	"slices"
)

// Before a fitted solve trusts its end, it asks what attempts.go asks of formulas:
// whether the sizes still suit the design, and whether flat ground hides a way down.

// secondLook is the state of that.
type secondLook struct {
	Rescouts  int     // so far
	Rescouted float64 // the objective at the last one

	Sides int       // that have been looked at since the last clear gain
	Aside []float64 // the point just run there; nil once the fits have been solved from it

	Upsets int // by rivals; see contest.go
}

const (
	// An input is oversized if a move of one size dwarfs the objective by the first factor, and the input by the second.
	dwarfs, shrunk = 30, 3
	mostRescouts   = 6
	// narrowRadius is one that only a kink or an oversized input brings about far from the end.
	narrowRadius = 3e-3
)

// smallerSizes returns the inputs' sizes with the oversized ones cut down, or nil if there are none.
// A far start leaves such sizes behind, and the fits then take real gains for noise.
func (f *fitting) smallerSizes() []float64 {
	at, sizes := f.outlook.from, slices.Clone(f.Scales.Current)
	curvatures := f.whole.Curvatures(at)
	effect := func(v int, move float64) float64 {
		return max(math.Abs(at.Gradient[v])*move, math.Abs(curvatures[v])*move*move)
	}
	standard := math.Abs(f.outlook.real.Objective)
	for v, x := range f.Design {
		standard = max(standard, effect(v, math.Abs(x)))
	}
	again := f.Look.Rescouts > 0 && math.Abs(f.Look.Rescouted-f.outlook.real.Objective) <= f.outlook.uncertainty()
	if !f.outlook.feasible || again || f.Look.Rescouts >= mostRescouts || standard < rounding {
		return nil
	}
	oversized := false
	for v, size := range f.surrogate.largest { // one fit with too large a size is enough to mislead
		if x := math.Abs(f.Design[v]); f.variables[v].Scale == 0 && effect(v, size) > dwarfs*standard && size > shrunk*x {
			telling := min(standard/math.Abs(at.Gradient[v]), math.Sqrt(standard/math.Abs(curvatures[v])))
			sizes[v], oversized = max(x, min(telling, sizes[v])), true
		}
	}
	if !oversized {
		return nil
	}
	return sizes
}

func (f *fitting) rescout(sizes []float64) round {
	f.explain("scouts again, as some inputs have become far smaller than their sizes")
	f.Look.Rescouts, f.Look.Rescouted, f.Content = f.Look.Rescouts+1, f.outlook.real.Objective, false
	f.Scales.Current = sizes
	return f.scout()
}

const (
	// flatGround is the force, as a share of the variation, that moves a loose input. A fit cannot resolve less.
	flatGround = 3e-4
	// weakBound is the share of the variation below which a bound's force may be an error of the fits, which see only one side of it.
	weakBound = 1e-2
	// lookReach, in sizes, is far enough for third-order terms to outweigh a fit's errors.
	lookReach = 0.8
)

// aside returns the design with its loose inputs moved, or nil if there are none or both sides have been seen.
func (f *fitting) aside() []float64 {
	if f.Look.Sides >= 2 || !f.outlook.feasible || f.outlook.atEdge || f.hasty {
		return nil
	}
	x, moved := slices.Clone(f.Design), f.whole.Aside(f.Design, f.Scales.Current, lookReach, f.Look.Sides)
	loose, _ := f.boxed.solver().Loose(f.surrogate.search, flatGround)
	for _, v := range slices.Concat(loose, f.weaklyBound()) {
		if f.surrogate.isInput(v) {
			x[v] = moved[v]
		}
	}
	if slices.Equal(x, f.Design) {
		return nil
	}
	return x
}

// weaklyBound lists the variables that rest on a bound with little force.
func (f *fitting) weaklyBound() (weak []int) {
	o := f.outlook
	forces := slices.Clone(o.to.Gradient)
	f.whole.Jacobian.AddTransposedProduct(forces, o.to.Jacobian, o.multipliers)
	for v, x := range f.Design {
		if (x == f.whole.Lower[v]) != (x == f.whole.Upper[v]) && math.Abs(forces[v])*f.Scales.Current[v] < weakBound*o.variation {
			weak = append(weak, v)
		}
	}
	return weak
}

// look runs the models at x. The next solve on the fits begins there.
func (f *fitting) look(x []float64) round {
	f.explain("looks aside, as the ground is flat")
	f.Stage, f.Look.Aside, f.Radius = looking, x, lookReach
	f.Look.Sides++
	return f.evaluations(spread(f.hierarchy, x), spread(f.hierarchy, f.Scales.Current), f.Forces, f.Tolerance)
}
