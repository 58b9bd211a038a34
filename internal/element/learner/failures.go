package learner

import (
	"slices"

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

// repeatFailures finds the cause of the failures that make up an edge.
func (l sampling) repeatFailures() error {
	l.purpose = record.FailureCheck
	if !l.hasFit() || l.Repeats >= enoughRepeats && !l.FailsByChance || l.findEdge() == nil {
		return nil
	}
	var open []int
	var twins [][]float64
	for i, s := range l.Samples {
		if s.Y == nil && s.Cause == fit.Unknown {
			around := l.Region
			around.Centre = s.X
			open, twins = append(open, i), append(twins, around.Point(genericDirection(around), noiseSpacing*min(l.Region.Distance(s.X), 1)))
		}
	}
	outputs, err := l.propose(twins...)
	for t := range outputs {
		if failure := &l.Samples[open[t]]; outputs[t] != nil {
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
