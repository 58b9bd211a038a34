// Package queue hands the runs of one model to its slots. Those that a call waits for go first.
package queue

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
)

// Queue is safe for concurrent use. It runs a point once, however many batches order it at a time.
type Queue struct {
	slots int

	mutex   sync.Mutex
	changed chan struct{}   // closed and replaced when a job ends
	jobs    map[string]*job // that have not ended, by record.Key
	urgent  []*job          // waiting for a slot
	spare   []*job          // likewise, once no urgent one is left
	running int
	spares  int           // among those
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

// Answer waits until each need of a batch has an order that has ended, and returns the answers so far, in the batch's
// order. An order that a Stop or another batch's cap has ended has none. Other runs go on, even after an error.
func (q *Queue) Answer(ctx context.Context, b Batch) ([]record.Run, error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	jobs, err := q.add(ctx, b)
	for err == nil {
		var met bool
		if met, err = b.isMet(jobs); met || err != nil {
			break
		}
		err = q.await(ctx)
	}
	var answers []record.Run
	for k, j := range jobs {
		if j != nil && j.answer != nil && !b.Orders[k].Spare {
			answers = append(answers, *j.answer)
			answers[len(answers)-1].Purpose = b.Orders[k].Purpose
		}
	}
	q.drop(func(j *job) bool { return !j.order.Spare && slices.Contains(jobs, j) }) // alternatives that are no longer needed
	return answers, err
}

// need names what order k is for. Without alternatives, that is its own.
func (b Batch) need(k int) int {
	if either := b.Orders[k].Either; either > 0 {
		return either
	}
	return -k
}

// isMet returns the cap's error only once the other runs have ended, as they are paid for.
func (b Batch) isMet(jobs []*job) (bool, error) {
	met, waits := map[int]bool{}, map[int]bool{}
	var capped error
	for k, j := range jobs {
		switch need := b.need(k); {
		case b.Orders[k].Spare || j == nil:
		case !j.ended:
			waits[need] = true
		case j.answer != nil:
			met[need] = true
		case j.err != nil && !errors.Is(j.err, meter.ErrCapped):
			return false, j.err
		}
	}
	for k, j := range jobs {
		if need := b.need(k); waits[need] && !met[need] {
			return false, nil
		} else if !met[need] && !b.Orders[k].Spare && j != nil && j.cap == b.Cap && j.err != nil {
			capped = j.err
		}
	}
	return true, capped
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

// add returns a job for each order, or nil for one that is not needed and beyond the cap. The first order of each need is urgent.
func (q *Queue) add(ctx context.Context, b Batch) ([]*job, error) {
	if slices.ContainsFunc(b.Orders, func(o element.Order) bool { return o.Spare }) {
		q.drop(func(*job) bool { return true }) // they were for an earlier step
	}
	known, jobs, urgent, seen := b.Known(), make([]*job, len(b.Orders)), make([]bool, len(b.Orders)), map[int]bool{}
	runs := map[string]bool{}
	for k, o := range b.Orders {
		key := record.Key(o.Inputs)
		if answer, found := known[key]; found && q.jobs[key] == nil {
			jobs[k], seen[b.need(k)] = &job{ended: true, answer: &answer}, true
		}
	}
	for k, o := range b.Orders {
		if urgent[k], seen[b.need(k)] = !o.Spare && !seen[b.need(k)], true; urgent[k] && q.jobs[record.Key(o.Inputs)] == nil {
			runs[record.Key(o.Inputs)] = true
		}
	}
	if err := b.Cap.Afford(len(runs)); err != nil {
		return nil, err
	}
	var others []*job
	for k, o := range b.Orders {
		key := record.Key(o.Inputs)
		switch j := q.jobs[key]; {
		case jobs[k] != nil:
		case j != nil:
			if jobs[k] = j; urgent[k] && slices.Contains(q.spare, j) {
				q.spare, q.urgent = slices.DeleteFunc(q.spare, func(other *job) bool { return other == j }), append(q.urgent, j)
			}
		case urgent[k]:
			jobs[k] = q.newJob(ctx, b, o)
			q.urgent = append(q.urgent, jobs[k])
		case b.Cap.Afford(len(runs)+1) == nil:
			jobs[k], runs[key] = q.newJob(ctx, b, o), true
			others = append(others, jobs[k])
		}
	}
	q.spare = append(others, q.spare...)
	q.fill()
	return jobs, nil
}

func (q *Queue) newJob(ctx context.Context, b Batch, o element.Order) *job {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	j := &job{order: o, cap: b.Cap, cancel: cancel, run: func() (*element.Reply, error) { return b.Run(ctx, o) }}
	q.jobs[record.Key(o.Inputs)] = j
	return j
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
