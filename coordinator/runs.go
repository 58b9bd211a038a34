package coordinator

import (
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/record"
)

// The driver owns the record of runs. It hands each request the runs so far, so that a worker needs no state.

// openBook reads the record in the run's folder, unless a session has given the driver one.
func (d *driver) openBook() (err error) {
	if d.book != nil {
		return nil
	}
	limit, err := runlog.LimitOf(d.problem, d.options.MaxRuns, d.options.MaxRunsOf)
	if err != nil {
		return err
	}
	if d.book, err = runlog.Open(d.options.RunDir, d.problem); err != nil {
		return err
	}
	d.book.Clock = d.seconds
	d.book.Trust(map[string]bool{}) // a sweep may share the folder
	if d.book.SetLimit(limit); !d.options.Resume {
		return d.book.Discard()
	}
	return nil
}

func (d *driver) now() record.Moment {
	return record.Moment{Solve: d.ledger.Run, Wave: d.ledger.Waves + d.scatter.rounds}
}

// aside returns a moment for work that must leave the solves' course as it is.
func (d *driver) aside() record.Moment {
	now := record.Moment{Solve: d.ledger.Run, Wave: -1}
	for i := range d.described {
		now.Wave -= d.book.Started(i, now.Solve)
	}
	return now
}

// hasModel reports whether element i's evaluations are runs. A private element's worker must say so.
func (d *driver) hasModel(i int) bool {
	return d.problem.Elements[i].Model != nil || i < len(d.described) && (d.described[i].Model != "" || d.described[i].Fitted)
}

// mostSentNumbers keeps a request to about 8 MB. The latest runs go, and the fit has kept those that are nearest to it.
const mostSentNumbers = 1 << 20

// withRuns returns a lesson with the runs on which element i's fit may draw.
func (d *driver) withRuns(i int, lesson element.Lesson) *element.Lesson {
	entries, numbers := d.runsBefore(i), 0
	for _, e := range slices.Backward(entries) {
		if numbers += len(e.Inputs) + len(e.Outputs) + len(e.Jacobian); numbers > mostSentNumbers {
			break
		}
		lesson.Runs = append(lesson.Runs, record.Run{Inputs: e.Inputs, Outputs: e.Outputs, Jacobian: e.Jacobian, Failure: e.Failure, Purpose: e.Purpose})
	}
	slices.Reverse(lesson.Runs)
	return &lesson
}

// runsBefore returns the same runs to all calls between two waves. One that ends late, under Options.Async,
// would otherwise change a fit between the solve on it and the verdict that rests on that solve.
func (d *driver) runsBefore(i int) []record.Entry {
	entries := any(d.book.Before(i, d.described[i].Model, d.now()))
	if d.options.Async {
		entries, _ = d.seen.LoadOrStore(i, entries)
	}
	return entries.([]record.Entry)
}

// keepFits stores what the elements have learnt, for a solve that goes on from this one.
func (d *driver) keepFits() {
	for i, memory := range d.solves.Leader().Working().Memories {
		if model := d.described[i].Model; model != "" && d.folder != nil && !d.shared {
			d.book.KeepFit(i, model, memory)
		}
	}
}

func (d *driver) addRuns(entry *ElementResult, i int) {
	if entry.Runs = d.book.Started(i, d.ledger.Run); d.problem.Elements[i].Model != nil && d.book.Entries(i) == nil {
		entry.Runs = max(entry.Runs, entry.Evaluations) // as in a run that an earlier release has begun
	}
	paid := map[string]bool{}
	for _, e := range d.book.Entries(i) {
		if e.Solve == d.ledger.Run && e.IsPaid() {
			if paid[record.Key(e.Inputs)] = true; entry.Purposes == nil {
				entry.Purposes = map[string]int{}
			}
			entry.Purposes[string(e.Purpose)]++
		}
	}
	if entry.ReusedRuns = d.ledger.Costs[i].TableRows; i >= len(d.described) || d.described[i].Model == "" {
		return
	}
	entry.Slots = d.described[i].Slots
	for _, e := range d.book.Until(i, d.described[i].Model, d.now()) {
		if e.Solve != d.ledger.Run || !paid[record.Key(e.Inputs)] {
			entry.ReusedRuns++
		}
	}
}

// countOldRuns completes a result that an earlier release has stored.
func (d *driver) countOldRuns(r *Result) {
	if r.Runs > 0 {
		return
	}
	for _, e := range d.problem.Elements {
		if entry, listed := r.Elements[e.Name]; listed && e.Model != nil {
			entry.Runs, r.Runs = entry.Evaluations, r.Runs+entry.Evaluations
			r.Elements[e.Name] = entry
		}
	}
}
