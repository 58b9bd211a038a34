// Package difference takes finite differences of a model that is noisy, may
// fail, and must not be called outside its bounds.
//
// Each input is measured in its own length, and each output in its variation:
// how much it changes over such a length. Steps and errors are in those terms,
// so they do not depend on units.
package difference

import (
	"fmt"
	"hash/crc32"
	"math"
	"slices"
)

// Problem is a model and the point at which to differentiate it.
type Problem struct {
	Names           []string // of the inputs
	X, Lower, Upper []float64
	Scale           []float64 // each input's typical size
	Outputs         int
	State           []float64 // from the last Result; empty at first

	// Evaluate may compute its points at the same time. Its error ends the work.
	Evaluate func(points [][]float64) ([]Answer, error)
}

// Answer holds the outputs at a point, or why there are none.
type Answer struct {
	Values  []float64
	Failure error
}

// NoSlope says why no points beside X gave a derivative.
type NoSlope struct{ Detail string }

func (e *NoSlope) Error() string { return e.Detail }

// Result holds derivatives, and what was learnt about the model on the way.
type Result struct {
	Jacobian      []float64 // outputs by inputs, row after row
	Uncertainty   []float64 // the estimated absolute error of each; nil after Adopt
	Error         float64   // the largest, relative to its output's variation
	RelativeNoise float64   // of the noisiest output, relative to its size
	State         []float64
}

// Scheme is a formula for a slope. Its value is the points that it takes for each input.
type Scheme int

// Either is Forward where that is accurate enough.
const (
	Either Scheme = iota
	Forward
	Central // one-sided, and still of second order, beside a bound or a failure
)

// Differencer answers one Problem.
type Differencer struct {
	Problem
	values  []float64 // at X
	outputs []output
	shrink  []float64 // each input's length, as a share of its scale

	plannedAt, plannedNoise float64 // the last point's digest, and the noise that its steps were chosen for
}

// New checks p, whose State may have come over the network.
func New(p Problem) (*Differencer, error) {
	n := len(p.Names)
	if len(p.X) != n || len(p.Lower) != n || len(p.Upper) != n || len(p.Scale) != n {
		return nil, fmt.Errorf("a point, its bounds and its scales need %d entries each", n)
	}
	for i, x := range p.X {
		if !(p.Lower[i] <= x && x <= p.Upper[i]) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("%s is %v, outside [%v, %v]", p.Names[i], x, p.Lower[i], p.Upper[i])
		}
		if !(p.Scale[i] > 0) || math.IsInf(p.Scale[i], 0) {
			return nil, fmt.Errorf("the scale of %s is %v; it must be positive and finite", p.Names[i], p.Scale[i])
		}
	}
	d := &Differencer{Problem: p}
	return d, d.decode()
}

// begin evaluates X, and measures the noise if it is not yet known.
func (d *Differencer) begin() error {
	answers, err := d.Evaluate([][]float64{d.X})
	if err != nil {
		return err
	}
	if answers[0].Failure != nil {
		return answers[0].Failure
	}
	d.values = answers[0].Values
	for k, v := range d.values {
		o := &d.outputs[k]
		o.observe(v)
		if o.size > 0 && math.Abs(v) > o.size {
			o.slope = math.Abs(v) * (o.slope / o.size) // an output that has grown likely varies more
		}
	}
	if len(d.State) == 0 {
		return d.measureNoise()
	}
	return nil
}

// Adopt completes a Result for gradients that the model gave itself.
func (d *Differencer) Adopt(jacobian []float64) (*Result, error) {
	if err := d.begin(); err != nil {
		return nil, err
	}
	d.learn(jacobian, nil)
	if d.stale() {
		if err := d.measureNoise(); err != nil {
			return nil, err
		}
		d.learn(jacobian, nil)
	}
	return d.result(jacobian), nil
}

// Slopes takes differences. With Either, they are central where forward ones
// would have an error above accuracy.
func (d *Differencer) Slopes(scheme Scheme, accuracy float64) (*Result, error) {
	if err := d.begin(); err != nil {
		return nil, err
	}
	// A second query at a point plans as the first did, and so finds its points in the cache.
	if point := digest(d.X); point != d.plannedAt || d.plannedNoise == 0 {
		d.plannedAt, d.plannedNoise = point, d.noise()
	}
	const maxPasses = 3
	for pass := 1; ; pass++ {
		plan := newPlan(scheme, d.plannedNoise, accuracy)
		result, err := d.take(plan)
		if err != nil || pass == maxPasses {
			return result, err
		}
		// The plan rested on the last point, and this one may have proved very different.
		next := newPlan(scheme, d.noise(), accuracy)
		if d.stale() {
			if err := d.measureNoise(); err != nil {
				return nil, err
			}
		} else if result.Error <= accuracy || next == plan || next.error(d.noise()) > result.Error/8 {
			return result, nil
		}
		d.plannedNoise = d.noise()
	}
}

