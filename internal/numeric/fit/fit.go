// Package fit models a black box from the points at which it has run. It runs
// nothing itself: it fits, says how sure the fit is, and chooses further points.
//
// Without gradients, each output is a Gaussian process whose prior is a Taylor
// series about the centre (process.go). With gradients, it is a quasi-Newton
// quadratic (secant.go). Distances are in scales, so nothing depends on units.
package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Sample is one run of the model.
type Sample struct {
	X         []float64
	Y         []float64 // nil where the run failed
	Jacobian  []float64 // outputs by inputs, row after row; nil without gradients
	Failure   string    // why it failed
	Cause     Cause
	WasCentre bool // so the runs that follow it are steps from it
	Confirmed bool // a second run has given the same answer
	Upheld    bool // so has a later one
	Estimated bool // it is no row itself, but what a fit of that table says
	Borrowed  bool // another solve has asked for it
	Table     int  // of the tables of earlier runs, the one that it is a row of, from 1; 0 for a real run
}

// Cause is what is known of a failure. It is stored as its number.
type Cause int

// A failure by chance says nothing of the points around it.
const (
	Unknown Cause = iota
	Chance
	InRegion
)

// Region is where a fit must be good.
type Region struct {
	Centre       []float64 // a point that has been run
	Scale        []float64 `stored:"Size"` // each input's unit of distance
	Lower, Upper []float64
}

// Surface is the fit of one output.
type Surface interface {
	// At returns the value at x, and stores the gradient in slope.
	At(x, slope []float64) float64
	// AddCurvature adds weight times the Hessian at x to an n by n matrix.
	AddCurvature(hessian, x []float64, weight float64)
	// Noise is the standard deviation of one run near the centre.
	Noise() float64
}

// Constant is the fit of an output that has never changed.
type Constant float64

// At implements Surface.
func (c Constant) At(_, slope []float64) float64 {
	clear(slope)
	return float64(c)
}

// AddCurvature implements Surface.
func (Constant) AddCurvature(_, _ []float64, _ float64) {}

// Noise implements Surface.
func (Constant) Noise() float64 { return 0 }

// Offset returns x - Centre, in scales.
func (r Region) Offset(x []float64) []float64 {
	u := floats.SubTo(make([]float64, len(x)), x, r.Centre)
	floats.Div(u, r.Scale)
	return u
}

// Distance is the length of Offset.
func (r Region) Distance(x []float64) float64 { return floats.Norm(r.Offset(x), 2) }

// Point returns Centre + length·direction, in scales, kept within the bounds. An
// input that cannot change sign nears zero by factors, as models have poles there.
func (r Region) Point(direction []float64, length float64) []float64 {
	x := make([]float64, len(direction))
	for j, d := range direction {
		from, move := r.Centre[j], length*d*r.Scale[j]
		if oneSigned := r.Lower[j] >= 0 || r.Upper[j] <= 0; oneSigned && move*from < 0 {
			move /= 1 + math.Abs(move/from)
		}
		x[j] = from + move
	}
	return r.Clamp(x)
}

// Clamp moves x within the bounds, and returns it.
func (r Region) Clamp(x []float64) []float64 {
	for j := range x {
		x[j] = min(max(x[j], r.Lower[j]), r.Upper[j])
	}
	return x
}

// AtBound reports whether input j of x lies on one.
func (r Region) AtBound(x []float64, j int) bool { return x[j] == r.Lower[j] || x[j] == r.Upper[j] }

// Free lists the inputs that their bounds let move.
func (r Region) Free() []int {
	var free []int
	for j := range r.Centre {
		if r.Lower[j] < r.Upper[j] {
			free = append(free, j)
		}
	}
	return free
}

// Axis returns input j's direction, upwards unless a move of this length has more room downwards.
func (r Region) Axis(j int, length float64) []float64 {
	direction := make([]float64, len(r.Centre))
	direction[j] = 1
	if above := r.Upper[j] - r.Centre[j]; above < length*r.Scale[j] && above < r.Centre[j]-r.Lower[j] {
		direction[j] = -1
	}
	return direction
}

// Nearest returns the samples that worked, the nearest to the centre first.
func (r Region) Nearest(samples []Sample) []Sample {
	return r.sorted(samples, func(s Sample) bool { return s.Y != nil })
}

// Failures returns the others likewise, except those that are known to be chance.
func (r Region) Failures(samples []Sample) []Sample {
	return r.sorted(samples, func(s Sample) bool { return s.Y == nil && s.Cause != Chance })
}

func (r Region) sorted(samples []Sample, keep func(Sample) bool) []Sample {
	var order []int
	distances := make([]float64, len(samples))
	for i, s := range samples {
		if keep(s) {
			order, distances[i] = append(order, i), r.Distance(s.X)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(distances[a], distances[b]) })
	kept := make([]Sample, len(order))
	for k, i := range order {
		kept[k] = samples[i]
	}
	return kept
}
