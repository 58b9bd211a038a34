package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/numeric/golden"
)

// A smooth fit rounds a kink off with a huge curvature, under which any slope seems to
// gain nothing. So where the runs bend far more near the centre than further off,
// the fit must predict fresh runs before it is believed. A narrow but smooth optimum
// passes that test, and a kink does not.

// kinks is what those tests have shown.
type kinks struct {
	Tests  int
	Misses []int     // for each output, the tests that it has failed in a row
	At     []float64 // the centre of the last test
}

const (
	// sharplyBent is by how much the curvature near the centre must exceed that further off.
	sharplyBent = 10
	// A change of slope below this share hides no gain worth having. Interpolation in a fine table leaves such kinks.
	slightKink = 1e-2
	// A miss counts beyond this many standard deviations of the noise, and this share of the predicted bend.
	beyondNoise, shareOfBend = 5, 0.1
	// The noise that was gauged beside a kink is mostly the kink, so the test is made where that is this much larger.
	farAboveNoise = 100
	// provenKink is the number of failed tests. The first may only have mended the fit.
	provenKink = 2
	// An output matters if its share of the change in Σ influence·output is at least this.
	mattering = 1e-3
)

// testLengths are shares of a bend's distance, both ways along two lines. They are unequal, so that no symmetry helps the fit.
var testLengths = []float64{1, -0.4, -1.5, 0.7}

// bend is a sign of a kink in one output.
type bend struct {
	output   int
	distance float64 // at which it shows best, in sizes
	slope    float64 // of that output, over a size
}

// bends lists the outputs that matter, and that bend sharply near the centre.
func (l *Learner) bends(influence []float64) []bend {
	l.Build()
	r, noise, within := l.Region, l.Noise(), stillNear*l.resolution(influence)
	samples := r.Nearest(l.Samples)
	_, jacobian := l.Predict(r.Centre)
	var all []bend
	largest := 0.0
	for k, weight := range influence {
		gradient := jacobian[k*len(r.Centre):][:len(r.Centre)]
		slope, curvature := l.furtherOff(samples, k, gradient)
		b := bend{output: k, slope: slope}
		largest = max(largest, math.Abs(weight)*b.slope)
		sharpest := slightKink * b.slope
		for _, s := range samples[1:] {
			distance := r.Distance(s.X)
			if distance > within {
				break
			}
			miss := math.Abs(s.Y[k]-samples[0].Y[k]-floats.Dot(gradient, floats.SubTo(make([]float64, len(s.X)), s.X, r.Centre))) - beyondNoise*noise[k]
			if miss > sharplyBent*curvature*distance*distance && miss > sharpest*distance {
				sharpest = miss / distance
				b.distance = min(max(distance, farAboveNoise*noise[k]/sharpest), within)
			}
		}
		all = append(all, b)
	}
	return slices.DeleteFunc(all, func(b bend) bool {
		return b.distance == 0 || math.Abs(influence[b.output])*b.slope <= mattering*largest
	})
}

// furtherOff returns output k's usual slope among the samples that lie well off, and the
// curvature that could account for it. Neither is less than the gradient.
func (l *Learner) furtherOff(samples []fit.Sample, k int, gradient []float64) (slope, curvature float64) {
	const wellOff = scoutLength / 3
	var slopes, curvatures []float64
	for i, s := range samples[1:] {
		if distance := l.Region.Distance(s.X); distance >= wellOff || i == len(samples)-2 {
			secant := math.Abs(s.Y[k]-samples[0].Y[k]) / distance
			slopes, curvatures = append(slopes, secant), append(curvatures, secant/min(max(distance, wellOff), 1))
		}
	}
	least := floats.Norm(floats.MulTo(make([]float64, len(gradient)), gradient, l.Region.Size), 2)
	return max(fit.Median(slopes), least), max(fit.Median(curvatures), least)
}

// Kinked reports whether an output that matters has a proven kink, and bends sharply at the centre.
func (l *Learner) Kinked(influence []float64) bool {
	return slices.ContainsFunc(l.Kinks.Misses, func(misses int) bool { return misses >= provenKink }) &&
		slices.ContainsFunc(l.bends(influence), func(b bend) bool { return l.Kinks.Misses[b.output] >= provenKink })
}

// testBends has the fit predict fresh runs, unless what bends is known to be a kink, or to be smooth here.
func (l *Learner) testBends(influence []float64) error {
	bends := l.bends(influence)
	if len(bends) == 0 || l.Kinked(influence) {
		return nil
	}
	if len(l.Kinks.Misses) == 0 {
		l.Kinks.Misses = make([]int, len(l.surfaces))
	}
	if slices.Equal(l.Kinks.At, l.Region.Centre) && !slices.ContainsFunc(bends, func(b bend) bool { return l.Kinks.Misses[b.output] > 0 }) {
		return nil
	}
	l.Kinks.Tests, l.Kinks.At = l.Kinks.Tests+1, l.Region.Centre
	var points [][]float64
	for p, share := range testLengths {
		stream := 2*l.Kinks.Tests + p/2
		direction := signs(stream, len(l.Region.Centre))
		for j := range direction {
			direction[j] *= golden.Number((j + 1) * stream)
		}
		points = append(points, l.Region.Point(direction, share*bends[0].distance/floats.Norm(direction, 2)))
	}
	missed, err := l.misses(bends, points)
	for i, b := range bends {
		if l.Kinks.Misses[b.output]++; !missed[i] {
			l.Kinks.Misses[b.output] = 0
		} else if l.Kinks.Misses[b.output] >= provenKink {
			l.note("its model's output %s has a kink or a jump, which costs many runs and may hide better designs; "+
				"if it is the peak of several values, return them all and limit each", l.model.Outputs[b.output])
		}
	}
	return err
}

// misses runs the points, and reports for each bend whether the fit was wrong about one of them.
func (l *Learner) misses(bends []bend, points [][]float64) ([]bool, error) {
	centre, noise, missed := l.Region.Centre, l.Noise(), make([]bool, len(bends))
	here, jacobian := l.Predict(centre)
	predicted := make([][]float64, len(points))
	for p, x := range points {
		predicted[p], _ = l.Predict(x)
	}
	outputs, err := l.run(points...)
	for p, y := range outputs {
		for i, b := range bends {
			k, move := b.output, floats.SubTo(make([]float64, len(centre)), points[p], centre)
			curved := predicted[p][k] - here[k] - floats.Dot(jacobian[k*len(centre):][:len(centre)], move)
			allowed := beyondNoise*noise[k] + max(slightKink*b.slope*l.Region.Distance(points[p]), shareOfBend*math.Abs(curved))
			missed[i] = missed[i] || y != nil && math.Abs(y[k]-predicted[p][k]) > allowed
		}
	}
	return missed, err
}
