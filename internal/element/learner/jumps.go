package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// A model jumps where its mesh changes. Twins mostly lie on one side of that and see no
// noise, so the fit would have to pass through both sides, with slopes that mean nothing.
// A short step that the fit misses badly is therefore halved, to see if the miss stays in one place.

// jump is the last one found. Near it, a fit may take that much for noise.
type jump struct {
	At      []float64 // nil before the first
	Heights []float64 // of each output
}

const (
	// Over a longer step, in sizes, curvature alone makes a fit miss.
	shortStep = scoutLength / 3
	// No smooth output has a slope or a curvature of this many times its steepest secant.
	steeperThanAny = 5
	// A miss that outlasts so many halvings is not curvature, which each one would quarter.
	fewestHalvings = 3
	// jumpReach, in sizes, is about as far as the runs on the other side weigh in a fit.
	jumpReach = 3 * scoutLength
)

// jumpNearby returns the height of output k's jump, or 0 if none is near the centre.
func (l *Learner) jumpNearby(k int) float64 {
	if l.Jump.At == nil || l.Region.Distance(l.Jump.At) > jumpReach {
		return 0
	}
	return l.Jump.Heights[k]
}

// expectation is what the fit says of one output over a step, before that is run.
type expectation struct {
	change   float64
	slack    float64 // a miss up to this is no surprise
	steepest float64 // secant, among the runs that lie well off
}

// expect returns nil unless x is a short step in the free inputs.
func (l *Learner) expect(x []float64) []expectation {
	if !l.scouted() || l.usesGradients() || !l.Region.Holds(x) || l.Region.Distance(x) > shortStep {
		return nil
	}
	l.Build()
	expected, here := make([]expectation, len(l.surfaces)), l.worked(l.Region.Centre)
	for _, s := range l.Samples {
		distance := max(l.Region.Distance(s.X), shortStep)
		for k, y := range s.Y {
			expected[k].steepest = max(expected[k].steepest, math.Abs(y-here[k])/distance)
		}
	}
	length := l.Region.Distance(x)
	from, _ := l.Predict(l.Region.Centre)
	to, _ := l.Predict(x)
	for k, noise := range l.Noise() {
		e := &expected[k]
		e.change = to[k] - from[k]
		e.slack = max(steeperThanAny*e.steepest*length*length, tellingShare*math.Abs(here[k]), tellingNoise*noise, 2*l.jumpNearby(k))
	}
	return expected
}

// worstMiss returns the output in which a trial is the greatest surprise, or -1.
func (l *Learner) worstMiss(trial fit.Sample, expected []expectation) (output int, miss float64) {
	output, here := -1, l.worked(l.Region.Centre)
	for k, e := range expected {
		off := math.Abs(trial.Y[k] - here[k] - e.change)
		if e.steepest > 0 && off > e.slack && (output < 0 || off/e.steepest > miss/expected[output].steepest) {
			output, miss = k, off
		}
	}
	return output, miss
}

// seekJump halves the way to a trial for as long as one half holds most of the miss.
func (l *Learner) seekJump(trial fit.Sample, expected []expectation) error {
	k, miss := l.worstMiss(trial, expected)
	if k < 0 {
		return nil
	}
	a, b, known := *l.find(l.Region.Centre), trial, len(l.Samples)
	smooth, length := expected[k].change, l.Region.Distance(trial.X)
	for halvings := 1; ; halvings++ {
		middle := fit.Sample{X: floats.AddTo(make([]float64, len(a.X)), a.X, b.X)}
		floats.Scale(0.5, middle.X)
		outputs, err := l.run(middle.X)
		if err != nil || outputs[0] == nil {
			return err
		}
		middle.Y, smooth, length = outputs[0], smooth/2, length/2
		first, second := middle.Y[k]-a.Y[k], b.Y[k]-middle.Y[k]
		switch height := math.Abs(first - second); {
		case height < miss/2:
			return nil
		case halvings >= fewestHalvings && height > steeperThanAny*expected[k].steepest*length:
			l.noteJump(k, a, middle, b)
			l.Samples = slices.Delete(l.Samples, known, len(l.Samples)) // so close a cluster would spoil the fits further off
			return nil
		case math.Abs(first-smooth) > math.Abs(second-smooth):
			b, smooth = middle, second
		default:
			a, smooth = middle, first
		}
	}
}

func (l *Learner) noteJump(output int, a, middle, b fit.Sample) {
	if l.Jump.At == nil {
		l.note("its model's output %s jumps between close points, as when a mesh changes; near there, that counts as noise", l.model.Outputs[output])
	}
	l.Jump = jump{At: middle.X, Heights: make([]float64, len(middle.Y))}
	for k, y := range middle.Y {
		l.Jump.Heights[k] = math.Abs(a.Y[k] - 2*y + b.Y[k])
	}
	clear(l.Tuned)
}
