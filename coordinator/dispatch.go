package coordinator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/cascade/cascade/internal/cluster/queue"
	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
)

// An element usually makes its own runs. If it has several workers, or under Options.Async, it delegates
// them: it says which runs it lacks, and the driver queues each as a call of its own.

func (d *driver) openQueues() {
	d.queues = map[int]*queue.Queue{}
	for i, described := range d.described {
		async := d.options.Async && described.Fitted
		if async && described.Revision < element.Delegates {
			d.warnings = append(d.warnings, fmt.Sprintf("the worker of element %q is too old for --async, so each step waits for all its runs", d.problem.Elements[i].Name))
		} else if described.Slots > 0 && described.Shared || described.Slots > 1 && async {
			d.queues[i] = queue.New(described.Slots)
		}
	}
}

// stopRuns ends the runs that are still under way, and enters their cost.
func (d *driver) stopRuns() {
	var stops sync.WaitGroup
	for i, q := range d.queues {
		stops.Go(func() {
			q.Stop()
			d.enter(i, d.ledger.Rounds, q.Bill())
		})
	}
	stops.Wait()
}

func (d *driver) dispatches(t coordination.Task, terms callTerms) bool {
	l := t.Request.Lesson
	return d.queues[t.Element] != nil && !terms.free && (l == nil || l.Action != element.Predict && l.Action != element.Repeat)
}

var errMalformedReply = errors.New("its worker sent a malformed reply")

// dispatch repeats a call to element i until it has all the answers that it needs.
func (d *driver) dispatch(ctx context.Context, i int, r *element.Request, terms callTerms) (*element.Reply, error) {
	began, q, m := time.Now(), d.queues[i], d.book.Meter(i, d.described[i], terms.now, terms.most)
	terms.cap, terms.queue = m.Cap, q
	defer m.Cap.Close()
	delegation := element.Delegation{Slots: d.described[i].Slots}
	if d.options.Async && terms.now.Wave >= 0 {
		delegation.Async, delegation.Pending = true, q.Pending()
	}
	var answers []record.Run
	for {
		request := *r
		delegation.Answers = answers
		request.Delegation = new(delegation)
		reply, err := d.solveOn(ctx, i, &request, terms)
		if err == nil && reply.Orders == nil {
			billed, cost := *reply, q.Bill()
			billed.Evaluations, billed.Failures, billed.Seconds = reply.Evaluations+cost.Evaluations, reply.Failures+cost.Failures, time.Since(began).Seconds()
			billed.LastFailure = lastFailure(answers, reply.LastFailure, cost.LastFailure)
			return &billed, nil
		} else if err == nil {
			q.Charge(reply)
			answers, err = d.answer(ctx, i, r, reply.Orders, answers, m, terms)
		}
		if err != nil {
			d.enter(i, terms.round, q.Bill())
			return nil, err
		}
	}
}

// lastFailure goes by the order of the answers, and not by that in which the runs have ended.
func lastFailure(answers []record.Run, own, other string) string {
	if own != "" {
		return own
	}
	for _, run := range slices.Backward(answers) {
		if run.Outputs == nil {
			return run.Failure
		}
	}
	return other
}

// answer adds to the answers those of some orders. It runs what the record lacks, so that no worker repeats another's run.
func (d *driver) answer(ctx context.Context, i int, r *element.Request, orders []element.Order, answers []record.Run, m *meter.Meter, terms callTerms) ([]record.Run, error) {
	for _, o := range orders {
		if len(o.Inputs) != len(d.described[i].Inputs) || !o.Spare && slices.ContainsFunc(answers, func(run record.Run) bool { return slices.Equal(run.Inputs, o.Inputs) }) {
			return nil, errMalformedReply
		}
	}
	if !slices.ContainsFunc(orders, func(o element.Order) bool { return !o.Spare }) { // the call would be repeated for ever
		return nil, errMalformedReply
	}
	var worked []float64
	batch, known := queue.Batch{Orders: orders, Cap: m.Cap}, map[string]record.Run{}
	batch.Known = func() map[string]record.Run {
		for _, e := range d.book.Until(i, d.described[i].Model, record.Moment{Solve: terms.now.Solve, Wave: math.MaxInt}) {
			if e.Outputs != nil { // a failure may have been an outage
				known[record.Key(e.Inputs)], worked = record.Run{Inputs: e.Inputs, Outputs: e.Outputs, Jacobian: e.Jacobian}, e.Inputs
			}
		}
		return known
	}
	if d.options.Resume && !d.caughtUp {
		ctx = remote.Resumed(ctx)
	}
	batch.Run = func(ctx context.Context, o element.Order) (*element.Reply, error) {
		d.ordered.Store(true)
		o.Worked = worked
		reply, err := d.solveOn(ctx, i, &element.Request{Fingerprint: r.Fingerprint, Run: r.Run, Round: r.Round, Order: &o}, terms)
		if err == nil && (reply.Answer == nil || !slices.Equal(reply.Answer.Inputs, o.Inputs)) {
			err = errMalformedReply
		}
		return reply, err
	}
	runs, err := d.queues[i].Answer(ctx, batch)
	for _, run := range runs {
		if _, old := known[record.Key(run.Inputs)]; old {
			m.Ended(run) // as a cache's answer is
		}
	}
	return append(slices.Clip(answers), runs...), err
}
