// Package study solves a problem in many settings and from many starts, and
// tells which setting is accurate at the least cost.
package study

import (
	"context"
	"errors"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/session"
	"github.com/cascade/cascade/internal/session/journal"
)

// Case is a problem, with the settings and starts to try on it.
type Case struct {
	Problem  *spec.Problem
	Settings []Setting
	Starts   []Start  // default: the problem's own
	Optimum  *Optimum // default: the problem solved all in one

	published *published
}

// Options control a study.
type Options struct {
	Dir  string
	Goal Goal
	// Jobs limits the runs at once. Default: one for each core.
	Jobs int
	// Solve holds what all runs have in common, such as limits and workers.
	Solve coordinator.Options
	// Version is the program's. A run stored by another version is done again.
	Version string
	// Progress, if set, is called before the first run and after each, one call at a time.
	Progress func(Tally)
}

// Tally counts a study's runs.
type Tally struct {
	Total, Ended int
	Reused       int // of those that ended, the ones found in the folder
	Failed       int
}

// Outcome is a study as far as it got.
type Outcome struct {
	Tally
	Findings    []*Findings
	Table, Page string // the files' paths
}

// study is the state that all cases share.
type study struct {
	Options
	journal *journal.Journal[entry]

	mu    sync.Mutex
	tally Tally
}

// Run does the runs that o.Dir does not hold yet, and writes the table and the
// page. If it is cancelled or meets a fault after the first run has begun, it
// still writes and returns what it has, beside the error.
func Run(ctx context.Context, cases []Case, o Options) (_ *Outcome, err error) {
	s := &study{Options: o}
	if s.Jobs == 0 {
		s.Jobs = runtime.GOMAXPROCS(0)
	}
	var sweeps []*sweep
	var digests []string
	for _, c := range cases {
		w, err := s.newSweep(ctx, c)
		if err != nil {
			return nil, err
		}
		defer w.workers.Close()
		sweeps, digests = append(sweeps, w), append(digests, w.workers.digest)
	}
	if s.journal, err = openJournal(o.Dir, digests); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, s.journal.Close()) }()

	for _, w := range sweeps {
		if err := w.openAudit(ctx); err != nil {
			return nil, err
		}
		w.recall()
	}
	s.count(func(*Tally) {})
	outcome := &Outcome{Table: filepath.Join(o.Dir, tableFile), Page: filepath.Join(o.Dir, pageFile)}
	for _, w := range sweeps {
		if err == nil {
			err = w.run(ctx)
		}
		outcome.Findings = append(outcome.Findings, w.findings())
	}
	if errors.Is(err, session.ErrOtherAnswers) {
		return nil, errors.Join(err, s.retract(sweeps))
	}
	outcome.Tally = s.tally
	if err := errors.Join(writeCSV(outcome.Table, outcome.Findings), writePage(outcome.Page, outcome)); err != nil {
		return nil, err
	}
	return outcome, err
}

func (s *study) count(change func(*Tally)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.tally)
	if s.Progress != nil {
		s.Progress(s.tally)
	}
}
