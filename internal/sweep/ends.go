package sweep

import (
	"cmp"
	"context"
	"math"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

const (
	// A weight of so many times the other objective's leaves that one no say.
	overruling = 1e9
	// A weight this small chooses among equal designs.
	tieBreaking = 1e-3
	// Objectives that differ by less than this share of their size are not in conflict.
	noConflict = 1e-6
	// Two solves have found different optima if an objective differs by this share of its range.
	distinct = 1e-3
)

// bestF and bestG are the ends, as the progress names them.
const bestF = "the best objective"

func (f *front) bestG() string { return "the least " + typed.Quote(f.formula) }

// findEnds minimizes each objective alone, and reports whether they conflict.
func (f *front) findEnds(ctx context.Context) (conflict bool, err error) {
	first, err := f.persist(ctx, bestF, spec.Against{}, nil)
	if err != nil {
		return false, err
	}
	if status := first.Result.Status; !first.usable() && (!first.measured() || status != coordinator.Stalled && status != coordinator.Limit) {
		f.missed = append(f.missed, first) // The problem is at fault, and not the way that the solve took.
		return false, nil
	}
	if first.usable() {
		f.curve.add(first) // at once, for a front that is stopped here
	}
	last, fresh, err := f.lastEnd(ctx, first)
	if err != nil {
		return false, err
	}
	if last.usable() && (!first.usable() || !f.simulated) { // formulas are cheap enough to be asked anyway
		again, err := f.persist(ctx, bestF+", from the other end", spec.Against{}, last)
		if err != nil {
			return false, err
		} else if again.usable() && (!first.usable() || first.f-again.f > distinct*math.Abs(last.f-again.f)) {
			f.curve.nodes = nil
			first = again
		}
	}
	if hasFirst, hasLast := f.keep(first), f.keep(last); !hasFirst || !hasLast {
		return false, nil
	}
	if f.curve.hasConflict() {
		if err := f.breakTies(ctx, first, last); err != nil || f.curve.hasConflict() {
			return err == nil, err
		}
	}
	// One design seems best in both. A solve that did not converge is no evidence of that, so it is shown.
	for _, end := range []*trade{first, last, fresh} {
		if !end.converged() {
			if end != f.curve.choose()[0] {
				f.missed = append(f.missed, end)
			}
			return false, nil
		}
	}
	f.outcome.NoConflict = true
	return false, nil
}

// lastEnd seeks the least g from the first end and from the file's start, as the first end may be
// a stationary point of g, or lie in a poor valley. It returns the better answer, and that from the file's start.
func (f *front) lastEnd(ctx context.Context, first *trade) (last, fresh *trade, err error) {
	if first.usable() {
		if last, err = f.leastG(ctx, f.bestG(), first, first); err != nil || last.Result.Status == coordinator.Unbounded {
			return last, last, err
		}
	}
	if fresh, err = f.leastG(ctx, f.bestG()+", from the file's start", first, nil); err != nil {
		return nil, nil, err
	}
	if last == nil || fresh.Result.Status == coordinator.Unbounded || fresh.usable() && (!last.usable() || isBetterEnd(fresh, last, first)) {
		last = fresh
	}
	return last, fresh, nil
}

// isBetterEnd compares two designs of least g, on the scale that the first end gives.
func isBetterEnd(a, b, first *trade) bool {
	marginG := distinct * max(math.Abs(first.g-a.g), math.Abs(first.g-b.g))
	marginF := distinct * max(math.Abs(first.f-a.f), math.Abs(first.f-b.f))
	switch {
	case math.Abs(a.g-b.g) > marginG:
		return a.g < b.g
	case a.converged() != b.converged():
		return a.converged()
	}
	return a.f < b.f-marginF && a.g <= b.g+equal*marginG/distinct
}

// leastG solves with a weight that is guessed from the first end. If the objective
// still had a say, it solves again. A design that then runs on shows that there is no end.
func (f *front) leastG(ctx context.Context, where string, first, from *trade) (*trade, error) {
	const tooLight, runsOn, attempts = 1e3, 2, 2
	sizeF := math.Abs(first.f)
	if start := first.Result.Start; start != nil {
		sizeF = max(sizeF, math.Abs(float64(start.Objective)))
	}
	weight := overruling * cmp.Or(sizeF, 1) / cmp.Or(math.Abs(first.g), 1)
	last, err := f.persist(ctx, where, spec.Against{Weight: weight}, from)
	for attempt := 1; err == nil && last.usable(); attempt++ {
		before, needed := last, overruling*(last.f-first.f)/(first.g-last.g)
		if !(needed > tooLight*weight) || math.IsInf(needed, 0) {
			break
		}
		weight = needed
		if last, err = f.trade(ctx, where, spec.Against{Weight: weight}, before); err != nil || !last.usable() || last.f-first.f < runsOn*(before.f-first.f) {
			break
		}
		if attempt == attempts {
			result := *last.Result
			result.Status, result.Message = coordinator.Unbounded, "the second objective keeps falling as the first gets worse without end; give the front an end with a bound or a constraint"
			last.point = &point{Result: &result, problem: last.problem}
		}
	}
	return last, err
}

// breakTies moves each end, where many designs share the best of one objective, to the one with the best of the other.
func (f *front) breakTies(ctx context.Context, first, last *trade) error {
	rate := (last.f - first.f) / (first.g - last.g)
	for _, end := range []struct {
		*trade
		where           string
		nearly, exactly float64
	}{{first, bestF, tieBreaking * rate, 0}, {last, f.bestG(), rate / tieBreaking, overruling * rate}} {
		near, err := f.trade(ctx, "breaking ties at "+end.where, spec.Against{Weight: end.nearly}, end.trade)
		if err != nil {
			return err
		}
		if !near.usable() || !f.curve.breaksTie(end.trade, near) {
			continue
		}
		better, err := f.trade(ctx, end.where, spec.Against{Weight: end.exactly}, near)
		if err != nil {
			return err
		} else if better.usable() {
			f.curve.add(better)
		}
	}
	return nil
}
