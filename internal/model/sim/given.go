package sim

import (
	"context"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/record"
)

// given holds the answers that stand in for a model, during a call that leaves the runs to its caller.
type given struct {
	answers sync.Map // of record.Run, by record.Key
}

type (
	givenKey  struct{}
	workedKey struct{}
)

// Given returns a context in which a new point is not run. Its answer is among these, or else the error is a
// *Lacking. A repeat is still run, and so is a call that only adds gradients.
func Given(ctx context.Context, answers []record.Run) context.Context {
	g := new(given)
	for _, run := range answers {
		g.answers.Store(record.Key(run.Inputs), run)
	}
	return context.WithValue(ctx, givenKey{}, g)
}

// Lacking lists the runs that were not Given, each with its inputs and its purpose.
type Lacking struct{ Runs []record.Run }

func (*Lacking) Error() string { return "the model's answers are lacking" }

func (r *Runner) givenIn(ctx context.Context) *given {
	if g, ok := ctx.Value(givenKey{}).(*given); ok && !r.exact {
		return g
	}
	return nil
}

func (g *given) sample(ctx context.Context, x []float64) (model.Sample, error) {
	stored, found := g.answers.Load(record.Key(x))
	if !found {
		return model.Sample{}, &Lacking{[]record.Run{{Inputs: x, Purpose: purposeOf(ctx)}}}
	}
	run := stored.(record.Run)
	if run.Outputs == nil {
		return model.Sample{}, &Failure{Detail: run.Failure}
	}
	return model.Sample{Outputs: run.Outputs, Jacobian: slices.Clone(run.Jacobian)}, nil
}

func (g *given) replace(x []float64, s model.Sample) {
	g.answers.Store(record.Key(x), record.Run{Inputs: x, Outputs: s.Outputs, Jacobian: s.Jacobian})
}

// lacking returns nil if every point has its answer.
func (r *Runner) lacking(g *given, points [][]float64, purposes []record.Purpose) *Lacking {
	var runs []record.Run
	for i, x := range points {
		if x, err := r.admit(x); err == nil {
			if _, found := g.answers.Load(record.Key(x)); !found {
				runs = append(runs, record.Run{Inputs: x, Purpose: purposes[i]})
			}
		}
	}
	if runs == nil {
		return nil
	}
	return &Lacking{runs}
}

// Answer runs the model at x, unless the cache has that point. A failure is an answer too.
// A model that has yet to work here is down if it also fails where it has worked elsewhere.
func (r *Runner) Answer(ctx context.Context, x, worked []float64, t *Tally) (*record.Run, error) {
	sample, err := r.sample(context.WithValue(ctx, workedKey{}, worked), x, t)
	if model.IsFailure(err) {
		return &record.Run{Inputs: x, Failure: err.Error()}, nil
	} else if err != nil {
		return nil, err
	}
	return &record.Run{Inputs: x, Outputs: sample.Outputs, Jacobian: sample.Jacobian}, nil
}
