package coordinator

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/cascade/cascade/internal/cluster/queue"
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/record"
)

// batchesEach is how many batches of formula elements each core takes, so that the cores end together.
const batchesEach = 100

// inParallel calls do for 0 to n-1, and stops at the first error.
func (d *driver) inParallel(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	limit := n
	if d.options.Parallel > 0 {
		limit = d.options.Parallel
	}
	batch := 1
	if !d.waits { // and neighbours go to one core, so that two do not write to the same cache lines
		limit = min(limit, runtime.GOMAXPROCS(0))
		batch = max(1, n/(runtime.GOMAXPROCS(0)*batchesEach))
	}
	group, ctx := errgroup.WithContext(ctx)
	var taken atomic.Int64
	for range min(limit, n) {
		group.Go(func() (err error) {
			defer func() {
				if cause := recover(); cause != nil { // no caller could catch it here, and the models would be left running
					err = fmt.Errorf("a fault of Cascade's own: %v\n%s", cause, debug.Stack())
				}
			}()
			for end := int(taken.Add(int64(batch))); end-batch < n; end = int(taken.Add(int64(batch))) {
				for i := end - batch; i < min(end, n); i++ {
					if err := ctx.Err(); err != nil {
						return err
					}
					if err := do(ctx, i); err != nil {
						return err
					}
				}
			}
			return nil
		})
	}
	return group.Wait()
}

func (d *driver) blame(i int, err error) error {
	return element.Blame(d.problem.Elements[i].Name, "", err)
}

// callTerms are what a call needs beside its task.
type callTerms struct {
	round int
	free  bool // it runs no model
	now   record.Moment
	most  int // runs that it may start, under a cap

	// A call that is part of a dispatch shares these.
	cap   *meter.Cap
	queue *queue.Queue
}

// wave makes the calls of one step, and enters their cost even if it fails.
func (d *driver) wave(ctx context.Context, w coordination.Step, now record.Moment) ([]*element.Reply, error) {
	tasks, terms, shares := w.Tasks, callTerms{round: d.ledger.Rounds, free: w.Free, now: now}, d.shares(w.Tasks)
	if w.IsRound {
		terms.round++
	}
	replies, calls := make([]*element.Reply, len(tasks)), make([]rundir.Call, len(tasks))
	callOne := func(ctx context.Context, t, most int) error {
		i, began, terms := tasks[t].Element, d.seconds(), terms
		terms.most = most
		reply, err := d.call(ctx, tasks[t], terms)
		if errors.Is(err, meter.ErrCapped) { // the other calls go on, as their runs are paid for
			return nil
		} else if err != nil {
			return d.blame(i, err)
		}
		if w.Free { // work on the fits evaluates no design
			d.enter(i, terms.round, &element.Reply{Seconds: reply.Seconds})
		} else {
			d.enter(i, terms.round, reply)
		}
		replies[t] = reply
		calls[t] = rundir.Call{
			Round: terms.round, Element: d.problem.Elements[i].Name, Start: began, Seconds: d.seconds() - began, Evaluations: reply.Evaluations,
		}
		return nil
	}
	err := d.inParallel(ctx, len(tasks), func(ctx context.Context, t int) error { return callOne(ctx, t, shares[t]) })
	for t := 0; t < len(tasks) && err == nil; t++ {
		if i := tasks[t].Element; replies[t] == nil {
			if err = callOne(ctx, t, d.left(i, 1, 1)); err == nil && replies[t] == nil {
				err = cappedError{i}
			}
		}
	}
	if d.caughtUp = d.ordered.Load(); err != nil && !errors.As(err, new(cappedError)) {
		d.stopRuns()
	}
	if err == nil && d.folder != nil && !w.Free && !w.Fleeting {
		d.calls = append(d.calls, calls...)
	}
	return replies, err
}

// askAside returns the way in which work outside the solves makes its calls.
func (d *driver) askAside(ctx context.Context, purpose record.Purpose) coordination.Ask {
	now := d.aside()
	return func(tasks []coordination.Task) ([]*element.Reply, error) {
		for t := range tasks {
			tasks[t].Request.Purpose = purpose
		}
		return d.wave(ctx, coordination.Step{Tasks: tasks}, now)
	}
}

func (d *driver) call(ctx context.Context, t coordination.Task, terms callTerms) (*element.Reply, error) {
	t.Request.Run, t.Request.Round = d.ledger.Run, terms.round
	if l := t.Request.Lesson; l != nil && l.Action != element.Predict && terms.now.Wave >= 0 && d.described[t.Element].Revision >= element.RecordsRuns {
		t.Request.Lesson = d.withRuns(t.Element, *l)
	}
	solve := d.solveOn
	if d.dispatches(t, terms) {
		solve = d.dispatch
	}
	reply, err := solve(ctx, t.Element, &t.Request, terms)
	if t.Spare && errors.Is(err, element.ErrStart) {
		return coordination.StartFailed(d.blame(t.Element, err)), nil
	}
	if err == nil && !d.hierarchy.Answers(t, reply) {
		err = errMalformedReply
	}
	return reply, err
}

// solveOn makes one call to element i.
func (d *driver) solveOn(ctx context.Context, i int, r *element.Request, terms callTerms) (*element.Reply, error) {
	ctx, end := d.meter(ctx, i, d.described[i], terms)
	reply, err := d.elements[i].Solve(ctx, r)
	end(err)
	return reply, err
}

// enter adds a reply to the ledger.
func (d *driver) enter(i, round int, reply *element.Reply) {
	d.entering.Lock()
	defer d.entering.Unlock()
	c := &d.ledger.Costs[i]
	c.Evaluations += reply.Evaluations
	c.Failures += reply.Failures
	c.Seconds += reply.Seconds
	if reply.Learnt != nil && len(reply.Learnt.Memory) > 0 && len(reply.Learnt.Scales) > 0 {
		c.TableRows = reply.Learnt.TableRows
	}
	if d.hasModel(i) && !d.book.IsCapped(i) { // under a cap, each run has been counted before it started
		d.book.Count(i, d.ledger.Run, c.Evaluations)
	}
	if reply.Outcome == element.Inexact {
		c.Inexact++
	}
	if reply.Failures > 0 {
		c.LastFailure = reply.LastFailure
		d.log.Debug("evaluations failed", zap.String("element", d.problem.Elements[i].Name), zap.Int("round", round),
			zap.Int("count", reply.Failures), zap.String("last", reply.LastFailure))
	}
}
