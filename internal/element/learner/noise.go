package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A fit cannot tell scatter from a function that it fits badly, and scatter would
// excuse a poor design. So when a fit sees scatter, points very near the centre are run.
// What they show limits the noise that any later fit may assume.

// noiseEstimate is what the last such points showed.
type noiseEstimate struct {
	At     []float64 // their centre; nil before the first
	Values []float64 // the outputs there
	Limits []float64 // of each output's noise
}

const (
	// noiseSpacing, in scales, is so short that curvature hardly shows across it.
	noiseSpacing = 1e-4
	// These give one difference of second order, and three of third order.
	fewestNoiseRuns, mostNoiseRuns = 2, 5
	// The noise exceeds these multiples of one and of three differences in about one case of twenty.
	chanceOfOne, chanceOfThree = 15, 3
	// loudNoise is a share of an output that would spoil an answer, were it not really there.
	loudNoise = 1e-3
)

// formatOf adds the estimate's limit to what the digits say of output k.
func (l *Learner) formatOf(k int) fit.Format {
	format := fit.FormatOf(l.Samples, k)
	if l.steps(k) != nil {
		return format.OfSteps()
	}
	if l.Estimate.At != nil {
		format.MostNoise = max(l.Estimate.Limits[k], l.jumpNearby(k))
	}
	return format
}

func scatters(s fit.Surface) bool {
	f, ok := s.(*fit.Regression)
	return ok && f.Scatters()
}

func (l *Learner) scatters() bool { return slices.ContainsFunc(l.surfaces, scatters) }

func (l *Learner) scattersIn(k int) bool {
	l.Build()
	return scatters(l.surfaces[k])
}

// estimateNoise runs points very near the centre along a line, and reads the noise off their
// differences (Moré and Wild). One of second order settles that there is next to
// none. Where there is some, three of third order say about how much.
func (l sampling) estimateNoise() error {
	l.purpose = record.Noise
	// Shares of an output's variation, and of its value, since an oversized input inflates the first.
	const quiet, quietValue = 1e-6, 1e-4
	l.Build()
	least, values := make([]float64, len(l.surfaces)), l.worked(l.Region.Centre)
	for k, surface := range l.surfaces {
		if f, ok := surface.(*fit.Regression); ok {
			least[k] = max(min(quiet*f.Variation(), quietValue*math.Abs(values[k])), 2*l.formatOf(k).Rounding(values[k]))
		}
	}
	var err error
	var line [][]float64
	recorded := l.recordedLine()
	for _, s := range recorded {
		line = append(line, s.Y)
	}
	if l.doubtsTable(recorded, line) {
		line = nil
	}
	at := fit.Sample{X: l.Region.Centre, Y: values}
	if len(line) > mostNoiseRuns || line != nil && !isRough(line, least) {
		at = recorded[0]
	} else if line, err = l.noiseLine(fewestNoiseRuns); err == nil && line != nil && isRough(line, least) {
		line, err = l.noiseLine(mostNoiseRuns)
	}
	if err != nil {
		return err
	}
	l.Estimate = noiseEstimate{At: at.X, Values: at.Y, Limits: make([]float64, len(values))}
	if line != nil {
		for k := range values {
			l.Estimate.Limits[k] = max(noiseLimit(column(line, k)), math.SmallestNonzeroFloat64)
		}
	}
	clear(l.Tuned)
	l.surfaces = nil
	l.tune()
	return nil
}

// noiseLine returns the outputs at the centre and at so many points along a line, or nil if they fail.
// A model that rounds its inputs gives the same outputs at the first, so they move apart until it does not.
func (l sampling) noiseLine(count int) ([][]float64, error) {
	direction := genericDirection(l.Region)
	for length := noiseSpacing; length <= firstLength; length *= widening {
		points := [][]float64{l.Region.Centre}
		step := floats.SubTo(make([]float64, len(direction)), l.Region.Point(direction, length), l.Region.Centre)
		for i := range count {
			x := floats.AddScaledTo(make([]float64, len(step)), l.Region.Centre, float64(i+1), step)
			points = append(points, l.Region.Clamp(x))
		}
		outputs, err := l.propose(points[:2]...)
		if err == nil && outputs[1] != nil && !slices.Equal(outputs[0], outputs[1]) {
			outputs, err = l.propose(points...)
		}
		switch {
		case err != nil:
			return nil, err
		case slices.ContainsFunc(outputs, func(y []float64) bool { return y == nil }):
			floats.Scale(-1, direction)
		case len(outputs) == len(points):
			return outputs, l.insistOnStray(points, outputs)
		}
	}
	return nil, nil
}

func column(line [][]float64, k int) []float64 {
	values := make([]float64, len(line))
	for i, outputs := range line {
		values[i] = outputs[k]
	}
	return values
}

// isRough reports whether some output's second differences along a line show more noise than the least.
func isRough(line [][]float64, least []float64) bool {
	for k := range least {
		if deviation(column(line, k), 2) > least[k] {
			return true
		}
	}
	return false
}

// noiseLimit is what the values along a line allow. Noise makes differences alternate. Those of one sign
// are a steep but smooth function's, as beside a pole, and then the highest order tells more.
func noiseLimit(values []float64) float64 {
	ofOne := chanceOfOne * deviation(values, len(values)-1)
	if len(values) <= mostNoiseRuns {
		return ofOne
	}
	ofThree, third := chanceOfThree*deviation(values, 3), differences(values, 3)
	if slices.Min(third) > 0 || slices.Max(third) < 0 {
		return min(ofThree, ofOne)
	}
	return ofThree
}

// deviation estimates the noise in evenly spaced values from their differences of one order.
func deviation(values []float64, order int) float64 {
	d := differences(values, order)
	return floats.Norm(d, 2) / math.Sqrt(float64(len(d)*combin.Binomial(2*order, order)))
}

func differences(values []float64, order int) []float64 {
	for range order {
		values = floats.SubTo(make([]float64, len(values)-1), values[1:], values[:len(values)-1])
	}
	return values
}

// genericDirection is one that no symmetry favours, and that leads into the bounds.
func genericDirection(r fit.Region) []float64 {
	direction := signs(0, len(r.Centre))
	for j := range direction {
		if direction[j] *= irregular(j); r.AtBound(r.Point(direction, finest), j) {
			direction[j] = -direction[j]
		}
	}
	return direction
}

// estimateNoiseHere estimates the noise if a fit sees scatter, unless that was done near the centre.
func (l sampling) estimateNoiseHere() error {
	if l.Build(); l.scatters() && !l.isNoiseKnownFrom(l.Estimate.At) {
		return l.estimateNoise()
	}
	return nil
}

// isNoiseKnownFrom reports whether noise that was measured at a point holds at the centre. In the scales of an oversized input, a move
// to another world looks short. So if the noise is loud, no input may have doubled or halved either.
func (l *Learner) isNoiseKnownFrom(at []float64) bool {
	centre, loud := l.Region.Centre, false
	for k, y := range l.worked(centre) {
		loud = loud || l.scattersIn(k) && l.surfaces[k].Noise() > loudNoise*math.Abs(y) || l.Misses[k] > loudNoise*math.Abs(y)
	}
	for j, x := range at {
		if loud && math.Abs(x-centre[j]) > min(math.Abs(x), math.Abs(centre[j])) {
			return false
		}
	}
	return at != nil && l.Region.Distance(at) <= firstLength
}
