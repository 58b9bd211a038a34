package learner

import (
	"slices"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// nearerShare of a step is the furthest that a row may lie from its end, to say more of it than the present fit does.
const nearerShare = 0.7

// EstimateAt answers for the model at x by a fit around the nearest row of a table, if one is near enough.
// The answer serves as the centre of a fit until the centre moves on, or the model is run there.
func (l *Learner) EstimateAt(x []float64) bool {
	if !l.hasFit() || l.usesGradients() || l.isRun(x) {
		return false
	}
	there := &Learner{memory: l.memory, model: l.model, record: l.record}
	there.Region = l.Region.At(x)
	nearest, least := fit.Sample{}, max(nearerShare*l.Region.Distance(x), firstLength)
	for row := range l.rows() {
		if distance := there.Region.Distance(row.X); distance <= least {
			nearest, least = row, distance
		}
	}
	if nearest.Y == nil {
		return false
	}
	there.Region, there.Samples, there.Shapes, there.Tuned = l.Region.At(nearest.X), []fit.Sample{nearest}, slices.Clone(l.Shapes), make([]int, len(l.Tuned))
	there.Review(nearest.X)
	outputs, _ := there.Predict(x)
	if !sqp.Finite(outputs...) {
		return false
	}
	if l.find(x) == nil {
		l.Add([]fit.Sample{{X: x, Y: outputs, Table: nearest.Table, Estimated: true}})
	}
	return true
}

func (l *Learner) isRun(x []float64) bool {
	s := l.find(x)
	return s != nil && s.Table == 0 || slices.ContainsFunc(l.record, func(s fit.Sample) bool { return slices.Equal(s.X, x) })
}

// dropEstimates keeps only the one at the centre.
func (l *Learner) dropEstimates() {
	before := len(l.Samples)
	if l.Samples = slices.DeleteFunc(l.Samples, func(s fit.Sample) bool { return s.Estimated && !slices.Equal(s.X, l.Region.Centre) }); len(l.Samples) < before {
		l.surfaces = nil
	}
}

// tryFromEstimate proposes x alone. A fit needs a centre that works, so an estimate there stays if the model fails.
func (l sampling) tryFromEstimate(x []float64) error {
	centre := *l.find(l.Region.Centre)
	outputs, err := l.runAt(x)
	if err == nil && outputs == nil && slices.Equal(x, centre.X) {
		failure := l.find(x)
		l.failureAtCentre, *failure = failure.Failure, centre
	}
	return err
}
