// Package runlog keeps the runs of a problem's models on disk, as they end: each element's
// record under record/, and a table of it for people under runs/. It also counts them against a cap.
package runlog

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
)

// Book holds the record of each element. It is safe for concurrent use.
type Book struct {
	// Clock, if it is set before any call is metered, gives each entry its End.
	Clock func() float64

	dir     string // empty for a book that is kept in memory
	problem *spec.Problem

	mutex sync.Mutex
	logs  map[int]*log // of the elements that have, or may have, a model
	limit Limit
	fault error // the first of the disk
}

// Open reads the records in dir, and writes nothing yet. With no dir, nothing is kept on disk.
func Open(dir string, p *spec.Problem) (*Book, error) {
	b := &Book{dir: dir, problem: p, logs: map[int]*log{}}
	names := fileNames{}
	for i, e := range p.Elements {
		if e.Model == nil && !e.Private {
			continue
		}
		b.logs[i] = newLog(dir, names.take(e.Name), &p.Elements[i])
		if err := b.logs[i].read(); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// Discard empties a folder's book, for a run that starts afresh where one was killed before its first checkpoint.
// It spares the book of a sweep or a front that shares the folder.
func (b *Book) Discard() (err error) {
	for _, journal := range []string{"sweep.jsonl", "tradeoff.jsonl"} {
		if _, err := os.Stat(filepath.Join(b.dir, journal)); err == nil && b.dir != "" {
			return nil
		}
	}
	for _, l := range b.logs {
		err = errors.Join(err, l.discard())
	}
	return err
}

// with does some work on element i's log, if it has one, and keeps a fault for Sync.
func (b *Book) with(i int, work func(*log) error) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if l := b.logs[i]; l != nil && b.fault == nil {
		if err := work(l); err != nil {
			b.fault = fmt.Errorf("the record of runs could not be written: %w; make room or mend the disk, then run again with --resume", err)
		}
	}
	return b.fault
}

func (b *Book) view(i int, look func(*log)) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if l := b.logs[i]; l != nil {
		look(l)
	}
}

// Meter returns one that enters the runs of a call to element i. Under a Limit, the call may start at most so many.
func (b *Book) Meter(i int, d *element.Description, now record.Moment, most int) *meter.Meter {
	m := &meter.Meter{Run: now.Solve}
	if b.IsCapped(i) {
		m.Cap = &meter.Cap{Most: most, Permit: func(context.Context) error {
			return b.with(i, func(l *log) error { return l.write(line{Started: &started{now.Solve, 1}}, true) })
		}}
	}
	m.Ended = func(run record.Run) {
		if run.Suits(len(d.Inputs)) { // or else its worker is at fault, and its reply will show that
			entry := &record.Entry{Run: run, Moment: now, Model: d.Model}
			if b.Clock != nil && run.IsPaid() {
				entry.End = b.Clock()
			}
			_ = b.with(i, func(l *log) error { return l.write(line{Entry: entry, Permitted: m.Cap != nil}, false) }) // Sync returns the fault
		}
	}
	return m
}

// Count makes sure that a solve has at least so many runs of element i to its name. Those that
// were cut short never end, and a worker of an earlier release tells none.
func (b *Book) Count(i int, solve string, atLeast int) {
	_ = b.with(i, func(l *log) error { // Sync returns the fault
		if lacking := atLeast - l.started[solve]; lacking > 0 {
			return l.write(line{Started: &started{solve, lacking}}, false)
		}
		return nil
	})
}

// Bring adds the entries that a solve has taken from another folder's record. They were not paid for here.
func (b *Book) Bring(i int, solve string, entries []record.Entry) error {
	return b.with(i, func(l *log) error {
		for _, e := range entries {
			if err := l.write(line{Entry: new(e.BroughtBy(solve)), Brought: true}, false); err != nil {
				return err
			}
		}
		return nil
	})
}

// KeepFit stores what element i has learnt of a model, for a later solve. It only saves runs.
func (b *Book) KeepFit(i int, model string, memory []byte) {
	_ = b.with(i, func(l *log) error { // Sync returns the fault
		if len(memory) == 0 || bytes.Equal(l.fits[model], memory) {
			return nil
		}
		return l.write(line{Fit: &fit{model, memory}}, false)
	})
}

// Fit returns what KeepFit was last given, or nil.
func (b *Book) Fit(i int, model string) (memory []byte) {
	b.view(i, func(l *log) { memory = l.fits[model] })
	return memory
}

// FirstFit returns what KeepFit was first given since runs were last brought, or nil.
func (b *Book) FirstFit(i int, model string) (memory []byte) {
	b.view(i, func(l *log) { memory = l.firstFits[model] })
	return memory
}

// Before is record.Record.Before for element i.
func (b *Book) Before(i int, model string, now record.Moment) (entries []record.Entry) {
	b.view(i, func(l *log) { entries = l.Before(model, now) })
	return entries
}

// Until is record.Record.Until for element i.
func (b *Book) Until(i int, model string, now record.Moment) (entries []record.Entry) {
	b.view(i, func(l *log) { entries = l.Until(model, now) })
	return entries
}

// Trust is record.Record.Trust for every element.
func (b *Book) Trust(solves map[string]bool) {
	for i := range b.logs {
		b.view(i, func(l *log) { l.Trust(solves) })
	}
}

// Precedes is record.Record.Precedes for element i.
func (b *Book) Precedes(i int, model string) (found bool) {
	b.view(i, func(l *log) { found = l.Precedes(model) })
	return found
}

// Entries returns all of element i's, in the order in which they ended.
func (b *Book) Entries(i int) (entries []record.Entry) {
	b.view(i, func(l *log) { entries = l.Entries() })
	return entries
}

// Started counts the runs of element i that a solve has started.
func (b *Book) Started(i int, solve string) (count int) {
	b.view(i, func(l *log) { count = l.started[solve] })
	return count
}

// Total counts the runs that all solves have started.
func (b *Book) Total() (count int) {
	for i := range b.logs {
		b.view(i, func(l *log) { count += l.total })
	}
	return count
}

// Sync returns once all that has been entered is on the disk.
func (b *Book) Sync() (err error) {
	for i := range b.logs {
		err = b.with(i, (*log).sync)
	}
	return err
}

// Warnings names the tables that lack rows, as they could not be written.
func (b *Book) Warnings() (all []string) {
	for _, i := range slices.Sorted(maps.Keys(b.logs)) {
		b.view(i, func(l *log) {
			if l.table != nil && l.table.Flush() != nil {
				all = append(all, fmt.Sprintf("the last runs are not in their table: %v; close the file, and run again with --resume to add them", l.table.Flush()))
			}
		})
	}
	return all
}
