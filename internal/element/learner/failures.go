package learner

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A model may fail in a whole region, or at single points by chance. Only a region has an edge.
// So a point that fails is tried again a hair's breadth nearer to the centre, and that run takes its place.

const (
	// enoughRepeats is how many failures must repeat before the rest are believed, while none has been chance.
	enoughRepeats = 3
	// hair is a share of the way to the centre. It is too short to disturb a line of runs or a step.
	hair = 1e-3
	// mostRetries is for a model that fails by chance. If a fifth of its runs do, all fail together once in 600.
	mostRetries = 3
)

// findEdge parts the runs that worked from the failures that are not known to be chance. A failed check counts too, and so does a code for failure.
func (l *Learner) findEdge() *fit.Edge {
	samples := slices.DeleteFunc(slices.Clone(l.Samples), func(s fit.Sample) bool { return s.Cause == fit.Chance })
	for i, s := range samples {
		if p := l.barring(s.Y); p != nil && p.IsCheck || s.Y != nil && !l.isFitted(s.Y) {
			samples[i].Y = nil
		}
	}
	return l.Region.FindEdge(samples)
}

func (l *Learner) retries() int {
	switch {
	case !l.hasFit():
		return 0
	case l.FailsByChance:
		return mostRetries
	case l.Repeats < enoughRepeats:
		return 1
	}
	return 0
}

// beside returns where a failed point is tried again. That is the point itself if no input may move.
func (l *Learner) beside(x []float64, attempt int) []float64 {
	twin := slices.Clone(x)
	for _, j := range l.Region.Free() {
		if x[j] != 0 && (l.FailsByChance || !l.Region.AtBound(x, j)) { // poles lie there, and a run beside one would spoil the fit
			twin[j] += float64(attempt+1) * hair * (l.Region.Centre[j] - x[j])
		}
	}
	return twin
}

// retryFailures finds the cause of each failure among the points, and moves the point to a run beside it that works.
func (l sampling) retryFailures(points [][]float64, attempts int) error {
	open := slices.DeleteFunc(slices.Clone(points), func(x []float64) bool {
		s := l.find(x)
		return s == nil || s.Y != nil || s.Cause == fit.InRegion || attempts == 0 || floats.Equal(l.beside(x, 0), x)
	})
	for attempt := 0; len(open) > 0 && attempt < max(attempts, l.retries()); attempt++ {
		twins := make([][]float64, len(open))
		for i, x := range open {
			twins[i] = l.beside(x, attempt)
		}
		if err := l.run(twins, record.FailureCheck); err != nil {
			return err
		}
		var still [][]float64
		for i, x := range open {
			if twin := l.find(twins[i]); twin.Y == nil {
				twin.Cause, still = fit.Chance, append(still, x) // it adds nothing to the first
			} else {
				l.find(x).Cause, l.FailsByChance = fit.Chance, true
				copy(x, twins[i])
			}
		}
		open, l.surfaces = still, nil
	}
	for _, x := range open {
		l.find(x).Cause = fit.InRegion
		l.Repeats++
	}
	return nil
}

// checkEdge retries the nearest failures that shape an edge, as a verdict may rest on it. So it does for all others, once one was chance.
func (l sampling) checkEdge() error {
	if l.findEdge() == nil {
		return nil
	}
	var open [][]float64
	for i, s := range l.Region.Failures(l.Samples) {
		if s.Cause == fit.Unknown && (l.FailsByChance || i < enoughRepeats) {
			open = append(open, slices.Clone(s.X))
		}
	}
	return l.retryFailures(open, max(l.retries(), 1))
}
