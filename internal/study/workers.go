package study

import (
	"context"
	"errors"
	"fmt"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/cluster/placement"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/study/journal"
)

// workers are a problem's elements for as long as its study lasts.
type workers struct {
	problem *spec.Problem
	options placement.Options
	set     *placement.Set
	digest  string // of what the elements compute; starts do not enter it

	spawned   bool // the runs share workers that were spawned here
	simulated bool // some element is, or may be, a simulation
	cached    bool // one of those runs in a worker that outlives a run, with its cache
}

func openWorkers(ctx context.Context, p *spec.Problem, o coordinator.Options) (*workers, error) {
	w := &workers{problem: p, spawned: o.Spawn}
	for _, e := range p.Elements {
		switch {
		case e.Model == nil && !e.Private:
			continue
		case e.Address != "" || o.Workers[e.Name] != "":
			w.cached = true
		default:
			w.spawned = false // each run spawns its own, so that it starts with an empty cache
		}
		w.simulated = true
	}
	w.options = placement.Options{
		Spawn: w.spawned, Executable: o.Executable, Workers: o.Workers, WorkerTimeout: o.WorkerTimeout,
		TLSDir: o.TLSDir, Insecure: o.Insecure, Logger: o.Logger,
	}
	var err error
	if w.set, err = placement.Open(ctx, p, w.options); err != nil {
		return nil, workerFault(ctx, err)
	}
	if w.digest, err = w.identify(ctx, w.set); err != nil {
		w.close()
		return nil, err
	}
	return w, nil
}

func workerFault(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, fault.ErrBadInput):
		return err
	}
	return fmt.Errorf("%w: %w", ErrWorker, err)
}

func (w *workers) identify(ctx context.Context, set *placement.Set) (string, error) {
	digest, err := journal.Identify(ctx, w.problem, set.Elements)
	if err != nil {
		return "", workerFault(ctx, err)
	}
	return digest, nil
}

// check returns an error unless all elements answer, and are what they were.
func (w *workers) check(ctx context.Context) error {
	set := w.set
	if !w.spawned {
		// An element in this process reads its model's files only when it is made.
		var err error
		if set, err = placement.Open(ctx, w.problem, w.options); err != nil {
			return workerFault(ctx, err)
		}
		defer set.Close()
	}
	now, err := w.identify(ctx, set)
	if err == nil && now != w.digest {
		return fmt.Errorf("%w: an element's model has changed since it began; restore the model, or choose another --out", ErrWorker)
	}
	return err
}

// place sends a run to the shared workers, where there are any.
func (w *workers) place(o coordinator.Options) coordinator.Options {
	if w.spawned {
		o.Spawn, o.Workers = false, w.set.Addresses()
	}
	return o
}

func (w *workers) close() { w.set.Close() }
