package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/numeric/difference"
	"github.com/cascade/cascade/internal/record"
)

// Query asks for first derivatives. The answer depends on it and on the model's
// values alone, not on what is cached.
type Query struct {
	X, Lower, Upper []float64
	Scale           []float64 // each input's typical size
	Noise           []float64 // from the last Slopes; empty at first
	Accuracy        float64   // the relative error that is good enough
	Scheme          difference.Scheme
}

// Slopes are a model's first derivatives at one point.
type Slopes struct {
	Jacobian      []float64 // outputs by inputs, row after row
	Noise         []float64 // opaque: hand it to the next Query
	RelativeNoise float64   // of the noisiest output, against max(|value|, Σ|slope|·scale)
	Error         float64   // the slopes' estimated relative error; 0 for the model's own
}

// Derivatives returns the model's own gradients or finite differences. The error
// is a *Failure when no nearby points would do, and matches model.ErrMalformed
// for a Query that makes no sense.
func (r *Runner) Derivatives(ctx context.Context, q Query, t *Tally) (*Slopes, error) {
	d, err := r.differencer(ctx, q, t)
	if err != nil {
		return nil, err
	}
	var own []float64
	hasOwn := false
	if q.Scheme == difference.Either {
		if own, hasOwn, err = r.OwnJacobian(ctx, q.X, t); err != nil {
			return nil, err
		}
	}
	var result *difference.Result
	if hasOwn {
		result, err = d.Adopt(own)
	} else {
		result, err = d.Slopes(q.Scheme, q.Accuracy)
	}
	if none := new(difference.NoSlope); errors.As(err, &none) {
		return nil, &Failure{Detail: none.Detail}
	} else if err != nil {
		return nil, err
	}
	return &Slopes{result.Jacobian, result.State, result.RelativeNoise, result.Error}, nil
}

func (r *Runner) differencer(ctx context.Context, q Query, t *Tally) (*difference.Differencer, error) {
	d, err := difference.New(difference.Problem{
		Names: r.InputNames(), X: q.X, Lower: q.Lower, Upper: q.Upper, Scale: q.Scale,
		Outputs: len(r.layout.Outputs), State: q.Noise,
		Evaluate: func(points [][]float64) ([]difference.Answer, error) {
			return r.Batch(ctx, points, slices.Repeat([]record.Purpose{record.Difference}, len(points)), t)
		},
	})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", model.ErrMalformed, err)
	}
	return d, nil
}

// Batch evaluates points at once, and counts them in their order.
func (r *Runner) Batch(ctx context.Context, points [][]float64, purposes []record.Purpose, t *Tally) ([]difference.Answer, error) {
	if given := r.givenIn(ctx); given != nil {
		if lacking := r.lacking(given, points, purposes); lacking != nil {
			return nil, lacking
		}
	} else if err := r.afford(ctx, points, t); err != nil {
		return nil, err
	}
	answers := make([]difference.Answer, len(points))
	tallies := make([]Tally, len(points))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cap(r.slots))
	for i, x := range points {
		group.Go(func() error {
			sample, err := r.sample(For(ctx, purposes[i]), x, &tallies[i])
			answers[i] = difference.Answer{Values: sample.Outputs, Failure: err}
			if model.IsFailure(err) || errors.Is(err, meter.ErrCapped) { // the runs under way are paid for, and go on
				return nil
			}
			return err
		})
	}
	err := group.Wait()
	for i, tally := range tallies {
		if t.add(tally); err == nil && errors.Is(answers[i].Failure, meter.ErrCapped) {
			err = meter.ErrCapped
		}
	}
	return answers, err
}

// HasGradients tells whether the model gives its own. It evaluates nothing, but may ask a server.
func (r *Runner) HasGradients(ctx context.Context) (bool, error) {
	separate, ok := r.model.(model.Differentiator)
	if !ok {
		return r.givesJacobian(), nil
	}
	ok, err := separate.HasGradients(ctx)
	return ok, markUnusable(ctx, err)
}

// OwnJacobian returns the model's gradients, if it has any. Those that take calls
// of their own belong to the point's one evaluation unless they fail.
func (r *Runner) OwnJacobian(ctx context.Context, x []float64, t *Tally) (jacobian []float64, ok bool, err error) {
	sample, err := r.sample(ctx, x, t)
	separate, ok := r.model.(model.Differentiator)
	if err != nil || !ok {
		return sample.Jacobian, r.givesJacobian(), err
	}
	if ok, err := r.HasGradients(ctx); !ok {
		return nil, false, err
	}
	if x, err = r.admit(x); err != nil {
		return nil, false, err
	}
	c, err := r.currentCache(ctx, x, t)
	if err != nil {
		return nil, false, err
	}
	jacobian, err = c.get(ctx, jacobianKey(x), len(sample.Outputs)*len(x), func() ([]float64, error) {
		return r.patiently(ctx, c, t, func() ([]float64, error) {
			return r.call(ctx, t, false, func() ([]float64, error) { return separate.Jacobian(ctx, x) })
		})
	})
	if err == nil {
		r.report(ctx, x, slices.Concat(sample.Outputs, jacobian), nil, time.Time{})
	}
	return r.layout.ByVariables(jacobian), true, err
}
