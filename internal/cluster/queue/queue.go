// Package queue hands the runs of one model to its slots, in turn.
package queue

import (
	"context"
	"errors"
	"sync"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
)

// Queue is safe for concurrent use. It runs a point once, however many batches order it at a time.
type Queue struct {
	slots int

	mutex   sync.Mutex
	jobs    map[string]*job // that have not ended, by record.Key
	waiting []*job
	running int
	cost    element.Reply // since the last Bill
}

// Batch is the orders of one reply.
type Batch struct {
	Orders []element.Order
	Cap    *meter.Cap // may be nil
	// Known returns the answers that need no run, by record.Key. It must hold those of the calls to Run that have returned.
	Known func() map[string]record.Run
	Run   func(context.Context, element.Order) (*element.Reply, error)
}

type job struct {
	key    string
	run    func() (*element.Reply, error)
	cancel context.CancelFunc

	done   chan struct{} // closed once the next two are set
	answer record.Run
	err    error
}

// New returns a queue for so many runs at once.
func New(slots int) *Queue { return &Queue{slots: slots, jobs: map[string]*job{}} }

// Answer returns the answers to a batch, in its order. After an error other than meter.ErrCapped, some runs may go on until Stop.
func (q *Queue) Answer(ctx context.Context, b Batch) (answers []record.Run, capped error) {
	jobs, err := q.add(ctx, b)
	if err != nil {
		return nil, err
	}
	for k, j := range jobs {
		select {
		case <-j.done:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		if errors.Is(j.err, meter.ErrCapped) { // the runs under way are paid for, and go on
			capped = j.err
		} else if j.err != nil {
			return nil, j.err
		} else {
			answers = append(answers, j.answer)
			answers[len(answers)-1].Purpose = b.Orders[k].Purpose
		}
	}
	return answers, capped
}

// add returns a job for each order. It refuses a batch that the cap does not allow.
func (q *Queue) add(ctx context.Context, b Batch) ([]*job, error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	known, fresh := b.Known(), map[string]bool{}
	for _, o := range b.Orders {
		key := record.Key(o.Inputs)
		if _, isKnown := known[key]; !isKnown && q.jobs[key] == nil {
			fresh[key] = true
		}
	}
	if err := b.Cap.Afford(len(fresh)); err != nil {
		return nil, err
	}
	jobs := make([]*job, len(b.Orders))
	for k, o := range b.Orders {
		key := record.Key(o.Inputs)
		if jobs[k] = q.jobs[key]; jobs[k] != nil {
			continue
		}
		jobs[k] = &job{key: key, answer: known[key], done: make(chan struct{})}
		if !fresh[key] {
			close(jobs[k].done)
			continue
		}
		ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
		jobs[k].run, jobs[k].cancel = func() (*element.Reply, error) { return b.Run(ctx, o) }, cancel
		q.jobs[key], q.waiting = jobs[k], append(q.waiting, jobs[k])
	}
	q.fill()
	return jobs, nil
}

// fill needs the mutex.
func (q *Queue) fill() {
	for ; q.running < q.slots && len(q.waiting) > 0; q.waiting = q.waiting[1:] {
		q.running++
		go q.work(q.waiting[0])
	}
}

func (q *Queue) work(j *job) {
	reply, err := j.run()
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if err == nil {
		j.answer = *reply.Answer
		q.charge(reply)
	}
	q.running--
	q.end(j, err)
	q.fill()
}

// end needs the mutex.
func (q *Queue) end(j *job, err error) {
	j.cancel()
	delete(q.jobs, j.key)
	j.err = err
	close(j.done)
}

// Stop cancels all runs, and returns when they have ended. The queue may be used again.
func (q *Queue) Stop() {
	q.mutex.Lock()
	for _, j := range q.waiting {
		q.end(j, context.Canceled)
	}
	q.waiting = nil
	var running []*job
	for _, j := range q.jobs {
		j.cancel()
		running = append(running, j)
	}
	q.mutex.Unlock()
	for _, j := range running {
		<-j.done
	}
}

// Charge adds the cost of a reply to the next bill.
func (q *Queue) Charge(reply *element.Reply) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.charge(reply)
}

func (q *Queue) charge(reply *element.Reply) {
	q.cost.Evaluations += reply.Evaluations
	if q.cost.Failures += reply.Failures; reply.Failures > 0 {
		q.cost.LastFailure = reply.LastFailure
	}
}

// Bill returns the evaluations and failures since the last bill.
func (q *Queue) Bill() *element.Reply {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	cost := q.cost
	q.cost = element.Reply{}
	return &cost
}
