package reliability

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
)

// due returns the checks that a verdict on a design still lacks.
func (w *work) due(s settled) []subject {
	w.acceptChecks(s)
	return slices.DeleteFunc(w.subjectsOf(s.estimate, true), func(subject subject) bool {
		c := w.checks[subject.function]
		return w.isCurrent(c, s.estimate.x) && (c.accepted || !subject.thorough)
	})
}

// acceptChecks marks those whose doubts cost little, or that have had all their runs.
func (w *work) acceptChecks(s settled) {
	costs, total := map[*check]float64{}, 0.0
	for _, l := range s.limits {
		if c := w.checks[l.function]; c != nil {
			costs[c] = s.prices[l.function] * (w.marginWith(l, c) - w.marginWith(l, nil))
			total += costs[c]
		}
	}
	for _, m := range s.moments {
		if c := w.checks[m.function]; c != nil {
			costs[c] = math.Abs(s.prices[m.function]) * c.bound(m.spread)
			if total += costs[c]; c.bound(m.spread) > roughMoment*m.spread {
				costs[c] = math.Inf(1)
			}
		}
	}
	affordable := marginShare * w.magnitude(s)
	for c, cost := range costs {
		isCheap := total <= affordable && cost <= total || cost <= affordable/float64(len(costs))
		c.accepted = c.thorough && (c.isSpent() || len(c.misses) >= checkRuns && isCheap)
	}
}

// doubtWorth is what the margins cost, with what the fits' errors in the moments may.
func (w *work) doubtWorth(s settled) (worth float64) {
	for _, l := range s.limits {
		worth += s.prices[l.function] * w.margin(l)
	}
	for _, m := range s.moments {
		worth += math.Abs(s.prices[m.function]) * w.checks[m.function].bound(m.spread)
	}
	return worth
}

// noteMissesAtMeans lets the run at a new design speak against a check that was made beside it.
func (w *work) noteMissesAtMeans(e *estimate, points []*element.Point) {
	for _, l := range e.limits {
		miss := slices.Max(points[l.part].Constraints[l.First-1:][:l.Count]) - l.atMeans
		if c := w.checks[l.function]; c != nil && math.Abs(miss) > 2*c.rms() {
			c.misses = append(c.misses, miss)
		}
	}
}
