// Package session holds a problem's elements for as long as a command needs them:
// for one solve, or for all the solves of a sweep or a study.
package session

import (
	"context"
	"time"

	"github.com/cascade/cascade/internal/cluster/placement"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/output/runlog"
)

// Options say where the elements run, and where their models' files go.
type Options = placement.Options

// Session is the open elements of a problem. It also serves the problem's variants.
type Session struct {
	problem  *spec.Problem
	options  Options
	workers  *placement.Set
	book     *runlog.Book
	identity string // as Identify found it
}

// Memories hold what each element has learnt of its model, indexed as the problem's elements.
type Memories = [][]byte

// Handover is what a solve leaves to the owner of its session, beside its result.
type Handover struct {
	Run      string   // its name, by which the models know it
	Memories Memories // once the solve has its verdict
	Fault    error    // what cut the solve short, if anything did
}

// Open starts the elements of p. An error that is not bad input means that a worker or a model cannot be used.
func Open(ctx context.Context, p *spec.Problem, o Options) (*Session, error) {
	workers, err := placement.Open(ctx, p, o)
	if err != nil {
		return nil, err
	}
	return &Session{problem: p, options: o, workers: workers}, nil
}

// Elements are indexed as the problem's.
func (s *Session) Elements() []element.Element { return s.workers.Elements }

// HasRemote reports whether some element is in another process.
func (s *Session) HasRemote() bool {
	for i := range s.workers.Elements {
		if s.workers.Remote(i) {
			return true
		}
	}
	return false
}

// Addresses lets another session use this one's workers, as its Options.Workers.
func (s *Session) Addresses() map[string]string { return s.workers.Addresses() }

// Release ends the simulations that a run, whose context is ctx, has left on workers.
func (s *Session) Release(ctx context.Context, run string) { s.workers.Release(ctx, run) }

// finishWithin limits the wait for workers that are told to exit, as the work is done whatever they answer.
const finishWithin = 30 * time.Second

// Finish tells the workers that were running already to exit, even if ctx has ended.
func (s *Session) Finish(ctx context.Context) {
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), finishWithin)
	defer cancel()
	s.workers.Finish(grace)
}

// Close returns when the connections are closed, and the processes that Open started have ended.
func (s *Session) Close() { s.workers.Close() }

// KeepRuns gives the session a record of runs in dir, on which all its solves draw. The limit holds for them all together.
func (s *Session) KeepRuns(dir string, limit runlog.Limit) (err error) {
	if s.book, err = runlog.Open(dir, s.problem); err == nil {
		s.book.SetLimit(limit)
	}
	return err
}

// Book returns that record, or nil if each solve keeps its own.
func (s *Session) Book() *runlog.Book { return s.book }
