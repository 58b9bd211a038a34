// Package coordinator solves a problem by driving its elements, in this process
// or on workers, to one consistent and optimal design.
package coordinator

import (
	"cmp"
	"context"
	"errors"
	"os"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/session"
	"github.com/cascade/cascade/problem"
)

// Solve runs the coordinator until the run has a Status. Lost workers, failed
// models and a cancelled context all give a Result. An error means bad options,
// a run folder that was refused, or a fault of the disk.
func Solve(ctx context.Context, p *problem.Problem, o Options) (*Result, error) {
	return drive(ctx, p, o, (*driver).run)
}

// SolveIn is Solve on the elements of an open session, which begin with the given memories.
// It serves Cascade's own sweeps. Its types are internal, so other programs cannot use it,
// and it may change.
func SolveIn(ctx context.Context, s *session.Session, p *spec.Problem, memories session.Memories, o Options) (*Result, session.Handover, error) {
	d, err := newDriverWith(p, o, s.Book())
	if err != nil {
		return nil, session.Handover{}, err
	}
	defer d.close()
	ctx, cancel := d.limitTime(ctx)
	defer cancel()
	d.memories, d.again = memories, s.Identified()
	result, err := d.workIn(ctx, s, (*driver).run)
	return result, session.Handover{Run: d.ledger.Run, Memories: d.memories, Fault: d.fault}, err
}

// work is what a driver does with its elements.
type work func(*driver, context.Context) (*Result, error)

// drive does some work in a session of its own.
func drive(ctx context.Context, p *problem.Problem, o Options, do work) (*Result, error) {
	if p == nil || spec.Unseal((*spec.Sealed)(p)) == nil {
		return nil, fault.BadInput("there is no problem to solve; get one from problem.Load")
	}
	d, err := newDriver(spec.Unseal((*spec.Sealed)(p)), o)
	if err != nil {
		return nil, err
	}
	defer d.close()
	ctx, cancel := d.limitTime(ctx)
	defer cancel()

	s, err := session.Open(ctx, cmp.Or(d.problem.Base, d.problem), d.sessionOptions())
	if errors.Is(err, fault.ErrBadInput) {
		return nil, err
	} else if err != nil {
		return d.cutShort(ctx, err)
	}
	defer s.Close()
	result, err := d.workIn(ctx, s, do)
	if o.StopWorkers && err == nil && result.Status != Interrupted {
		s.Finish(ctx)
	}
	return result, err
}

func (d *driver) limitTime(ctx context.Context) (context.Context, context.CancelFunc) {
	if d.options.Timeout > 0 {
		return context.WithTimeoutCause(ctx, d.options.Timeout, errTimeLimit)
	}
	return ctx, func() {}
}

func (d *driver) workIn(ctx context.Context, s *session.Session, do work) (*Result, error) {
	defer d.showSimulations()()
	if err := d.enlist(s.Elements()); err != nil {
		return nil, err
	}
	d.waits = d.waits || s.HasRemote()
	result, err := do(d, ctx)
	s.Release(ctx, d.ledger.Run)
	return result, err
}

func (d *driver) sessionOptions() session.Options {
	o := d.options
	where := session.Options{
		Spawn: o.Spawn, Executable: o.Executable, Workers: o.Workers, WorkerTimeout: o.WorkerTimeout,
		TLSDir: o.TLSDir, Insecure: o.Insecure, CacheDir: o.CacheDir, Resumable: d.folder != nil, Logger: d.log,
	}
	if d.folder != nil {
		where.FailureDir = d.folder.FailureDir()
		if where.CacheDir == "" {
			where.CacheDir = d.folder.CacheDir()
		}
	}
	if strings.EqualFold(o.CacheDir, os.DevNull) {
		where.CacheDir = ""
	}
	return where
}
