package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/record"
)

// An input that rests near zero has no scale of its own. A hilltop or an inflection there passes for a minimum,
// both in moves too short to show a fall and in those that leap over it. So each such
// input is polled both ways, alone, to where its effect just begins to tell.

const (
	// An input is idle if doubling it would change no output by this many times what tells.
	idleEffect = 10
	// A poll aims at the first multiple of what tells. A rise beyond the second may have leapt a dip.
	aimedRise, mostRise = 10, 100
	// stride is the least factor between a poll's lengths. A cubic dip ten times as deep as what tells is that wide.
	stride, longestStride = 4, 30
	mostStrides           = 6
)

// polled is what is known of an input's polls.
type polled struct {
	From, Reach, LeastGain float64 // of the last one: its start, its length, and the gain that counted then
}

func (l *Learner) polledAlong(j int) *polled {
	if l.Polled == nil {
		l.Polled = make([]polled, len(l.Region.Centre))
	}
	return &l.Polled[j]
}

// pollLine is one input's way to one side. Its lengths are in the input's unit.
type pollLine struct {
	input       int
	sign        float64
	length      float64 // of the next run
	short, long float64 // the longest that did not rise, and the shortest that rose too far
}

// pollIdleInputs only runs points. If one is lower, the fit or the search for a candidate takes it up.
func (l sampling) pollIdleInputs(influence []float64, leastGain float64) error {
	l.purpose = record.Poll
	l.Build()
	r, here := l.Region, floats.Dot(influence, l.worked(l.Region.Centre))
	open, least := l.firstPolls(influence, leastGain)
	for range mostStrides {
		points := make([][]float64, len(open))
		for i, w := range open {
			points[i] = slices.Clone(r.Centre)
			points[i][w.input] += w.sign * w.length
			r.Clamp(points[i])
		}
		if l.model.Async {
			if err := l.aboutAsFar(points); err != nil {
				return err
			}
		}
		outputs, err := l.propose(points...)
		if err != nil {
			return err
		}
		var still []pollLine
		for i, w := range open {
			j, x := w.input, points[i][w.input]
			w.length = math.Abs(x - r.Centre[j])
			l.Polled[j] = polled{From: r.Centre[j], Reach: w.length, LeastGain: leastGain}
			atEnd := r.AtBound(points[i], j) || l.Given[j] && w.length > r.Scale[j]
			if outputs[i] != nil && w.goOn((floats.Dot(influence, outputs[i])-here)/least, atEnd) {
				still = append(still, w)
			}
		}
		open = still
	}
	return nil
}

// firstPolls begins where the fit expects the aimed rise, but within one scale. It also returns the rise that tells.
// In a model whose whole worth is less than the least gain, as that of x² is near zero, every input is idle.
func (l *Learner) firstPolls(influence []float64, leastGain float64) (lines []pollLine, least float64) {
	r, n := l.Region, len(l.Region.Centre)
	noise := floats.Norm(floats.MulTo(make([]float64, len(influence)), influence, l.Noise()), 2)
	standard, slopes := l.standard(influence)
	least = max(tellingNoise*noise, tellingShare*standard, leastGain)
	hessian := l.Curvature(r.Centre, influence)
	for _, j := range r.Free() {
		x, last := r.Centre[j], l.polledAlong(j)
		done := math.Abs(x-last.From) < last.Reach/2 && last.LeastGain <= aimedRise*leastGain
		if least == 0 || done || standard >= leastGain && !l.isIdle(j, influence) {
			continue
		}
		length := min(r.Scale[j], aimedRise*least/math.Abs(slopes[j]), math.Sqrt(2*aimedRise*least/math.Abs(hessian[j*n+j])))
		for _, room := range []float64{r.Upper[j] - x, r.Lower[j] - x} {
			if math.Abs(room) > math.Abs(x) {
				lines = append(lines, pollLine{input: j, sign: math.Copysign(1, room), length: length, long: math.Inf(1)})
			}
		}
	}
	return lines, least
}

func (l *Learner) isIdle(j int, influence []float64) bool {
	doubled := slices.Clone(l.Region.Centre)
	doubled[j] *= 2
	values, _ := l.Predict(l.Region.Centre)
	outputs, _ := l.Predict(doubled)
	return !exceeds(outputs, values, l.thresholds(influence), idleEffect)
}

// goOn takes the last run's rise, as a multiple of what tells, and sets the next length.
func (w *pollLine) goOn(rise float64, atEnd bool) bool {
	switch {
	case rise > mostRise:
		w.long = w.length
		w.length *= math.Sqrt(aimedRise / rise)
	case rise < 1 && rise > -mostRise && !atEnd: // a slight fall is followed, until it is plain
		w.short = w.length
		w.length *= min(max(math.Cbrt(aimedRise/math.Abs(rise)), stride), longestStride)
	default:
		return false
	}
	if w.length <= w.short || w.length >= w.long {
		w.length = math.Sqrt(w.short * w.long)
	}
	return w.long > stride*w.short
}

// standard is the size of Σ influence·output, or of what its inputs' magnitudes do to it. It owes nothing to their scales.
func (l *Learner) standard(influence []float64) (standard float64, slopes []float64) {
	centre, n := l.Region.Centre, len(l.Region.Centre)
	values, jacobian := l.Predict(centre)
	slopes = make([]float64, n)
	for k, weight := range influence {
		standard = max(standard, math.Abs(weight*values[k]))
		for j, slope := range jacobian[k*n:][:n] {
			standard, slopes[j] = max(standard, math.Abs(weight*slope*centre[j])), slopes[j]+weight*slope
		}
	}
	return standard, slopes
}
