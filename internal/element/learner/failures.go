package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A model may fail in a whole region, or at single points by chance. Only a region
// has an edge, so a failure that would shape one is run again a hair's breadth away.

// enoughRepeats is how many failures must repeat before the rest are believed, while none has been chance.
const enoughRepeats = 3

// findEdge parts the runs that worked from the failures that are not known to be chance.
func (l *Learner) findEdge() *fit.Edge {
	return l.Region.FindEdge(slices.DeleteFunc(slices.Clone(l.Samples), func(s fit.Sample) bool { return s.Cause == fit.Chance }))
}

// isTwin reports whether another solve has made a run a hair's breadth from the centre.
func isTwin(r fit.Region, s fit.Sample) bool {
	distance := floats.Norm(r.Offset(s.X), math.Inf(1))
	return s.Borrowed && s.Cause != fit.InRegion && distance > 0 && distance <= 2*noiseSpacing
}

// repeatFailures finds the cause of the failures that make up an edge.
func (l sampling) repeatFailures() error {
	l.purpose = record.FailureCheck
	if !l.hasFit() || l.Repeats >= enoughRepeats && !l.FailsByChance || l.findEdge() == nil {
		return nil
	}
	var open, twins [][]float64
	for _, s := range l.Samples {
		if s.Y == nil && s.Cause == fit.Unknown {
			around := l.Region
			around.Centre = s.X
			twin := around.Point(genericDirection(around), noiseSpacing*min(l.Region.Distance(s.X), 1))
			if beside := slices.IndexFunc(l.Samples, func(other fit.Sample) bool { return isTwin(around, other) }); beside >= 0 {
				twin = l.Samples[beside].X
			}
			open, twins = append(open, s.X), append(twins, twin)
		}
	}
	outputs, err := l.propose(twins...)
	for t := range outputs {
		if failure := l.find(open[t]); outputs[t] != nil {
			failure.Cause, l.FailsByChance = fit.Chance, true
		} else {
			l.find(twins[t]).Cause = fit.Chance // it adds nothing to the first
			failure.Cause = fit.InRegion
			l.Repeats++
		}
		l.surfaces = nil
	}
	return err
}
