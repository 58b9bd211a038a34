package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A model jumps where its mesh changes. The points of a noise estimate mostly lie on one side of that and see no
// noise, so the fit would have to pass through both sides, with slopes that mean nothing.
// A short step that the fit misses badly is therefore halved, to see if the miss stays in one place.

// jump is the last one found. Near it, a fit may take that much for noise.
type jump struct {
	At      []float64 // nil before the first
	Heights []float64 // of each output
}

const (
	// Over a longer step, in scales, curvature alone makes a fit miss.
	shortStep = firstLength / 3
	// No smooth output has a slope or a curvature of this many times its steepest secant.
	steeperThanAny = 5
	// A miss that outlasts so many halvings is not curvature, which each one would quarter.
	fewestHalvings = 3
	// Between two older runs, a jump that matters is at least this share of their difference.
	leastJumpShare = 0.2
	// jumpReach, in scales, is about as far as the runs on the other side weigh in a fit.
	jumpReach = 3 * firstLength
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
	telling  float64 // a smaller change may be noise
	slack    float64 // a miss up to this is no surprise
	steepest float64 // secant, among the runs that lie well off
}

// expect returns nil unless x is a short step in the free inputs.
func (l *Learner) expect(x []float64) []expectation {
	if !l.hasFit() || l.usesGradients() || !l.Region.Holds(x) || l.Region.Distance(x) > shortStep {
		return nil
	}
	l.Build()
	expected, steepest := make([]expectation, len(l.surfaces)), l.steepestSecants(l.Region.Centre)
	length := l.Region.Distance(x)
	from, _ := l.Predict(l.Region.Centre)
	to, _ := l.Predict(x)
	for k, telling := range l.thresholds(nil) {
		expected[k] = expectation{to[k] - from[k], telling, max(steeperThanAny*steepest[k]*length*length, telling, 2*l.jumpNearby(k)), steepest[k]}
	}
	return expected
}

// Heed notes the weight of each output in the problem. A jump in one without weight is not worth a run.
func (l *Learner) Heed(influence []float64) { l.Influence = influence }

// worstMiss returns the output in which a trial is the dearest surprise, or -1.
func (l *Learner) worstMiss(trial fit.Sample, expected []expectation) (output int, miss float64) {
	output, here, dearest := -1, l.worked(l.Region.Centre), 0.0
	for k, weight := range l.Influence {
		dearest = max(dearest, mattering*math.Abs(weight)*expected[k].steepest*l.Region.Distance(trial.X))
	}
	for k, weight := range l.Influence {
		e := expected[k]
		if off := math.Abs(trial.Y[k] - here[k] - e.change); e.steepest > 0 && l.plateauOf(k) == nil && off > e.slack && math.Abs(weight)*off > dearest {
			output, miss, dearest = k, off, math.Abs(weight)*off
		}
	}
	return output, miss
}

// seekJump looks for the cause of a miss: on the way to the trial, or else between two older runs that have bent the fit.
func (l sampling) seekJump(trial fit.Sample, expected []expectation) error {
	l.purpose = record.Jump
	k, miss := l.worstMiss(trial, expected)
	if k < 0 {
		return nil
	}
	known := len(l.Samples)
	h := bisection{sampling: l, output: k, steepest: expected[k].steepest, least: miss / 2}
	found, err := h.follow(*l.find(l.Region.Centre), trial, expected[k].change, 1)
	if !found && err == nil && l.jumpNearby(k) == 0 {
		if a, b, steep := l.steepestPair(k, expected[k]); steep {
			h.least = math.Abs(b.Y[k]-a.Y[k]) * leastJumpShare
			found, err = h.follow(a, b, math.NaN(), 1)
		}
	}
	if found { // so close a cluster would spoil the fits further off
		l.Samples = slices.Delete(l.Samples, known, len(l.Samples))
	}
	return err
}

// steepestPair returns the two close runs with the steepest secant in output k, if that is steeper than expected.
func (l *Learner) steepestPair(k int, e expectation) (a, b fit.Sample, found bool) {
	near := slices.DeleteFunc(l.Region.Nearest(l.Samples), func(s fit.Sample) bool {
		return s.Table > 0 || !l.Region.Holds(s.X) || l.Region.Distance(s.X) > firstLength // a row may be mistyped
	})
	slope := e.steepest
	for i, s := range near {
		for _, other := range near[:i] {
			change, distance := math.Abs(s.Y[k]-other.Y[k]), l.between(s, other)
			if distance <= shortStep && change > max(e.telling, slope*distance) {
				a, b, slope, found = other, s, change/distance, true
			}
		}
	}
	return a, b, found
}

func (l *Learner) between(a, b fit.Sample) float64 {
	around := l.Region
	around.Centre = a.X
	return around.Distance(b.X)
}

// bisection is a search for a jump in one output.
type bisection struct {
	sampling
	output   int
	steepest float64
	least    float64 // by which the halves must differ
}

// follow halves the way from a to b for as long as the halves differ. Without a jump,
// the output would change by smooth. If that is not known, either half may hold it.
func (h bisection) follow(a, b fit.Sample, smooth float64, halvings int) (found bool, err error) {
	middle := fit.Sample{X: floats.AddTo(make([]float64, len(a.X)), a.X, b.X)}
	floats.Scale(0.5, middle.X)
	outputs, err := h.propose(middle.X)
	if err != nil || outputs[0] == nil {
		return false, err
	}
	middle.Y = outputs[0]
	first, second := middle.Y[h.output]-a.Y[h.output], b.Y[h.output]-middle.Y[h.output]
	switch height := math.Abs(first - second); {
	case height < h.least:
		return false, nil
	case halvings >= fewestHalvings && height > steeperThanAny*h.steepest*h.between(a, b)/2:
		if err := h.insist(h.output, height, a.X, b.X); err != nil {
			return false, err
		}
		h.noteJump(h.output, a, middle, b)
		return true, nil
	case math.IsNaN(smooth):
		h.least = height / 2
		if found, err = h.follow(a, middle, second, halvings+1); found || err != nil {
			return found, err
		}
	case math.Abs(first-smooth/2) > math.Abs(second-smooth/2):
		return h.follow(a, middle, second, halvings+1)
	}
	return h.follow(middle, b, first, halvings+1)
}

func (l *Learner) noteJump(output int, a, middle, b fit.Sample) {
	if l.Jump.At == nil {
		l.note("its model's output %s jumps between close points, as when a mesh changes; near there, that counts as noise", l.model.Outputs[output])
	}
	l.Jump = jump{At: middle.X, Heights: make([]float64, len(middle.Y))}
	for k, y := range middle.Y {
		if l.plateauOf(k) == nil {
			l.Jump.Heights[k] = math.Abs(a.Y[k] - 2*y + b.Y[k])
		}
	}
	clear(l.Tuned)
}
