package study

import (
	"context"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/session"
)

// workers are a problem's elements for as long as its study lasts. Each run has a session of its own besides.
type workers struct {
	*session.Session
	digest string // of what the elements compute; starts do not enter it

	spawned   bool // the runs share workers that were spawned here
	simulated bool // some element is, or may be, a simulation
	cached    bool // one of those runs in a worker that outlives a run, with its cache
}

func openWorkers(ctx context.Context, p *spec.Problem, o coordinator.Options) (*workers, error) {
	w := &workers{spawned: o.Spawn}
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
	where := session.Options{
		Spawn: w.spawned, Executable: o.Executable, Workers: o.Workers, WorkerTimeout: o.WorkerTimeout,
		TLSDir: o.TLSDir, Insecure: o.Insecure, Logger: o.Logger,
	}
	var err error
	if w.Session, err = session.Open(ctx, p, where); err != nil {
		return nil, halt(ctx, err)
	}
	if w.digest, err = w.Identify(ctx); err != nil {
		w.Close()
		return nil, halt(ctx, err)
	}
	return w, nil
}

func halt(ctx context.Context, err error) error { return session.Halt(ctx, string(kind), err) }

// check returns an error unless all elements answer, and are what they were.
func (w *workers) check(ctx context.Context) error {
	if w.spawned {
		return halt(ctx, w.Check(ctx))
	}
	return halt(ctx, w.CheckAfresh(ctx))
}

// place sends a run to the shared workers, where there are any.
func (w *workers) place(o coordinator.Options) coordinator.Options {
	if w.spawned {
		o.Spawn, o.Workers = false, w.Addresses()
	}
	return o
}
