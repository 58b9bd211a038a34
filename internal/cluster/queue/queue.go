// Package queue hands the runs of one model to its slots. Those that a call waits for go first.
package queue

import (
	"context"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
)

// Queue is safe for concurrent use. It runs a point once, however many batches order it at a time.
type Queue struct {
	slots int

	mutex   sync.Mutex      // is held during every unexported method but work
	changed chan struct{}   // closed and replaced when a job ends
	jobs    map[string]*job // that have not ended, by record.Key
	urgent  []*job          // waiting for a slot
	spare   []*job          // likewise, once no urgent one is left
	running int
	spares  int           // among those
	cost    element.Reply // since the last Bill
}

type job struct {
	order  element.Order
	cap    *meter.Cap
	run    func() (*element.Reply, error)
	cancel context.CancelFunc

	isSpare bool // it has begun as one
	ended   bool
	answer  *record.Run // nil if it was dropped, or has an error
	err     error
}

// New returns a queue for so many runs at once.
func New(slots int) *Queue {
	return &Queue{slots: slots, changed: make(chan struct{}), jobs: map[string]*job{}}
}

// await lets go of the mutex until a job has ended.
func (q *Queue) await(ctx context.Context) error {
	changed := q.changed
	q.mutex.Unlock()
	defer q.mutex.Lock()
	select {
	case <-changed:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// jobFor queues an order as a spare job, unless its point has a job.
func (q *Queue) jobFor(ctx context.Context, b Batch, o element.Order) *job {
	if j := q.jobs[record.Key(o.Inputs)]; j != nil {
		return j
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	j := &job{order: o, cap: b.Cap, cancel: cancel, run: func() (*element.Reply, error) { return b.Run(ctx, o) }}
	q.jobs[record.Key(o.Inputs)], q.spare = j, append(q.spare, j)
	return j
}

// hasten makes a job urgent, if it waits as a spare one.
func (q *Queue) hasten(j *job) {
	if i := slices.Index(q.spare, j); i >= 0 {
		q.spare, q.urgent = slices.Delete(q.spare, i, i+1), append(q.urgent, j)
	}
}

// fill starts the jobs that have a slot. Spare ones never take them all, so that the next trial need not wait.
func (q *Queue) fill() {
	for q.running < q.slots {
		var j *job
		switch {
		case len(q.urgent) > 0:
			j, q.urgent = q.urgent[0], q.urgent[1:]
		case len(q.spare) > 0 && q.spares < q.slots-1:
			j, q.spare = q.spare[0], q.spare[1:]
			j.isSpare = true
			q.spares++
		default:
			return
		}
		q.running++
		go q.work(j)
	}
}

func (q *Queue) work(j *job) {
	reply, err := j.run()
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if err == nil {
		j.answer = reply.Answer
		q.charge(reply)
	}
	if q.running--; j.isSpare {
		q.spares--
	}
	q.end(j, err)
	q.fill()
}

func (q *Queue) end(j *job, err error) {
	j.cancel()
	delete(q.jobs, record.Key(j.order.Inputs))
	j.ended, j.err = true, err
	close(q.changed)
	q.changed = make(chan struct{})
}

// drop ends those spare jobs that are chosen, and have not begun.
func (q *Queue) drop(chosen func(*job) bool) {
	q.spare = slices.DeleteFunc(q.spare, func(j *job) bool {
		if chosen(j) {
			q.end(j, nil)
		}
		return j.ended
	})
}

// Pending returns the inputs of the runs that are under way.
func (q *Queue) Pending() (inputs [][]float64) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for _, j := range q.jobs {
		if !slices.Contains(q.spare, j) {
			inputs = append(inputs, j.order.Inputs)
		}
	}
	slices.SortFunc(inputs, slices.Compare)
	return inputs
}

// Stop cancels all runs, and returns when they have ended. The queue may be used again.
func (q *Queue) Stop() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.spare, q.urgent = append(q.spare, q.urgent...), nil
	q.drop(func(*job) bool { return true })
	for _, j := range q.jobs {
		j.cancel()
	}
	for q.running > 0 {
		_ = q.await(context.Background()) // which never ends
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
