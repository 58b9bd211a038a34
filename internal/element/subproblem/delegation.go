package subproblem

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/learner"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/internal/record"
)

// delegate answers a request that has a Delegation, as far as its answers reach.
func (s *solve) delegate(ctx context.Context, began time.Time) (*element.Reply, error) {
	reply, err := s.respond(sim.Given(ctx, s.request.Delegation.Answers), began)
	wanted, _ := errors.AsType[orders](err)
	if lacking, lacks := errors.AsType[*sim.Lacking](err); lacks {
		for _, run := range lacking.Runs {
			wanted = append(wanted, element.Order{Inputs: run.Inputs, Purpose: run.Purpose})
		}
	}
	if wanted == nil {
		return reply, err
	}
	reply = s.reply(new(element.Point), element.Solved, began)
	reply.Failures = min(reply.Failures, reply.Evaluations) // the others will happen again when the call is repeated
	reply.Orders = wanted
	return reply, nil
}

// orders ends a call that waits for some of them.
type orders []element.Order

func (orders) Error() string { return "the model's answers are lacking" }

// ended returns the points of a proposal that are needed and have their answers, unless one of its Needs has none.
func (s *solve) ended(p learner.Proposal) (learner.Proposal, error) {
	answered, met := learner.Proposal{Gradients: p.Gradients}, map[int]bool{}
	for i, x := range p.Points {
		if p.Needs[i] > 0 && slices.ContainsFunc(s.request.Delegation.Answers, func(run record.Run) bool { return slices.Equal(run.Inputs, x) }) {
			answered.Points, answered.Purposes, met[p.Needs[i]] = append(answered.Points, x), append(answered.Purposes, p.Purposes[i]), true
		}
	}
	var wanted orders
	for i, x := range p.Points {
		if need := p.Needs[i]; !met[need] {
			wanted = append(wanted, element.Order{Inputs: x, Purpose: p.Purposes[i], Spare: need == 0, Either: need})
		}
	}
	if slices.ContainsFunc(wanted, func(o element.Order) bool { return !o.Spare }) {
		return p, wanted
	}
	return answered, nil
}

// delegated completes a model from the request's Delegation.
func (f *fitted) delegated(ctx context.Context, m *learner.Model) error {
	r := f.request
	m.Concurrency, m.Async, m.Pending = r.Delegation.Slots, r.Delegation.Async, r.Delegation.Pending
	if !m.Async || r.Purpose != record.Start || len(r.Compute) > 0 {
		return nil
	}
	hasGradients, err := f.runner.HasGradients(ctx)
	if !hasGradients {
		m.Start = new(f.start(nil))
	}
	return err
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
