// Package coordinator solves a problem by driving its elements, in this process
// or on workers, to one consistent and optimal design.
package coordinator

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/cascade/cascade/internal/cluster/placement"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/sweep/series"
	"github.com/cascade/cascade/problem"
)

// Solve runs the coordinator until the run has a Status. Lost workers, failed
// models and a cancelled context all give a Result. An error means bad options,
// a run folder that was refused, or a fault of the disk.
func Solve(ctx context.Context, p *problem.Problem, o Options) (*Result, error) {
	return drive(ctx, p, o, (*driver).run)
}

// drive does some work with the elements of p.
func drive(ctx context.Context, p *problem.Problem, o Options, work func(*driver, context.Context) (*Result, error)) (*Result, error) {
	if p == nil || spec.Unseal((*spec.Sealed)(p)) == nil {
		return nil, fault.BadInput("there is no problem to solve; get one from problem.Load")
	}
	d, err := newDriver(spec.Unseal((*spec.Sealed)(p)), o)
	if err != nil {
		return nil, err
	}
	defer d.close()
	if o.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, o.Timeout, errTimeLimit)
		defer cancel()
	}

	d.series = series.From(ctx)
	set, err := d.series.Workers, error(nil)
	if set == nil {
		if set, err = placement.Open(ctx, cmp.Or(d.problem.Base, d.problem), d.placement()); err == nil {
			defer set.Close()
		}
	}
	if errors.Is(err, fault.ErrBadInput) {
		return nil, err
	} else if err != nil {
		return d.cutShort(ctx, err)
	}
	defer d.showSimulations()()
	if err := d.enlist(set.Elements); err != nil {
		return nil, err
	}
	for i := range set.Elements {
		d.waits = d.waits || set.Remote(i)
	}
	result, err := work(d, ctx)
	set.Release(ctx, d.ledger.Run)
	if o.StopWorkers && err == nil && result.Status != Interrupted {
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
		defer cancel()
		set.Finish(grace)
	}
	return result, err
}

func (d *driver) placement() placement.Options {
	o := d.options
	where := placement.Options{
		Spawn: o.Spawn, Executable: o.Executable, Workers: o.Workers, WorkerTimeout: o.WorkerTimeout,
		TLSDir: o.TLSDir, Insecure: o.Insecure, CacheDir: o.CacheDir, Resumable: d.folder != nil, Logger: d.log,
	}
	if d.folder != nil {
		where.FailureDir = d.folder.FailureDir()
		if where.CacheDir == "" {
			where.CacheDir = d.folder.CacheDir()
		}
	}
	return where
}