func (d *Differencer) stale() bool {
	return slices.ContainsFunc(d.outputs, func(o output) bool { return o.stale() })
}

// digest recognizes a point, in one number.
func digest(x []float64) float64 { return float64(crc32.ChecksumIEEE(fmt.Append(nil, x))) }

// length is the distance over which input i changes the outputs appreciably.
func (d *Differencer) length(i int) float64 {
	return max(d.Scale[i]*d.shrink[i], 1e-6*math.Abs(d.X[i]))
}

// span is the part of its length over which input i is free to move.
func (d *Differencer) span(i int) float64 { return min(d.length(i), d.Upper[i]-d.Lower[i]) }

// noise is that of the noisiest output, relative to its variation.
func (d *Differencer) noise() float64 {
	worst := roundoff
	for k, o := range d.outputs {
		if variation := o.variation(d.values[k]); variation > 0 {
			worst = max(worst, o.noise(d.values[k])/variation)
		}
	}
	return fraction(worst)
}

// learn notes how large the outputs are and how they vary. Curvatures, laid out
// as the Jacobian, are nil where they were not measured.
func (d *Differencer) learn(jacobian, curvatures []float64) {
	n := len(d.X)
	if curvatures != nil {
		d.adjustLengths(jacobian, curvatures)
	}
	for k := range d.outputs {
		o := &d.outputs[k]
		var sum, terms, bend float64
		o.slope = 0
		for i, slope := range jacobian[k*n : (k+1)*n] {
			sum += math.Abs(slope) * d.span(i)
			terms += math.Abs(slope * d.X[i])
			o.slope = max(o.slope, math.Abs(slope)*d.span(i))
			if curvatures != nil {
				bend = max(bend, math.Abs(curvatures[k*n+i])*d.span(i)*d.span(i)/typicalSecond)
			}
		}
		size := max(math.Abs(d.values[k]), sum)
		if curvatures != nil {
			o.bend = bend
		} else if size < o.size {
			o.bend *= size / o.size // it was measured where everything was larger
		}
		if o.scatter > 0 && o.scatterSize == 0 {
			o.scatterSize = size
		}
		o.size, o.terms = size, terms
	}
}

// adjustLengths shortens the length of an input that has fallen far below its
// scale, if some output bends as a power of it would.
func (d *Differencer) adjustLengths(jacobian, curvatures []float64) {
	n := len(d.X)
	for i, x := range d.X {
		length := d.Scale[i]
		for k, v := range d.values {
			if bend := math.Abs(curvatures[k*n+i]); bend > 0 {
				length = min(length, typicalSecond*max(math.Abs(jacobian[k*n+i])/bend, math.Sqrt(math.Abs(v)/bend)))
			}
		}
		d.shrink[i] = min(1, powerOfTwo(max(length, math.Abs(x), minShrink*d.Scale[i])/d.Scale[i]))
	}
}

func (d *Differencer) result(jacobian []float64) *Result {
	r := &Result{Jacobian: jacobian, State: d.encode()}
	n := len(d.X)
	for k, o := range d.outputs {
		sum := 0.0
		for i, slope := range jacobian[k*n : (k+1)*n] {
			sum += math.Abs(slope) * d.Scale[i]
		}
		if size := max(math.Abs(d.values[k]), sum, o.bend); size > 0 && (o.varies || sum > 0) {
			r.RelativeNoise = max(r.RelativeNoise, fraction(o.noise(d.values[k])/size))
		}
	}
	return r
}

// moved returns X with input i at x.
func (d *Differencer) moved(i int, x float64) []float64 {
	point := slices.Clone(d.X)
	point[i] = x
	return point
}

func (d *Differencer) clamp(i int, x float64) float64 { return min(max(x, d.Lower[i]), d.Upper[i]) }

// powerOfTwo rounds v, so that lengths do not follow every small change in the estimates.
func powerOfTwo(v float64) float64 { return math.Exp2(math.Round(math.Log2(v))) }

// fraction caps a relative error at 1. An overflow's NaN counts as 1 too.
func fraction(v float64) float64 {
	if v < 1 {
		return v
	}
	return 1
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
