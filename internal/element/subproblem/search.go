package subproblem

import (
	"context"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element/learner"
	"github.com/cascade/cascade/internal/numeric/fit"
)

// search answers the action Search, from the design x. Without a LeastGain, that design is not feasible.
func (f *fitted) search(ctx context.Context, x []float64) error {
	centre, leastGain := gather(x, f.inputs), f.request.Lesson.LeastGain
	here, weights := f.partials(x, f.learner.Outputs(centre)).results, append([]float64{1}, f.multipliers()...)
	there := make([]float64, len(here))
	rank := func(run fit.Sample) (s learner.Standing) {
		other := f.follow(x, run, there)
		if !slices.Equal(other, f.clamped(other)) {
			s.Violation++
		}
		for k, c := range f.source.Constraints {
			excess := there[k+1]
			if leastGain > 0 {
				excess -= max(here[k+1], 0)
			}
			if !c.Equality && !(excess <= 0) {
				s.Violation += excess / (excess + math.Abs(here[k+1])) // each counts for less than 1
			}
		}
		s.Gain = f.sureGain(other, here, there, weights)
		return s
	}
	var found fit.Sample
	err := f.runAll(ctx, f.learner.Search(rank, leastGain, &found))
	if err == nil && !slices.Equal(found.X, centre) {
		f.learnt.Candidate = f.follow(x, found, there)
	}
	return err
}
