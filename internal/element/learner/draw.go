package learner

import (
	"iter"
	"slices"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A fit rests on the runs nearest to its centre, whoever has asked for them: this solve,
// another start or choice, a sweep's earlier point, or the solve that this one goes on from.

// borrowReach, in scales, is as far as a run says much about the centre.
const borrowReach = 1

// draw brings in the runs of the record, and the rows of the tables, that belong among the nearest.
func (l *Learner) draw() {
	held, distances := make(map[string]bool, len(l.Samples)), make([]float64, 0, len(l.Samples))
	for _, s := range l.Samples {
		held[record.Key(s.X)], distances = true, append(distances, l.Region.Distance(s.X))
	}
	type offer struct {
		fit.Sample
		distance float64
	}
	var offers []offer
	for s := range l.offered() {
		if distance := l.Region.Distance(s.X); (distance <= borrowReach || s.Table > 0) && l.canUse(s) {
			if key := record.Key(s.X); !held[key] {
				held[key], offers, distances = true, append(offers, offer{s, distance}), append(distances, distance)
			}
		}
	}
	slices.Sort(distances)
	furthest, before := distances[min(l.capacity(), len(distances))-1], l.Runs
	for _, o := range offers {
		if o.distance <= furthest {
			l.take(o.Sample)
		}
	}
	if l.Runs > before {
		l.forget()
	}
}

// offered yields the record first, so that a run counts before a row at the same point.
func (l *Learner) offered() iter.Seq[fit.Sample] {
	return func(yield func(fit.Sample) bool) {
		for _, s := range l.record {
			if !yield(s) {
				return
			}
		}
		l.rows()(yield)
	}
}

func (l *Learner) canUse(s fit.Sample) bool {
	return s.Y == nil || !l.usesGradients() || len(s.Jacobian) > 0
}

func (l *Learner) take(s fit.Sample) {
	if l.Gradients == absent {
		s.Jacobian = nil
	}
	s.Borrowed = s.Borrowed && !l.hasOffered(s.X)
	l.Add([]fit.Sample{s})
}

// recall reports whether the model has been run at x. A row of a table there is no run, and makes way for one.
func (l *Learner) recall(x []float64) bool {
	if s := l.find(x); s != nil && s.Table == 0 {
		s.Borrowed = false
		return true
	}
	isAt := func(s fit.Sample) bool { return slices.Equal(s.X, x) }
	l.Samples = slices.DeleteFunc(l.Samples, isAt)
	i := slices.IndexFunc(l.record, isAt)
	if i < 0 || !l.canUse(l.record[i]) {
		return false
	}
	s := l.record[i]
	s.Borrowed = false
	l.take(s)
	return true
}

// Contenders returns the runs of this solve, which may beat the design. Another start's runs would only lead every start to the same optimum.
func (l *Learner) Contenders() []fit.Sample {
	return slices.DeleteFunc(slices.Clone(l.Samples), func(s fit.Sample) bool { return s.Y == nil || s.Borrowed || s.Table > 0 })
}
