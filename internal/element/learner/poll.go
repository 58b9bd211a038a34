package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/record"
)

// An input that rests near zero has no scale of its own. A hilltop or an inflection there passes for a minimum,
// both in moves too short to show a fall and in those that leap over it. So each such
// input is polled both ways to where its effect just begins to tell.

const (
	// A poll aims at the first multiple of what tells. A rise beyond the second may have leapt a dip.
	aimedRise, mostRise = 10, 100
	// stride is the least factor between a poll's lengths. A cubic dip ten times as deep as what tells is that wide.
	stride, longestStride = 4, 30
	mostStrides           = 6
	// With gradients, a stride takes at most so many runs, however many inputs are idle.
	mostSharedPolls = 4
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
	r := l.Region
	if l.PolledAt == nil {
		l.PolledAt = r.Centre
	} else if r.Distance(l.PolledAt) > firstLength { // the design may have followed one fall, and left another
		l.PolledAt, l.Polled = r.Centre, nil
	}
	open, least := l.firstPolls(influence, leastGain)
	reaches, falls := make([]float64, len(r.Centre)), make([]bool, len(r.Centre))
	for range mostStrides {
		points := l.pollPoints(open)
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
			j, x := w.input, points[i%len(points)]
			w.length = math.Abs(x[j] - r.Centre[j])
			l.Polled[j] = polled{From: r.Centre[j], Reach: w.length, LeastGain: leastGain}
			if outputs[i%len(points)] == nil {
				continue
			}
			rise := l.riseAlong(j, x, influence, len(points) < len(open)) / least
			reaches[j], falls[j] = w.length, falls[j] || rise < -1
			if falls[j] { // it is no saddle's input, and a link may hold it
				reaches[j] = 0
			}
			if atEnd := r.AtBound(x, j) || l.Given[j] && w.length > r.Scale[j]; w.goOn(rise, atEnd) {
				still = append(still, w)
			}
		}
		open = still
	}
	_, err := l.propose(l.diagonals(reaches)...)
	return err
}

// diagonals move several polled inputs at once, as a saddle may fall only between them. Each two neighbours get all four pairs of signs.
func (l *Learner) diagonals(reaches []float64) (points [][]float64) {
	if floats.Count(func(reach float64) bool { return reach > 0 }, reaches) < 2 {
		return nil
	}
	const share = 0.3 // of each reach, as the terms of higher order may outweigh the saddle there
	for _, signs := range [][2]float64{{1, 1}, {-1, -1}, {1, -1}, {-1, 1}} {
		x := slices.Clone(l.Region.Centre)
		for j, reach := range reaches {
			if reach > 0 {
				x[j], signs = x[j]+share*signs[0]*reach, [2]float64{signs[1], signs[0]}
			}
		}
		points = append(points, l.Region.Clamp(x))
	}
	return points
}

// pollPoints returns a point for each line. With gradients, many lines take turns among a few points.
func (l *Learner) pollPoints(lines []pollLine) [][]float64 {
	points := make([][]float64, len(lines))
	if l.usesGradients() {
		points = points[:min(len(lines), mostSharedPolls)]
	}
	for i := range points {
		points[i] = slices.Clone(l.Region.Centre)
	}
	for i, w := range lines {
		x := points[i%len(points)]
		x[w.input] += w.sign * w.length
		l.Region.Clamp(x)
	}
	return points
}

// riseAlong returns input j's part in the rise of Σ influence·output from the centre to x. The trapezoid rule parts the lines of a shared point.
func (l *Learner) riseAlong(j int, x, influence []float64, shared bool) float64 {
	from, to := l.find(l.Region.Centre), l.find(x)
	if !shared || !l.usesGradients() {
		return floats.Dot(influence, to.Y) - floats.Dot(influence, from.Y)
	}
	rise := 0.0
	for k, weight := range influence {
		rise += weight * (from.Jacobian[k*len(x)+j] + to.Jacobian[k*len(x)+j]) / 2 * (x[j] - from.X[j])
	}
	return rise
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
		if least == 0 || done || standard >= leastGain && !l.isIdle(j, influence, least) {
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
