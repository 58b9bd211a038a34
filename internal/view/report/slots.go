package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// slotUse is how busy the models' slots were, and what the solve waited for.
type slotUse struct {
	Models page.Table[modelSlots]
	Waits  page.Table[wait]
}

type modelSlots struct {
	Name    string
	Slots   int
	Busy    float64   // in percent of the solve's time, over all slots
	Each    []float64 // likewise, for each slot that is shown
	Longest float64   // run, in seconds
	Median  float64
}

// Last is the busy share of the last slot that is shown.
func (m modelSlots) Last() float64 { return m.Each[len(m.Each)-1] }

// wait is some time on the critical path.
type wait struct {
	For            string
	Seconds, Share float64
}

const (
	// shownSlots fit in one row.
	shownSlots = 64
	ownWork    = "fits, formulas and coordination"
)

// newSlotUse returns nil if no run's time is known.
func newSlotUse(r *coordinator.Result, calls []rundir.Call, tallies []runlog.Tally) *slotUse {
	spans, total := map[string][]runlog.Span{}, r.Seconds
	for _, t := range tallies {
		if _, listed := r.Elements[t.Element]; listed && len(t.Spans) > 0 {
			spans[t.Element] = slices.SortedFunc(slices.Values(t.Spans), func(a, b runlog.Span) int { return cmp.Compare(a.End, b.End) })
			total = max(total, spans[t.Element][len(t.Spans)-1].End) // a solve that is under way has got further than its result
		}
	}
	if len(spans) == 0 || !(total > 0) {
		return nil
	}
	var models []modelSlots
	for _, name := range slices.SortedFunc(maps.Keys(spans), review.CompareNames) {
		models = append(models, slotsOf(name, max(r.Elements[name].Slots, 1), spans[name], total))
		if r.Method.Async { // a spare run may end just before its call does, but nothing waits for it
			spans[name] = slices.DeleteFunc(spans[name], func(s runlog.Span) bool { return s.Purpose == record.Spare })
		}
	}
	return &slotUse{Models: page.Fold(models, shownRows/2), Waits: page.Fold(waits(calls, spans, r.Seconds), shownRows/2)}
}

// slotsOf gives each run the first slot that is free when it begins.
func slotsOf(name string, slots int, spans []runlog.Span, total float64) modelSlots {
	m, used := modelSlots{Name: name, Slots: slots}, min(slots, max(len(spans), shownSlots))
	freeAt, busy, lengths := make([]float64, used), make([]float64, used), []float64{}
	for _, s := range slices.SortedFunc(slices.Values(spans), func(a, b runlog.Span) int { return cmp.Compare(a.Start, b.Start) }) {
		k := slices.IndexFunc(freeAt, func(t float64) bool { return t <= s.Start })
		if k < 0 { // its end was told late
			k = slices.Index(freeAt, slices.Min(freeAt))
		}
		freeAt[k], busy[k], lengths = s.End, busy[k]+s.End-s.Start, append(lengths, s.End-s.Start)
	}
	for k, seconds := range busy {
		share := percent(min(seconds/total, 1))
		if m.Busy += share / float64(slots); k < shownSlots {
			m.Each = append(m.Each, share)
		}
	}
	slices.Sort(lengths)
	m.Longest, m.Median = lengths[len(lengths)-1], lengths[len(lengths)/2]
	return m
}

// waits follows the critical path back from the end: to the call that ended last, and within that to the run that did.
// The spans are in the order of their ends.
func waits(calls []rundir.Call, spans map[string][]runlog.Span, total float64) (all []wait) {
	calls = slices.SortedFunc(slices.Values(calls), func(a, b rundir.Call) int { return cmp.Compare(a.Start+a.Seconds, b.Start+b.Seconds) })
	seconds, now := map[string]float64{ownWork: total}, total
	for _, call := range slices.Backward(calls) {
		if !(call.Start+call.Seconds <= now) {
			continue
		}
		now = call.Start + call.Seconds
		runs := spans[call.Element]
		ended, _ := slices.BinarySearchFunc(runs, now, func(s runlog.Span, t float64) int { return cmp.Or(cmp.Compare(s.End, t), -1) })
		for _, run := range slices.Backward(runs[:ended]) {
			if run.End <= call.Start {
				break
			} else if run.End <= now {
				now = max(run.Start, call.Start)
				seconds[fmt.Sprintf("%s: %s", call.Element, run.Purpose)] += run.End - now
				seconds[ownWork] -= run.End - now
			}
		}
		now = call.Start
	}
	for what, s := range seconds {
		if s > 0 {
			all = append(all, wait{what, s, percent(s / total)})
		}
	}
	slices.SortFunc(all, func(a, b wait) int { return cmp.Or(cmp.Compare(b.Seconds, a.Seconds), cmp.Compare(a.For, b.For)) })
	return all
}
