package subproblem

import (
	"context"
	"errors"
	"time"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/sim"
)

// delegate answers a request that has a Delegation, as far as its answers reach.
func (s *solve) delegate(ctx context.Context, began time.Time) (*element.Reply, error) {
	reply, err := s.respond(sim.Given(ctx, s.request.Delegation.Answers), began)
	lacking, lacks := errors.AsType[*sim.Lacking](err)
	if !lacks {
		return reply, err
	}
	reply = s.reply(new(element.Point), element.Solved, began)
	reply.Failures = min(reply.Failures, reply.Evaluations) // the others will happen again when the call is repeated
	for _, run := range lacking.Runs {
		reply.Orders = append(reply.Orders, element.Order{Inputs: run.Inputs, Purpose: run.Purpose})
	}
	return reply, nil
}

// fill answers an Order.
func (h *hosted) fill(ctx context.Context, order element.Order, began time.Time) (*element.Reply, error) {
	s := &solve{hosted: h}
	answer, err := h.runner.Answer(sim.For(ctx, order.Purpose), order.Inputs, order.Worked, &s.tally)
	if err != nil {
		return nil, err
	}
	reply := s.reply(new(element.Point), element.Solved, began)
	reply.Answer = answer
	return reply, nil
}

// slots is how many runs may be under way at once.
func (s *solve) slots() int {
	if d := s.request.Delegation; d != nil {
		return d.Slots
	}
	return s.runner.Concurrency()
}
