package coordinator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
)

// grace is how long the elements' formulas may still be asked, after a run has been cancelled.
const grace = time.Second

// cutShort ends a run that has met a limit, or whose calls were cancelled or failed.
func (d *driver) cutShort(ctx context.Context, err error) (*Result, error) {
	if capped, ok := errors.AsType[cappedError](err); ok {
		d.fault = meter.ErrCapped
		return d.stopAt(ctx, ctx, d.capped(capped.element))
	} else if errors.Is(err, errRoundLimit) {
		return d.stopAt(ctx, ctx, ending{Status: Limit, Reason: fmt.Sprintf("reached the limit of %d rounds", d.roundLimit())})
	}
	d.fault = err
	why := ending{Status: Failed, Reason: err.Error()}
	switch {
	case errors.Is(context.Cause(ctx), errTimeLimit):
		why = ending{Status: Limit, Reason: fmt.Sprintf("reached the time limit of %v", d.options.Timeout)}
	case ctx.Err() != nil:
		why = ending{Status: Interrupted, Reason: "the run was interrupted"}
	}
	// Formulas can still be evaluated in a moment. Simulations must not be started.
	formulas, cancel := context.WithTimeout(context.WithoutCancel(ctx), grace)
	defer cancel()
	all, forbid := context.WithCancel(formulas)
	defer forbid()
	for i := range d.problem.Elements {
		if d.simulates(i) || why.Status == Failed {
			forbid()
		}
	}
	return d.stopAt(all, formulas, why)
}

// stopAt reports the best design so far. It leaves the solves as they are, so that a resumed run goes on
// as if it had never stopped. The first context is for calls that may run a model, and the second for the others.
func (d *driver) stopAt(all, formulas context.Context, why ending) (*Result, error) {
	var result *Result
	switch {
	case d.solves == nil && d.stored != nil:
		result = d.storedProgress(why)
	case d.solves == nil:
		result = d.result(why, nil)
	case d.scatter.latest != nil:
		result = d.result(why, d.scatter.latest.Findings)
		d.keepFits()
	default:
		measured := d.solves.Leader().Measure(d.askAside(all, record.Evaluation))
		result = d.result(why, d.bestSoFar(formulas, measured))
		d.keepFits()
	}
	return result, errors.Join(d.book.Sync(), d.publish(result))
}
