package queue

import (
	"context"
	"errors"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
)

// Batch is the orders of one reply.
type Batch struct {
	Orders []element.Order
	Cap    *meter.Cap // may be nil
	// Known returns the answers that need no run, by record.Key. It must hold those of the calls to Run that have returned.
	Known func() map[string]record.Run
	Run   func(context.Context, element.Order) (*element.Reply, error)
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

// needs lists the orders that are waited for. Any one of an inner list will do.
func (b Batch) needs() (needs [][]int) {
	places := map[int]int{}
	for k, o := range b.Orders {
		if place, found := places[o.Either]; found && !o.Spare {
			needs[place] = append(needs[place], k)
		} else if !o.Spare {
			if needs = append(needs, []int{k}); o.Either > 0 {
				places[o.Either] = len(needs) - 1
			}
		}
	}
	return needs
}

// isMet returns the cap's error only once the other runs have ended, as they are paid for.
func (b Batch) isMet(jobs []*job) (met bool, capped error) {
	met = true
	for _, need := range b.needs() {
		if slices.ContainsFunc(need, func(k int) bool { return jobs[k] != nil && jobs[k].answer != nil }) {
			continue
		}
		for _, k := range need {
			switch j := jobs[k]; {
			case j == nil:
			case !j.ended:
				met = false
			case j.err != nil && !errors.Is(j.err, meter.ErrCapped):
				return false, j.err
			case j.err != nil && j.cap == b.Cap:
				capped = j.err
			}
		}
	}
	if !met {
		return false, nil
	}
	return true, capped
}

// add returns a job for each order, or nil for one that is not needed and beyond the cap. The first order of each need is urgent.
func (q *Queue) add(ctx context.Context, b Batch) ([]*job, error) {
	if slices.ContainsFunc(b.Orders, func(o element.Order) bool { return o.Spare }) {
		q.drop(func(*job) bool { return true }) // they were for an earlier step
	}
	known, jobs := b.Known(), make([]*job, len(b.Orders))
	for k, o := range b.Orders {
		jobs[k] = q.jobs[record.Key(o.Inputs)]
		if answer, found := known[record.Key(o.Inputs)]; found && jobs[k] == nil {
			jobs[k] = &job{ended: true, answer: &answer}
		}
	}
	var urgent []int
	runs := 0
	for _, need := range b.needs() {
		if !slices.ContainsFunc(need, func(k int) bool { return jobs[k] != nil && jobs[k].ended }) {
			if urgent = append(urgent, need[0]); jobs[need[0]] == nil {
				runs++
			}
		}
	}
	if err := b.Cap.Afford(runs); err != nil {
		return nil, err
	}
	older := q.spare
	q.spare = nil
	for k, o := range b.Orders {
		if jobs[k] == nil && slices.Contains(urgent, k) {
			jobs[k] = q.jobFor(ctx, b, o)
		} else if jobs[k] == nil && b.Cap.Afford(runs+1) == nil {
			jobs[k], runs = q.jobFor(ctx, b, o), runs+1
		}
	}
	q.spare = append(q.spare, older...)
	for _, k := range urgent {
		q.hasten(jobs[k])
	}
	q.fill()
	return jobs, nil
}
