package sim

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
)

type purposeKey struct{}

// For returns a context whose runs are recorded with a purpose.
func For(ctx context.Context, p record.Purpose) context.Context {
	return context.WithValue(ctx, purposeKey{}, p)
}

func purposeOf(ctx context.Context) record.Purpose {
	if p, _ := ctx.Value(purposeKey{}).(record.Purpose); p != "" {
		return p
	}
	return record.Trial // a coordinator of an earlier release names none
}

// capOf returns the limit on runs, which formulas do not have.
func (r *Runner) capOf(ctx context.Context) *meter.Cap {
	if r.exact {
		return nil
	}
	return meter.From(ctx).Cap
}

// report tells the meter what the model has answered at x: its outputs and any gradients, or a failure.
// The time is that at which the model was called, and zero for an answer from the cache.
func (r *Runner) report(ctx context.Context, x, numbers []float64, err error, began time.Time) {
	ended := meter.From(ctx).Ended
	if ended == nil || r.exact || err != nil && !model.IsFailure(err) {
		return
	}
	run := record.Run{Inputs: x, Purpose: purposeOf(ctx)}
	if err != nil {
		run.Failure = err.Error()
	} else {
		sample := r.split(numbers)
		run.Outputs, run.Jacobian = sample.Outputs, sample.Jacobian
	}
	if !began.IsZero() {
		run.ID, run.Seconds = rand.Uint64()|1, time.Since(began).Seconds()
		if seen := r.layout.Fill(x); !slices.Equal(seen, x) {
			run.Seen = seen
		}
	}
	ended(run)
}

// afford refuses a batch that the cap does not allow. What the cache holds is free.
func (r *Runner) afford(ctx context.Context, points [][]float64, t *Tally) error {
	limit, fresh := r.capOf(ctx), map[string]bool{}
	if limit == nil {
		return nil
	}
	for _, x := range points {
		x, err := r.admit(x)
		if err != nil {
			continue
		}
		c, err := r.currentCache(ctx, x, t)
		if model.IsFailure(err) {
			continue
		} else if err != nil {
			return err
		}
		if _, cached := c.peek(valuesKey(x), r.sampleSize()); !cached && c.failure(valuesKey(x)) == nil {
			fresh[valuesKey(x)] = true
		}
	}
	return limit.Afford(len(fresh))
}

// Repeats reports whether the model still answers as in an earlier run, as far as its scatter allows.
func (r *Runner) Repeats(ctx context.Context, earlier record.Run, t *Tally) (bool, error) {
	ctx = For(ctx, record.ModelCheck)
	now, err := r.Values(ctx, earlier.Inputs, t)
	if model.IsFailure(err) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	return r.agrees(ctx, earlier.Inputs, earlier.Outputs, now, t)
}

// Again makes the nth repeat of the run at x. If the model works, its answer takes the place of the earlier one.
// Each repeat is cached by itself, so that a call which is made again does not pay for it again.
func (r *Runner) Again(ctx context.Context, x []float64, n int, t *Tally) ([]float64, error) {
	x, err := r.admit(x)
	if err != nil {
		return nil, err
	}
	c, err := r.currentCache(ctx, x, t)
	if err != nil {
		return nil, err
	}
	numbers, err := c.get(ctx, repeatKey(x, n), r.sampleSize(), func() ([]float64, error) {
		return r.patiently(ctx, c, t, func() ([]float64, error) { return r.evaluate(For(ctx, record.Repeat), x, t) })
	})
	if err != nil {
		return nil, err
	}
	c.remember(valuesKey(x), numbers, nil)
	if given := r.givenIn(ctx); given != nil {
		given.replace(x, r.split(numbers))
	}
	return slices.Clone(numbers[:len(r.layout.Outputs)]), c.disk.Put(valuesKey(x), numbers)
}
