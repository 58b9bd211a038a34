package subproblem

import (
	"context"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/learner"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/internal/numeric/difference"
	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// runAll is the one loop that runs what the samplers propose.
func (f *fitted) runAll(ctx context.Context, sampler learner.Sampler) error {
	for proposal := range sampler {
		samples, err := f.simulate(ctx, proposal)
		if err != nil {
			return err
		}
		f.learner.Add(samples)
	}
	return nil
}

func (s *solve) simulate(ctx context.Context, p learner.Proposal) (_ []fit.Sample, err error) {
	if p.Needs != nil {
		if p, err = s.ended(p); err != nil {
			return nil, err
		}
	}
	points := p.Points
	answers, err := s.answer(ctx, p)
	if err != nil {
		return nil, err
	}
	samples := make([]fit.Sample, len(points))
	for i, answer := range answers {
		failure := answer.Failure
		if samples[i] = (fit.Sample{X: points[i], Y: flushed(answer.Values)}); failure == nil && p.Gradients {
			if samples[i].Jacobian, _, failure = s.runner.OwnJacobian(sim.For(ctx, p.Purposes[i]), points[i], &s.tally); failure != nil && !isFailure(failure) {
				return nil, failure
			}
		}
		if failure != nil {
			samples[i] = fit.Sample{X: points[i], Failure: failure.Error()}
			if element.IsForStranger(ctx) { // the coordinator stores the samples
				samples[i].Failure = element.Withheld
			}
		}
	}
	return samples, nil
}

func (s *solve) answer(ctx context.Context, p learner.Proposal) ([]difference.Answer, error) {
	if p.Repeat == 0 {
		return s.runner.Batch(ctx, p.Points, p.Purposes, &s.tally)
	}
	values, err := s.runner.Again(ctx, p.Points[0], p.Repeat, &s.tally)
	if err != nil && !isFailure(err) {
		return nil, err
	}
	return []difference.Answer{{Values: values, Failure: err}}, nil
}

// flushed takes the far tail of an exponential for zero, because its slopes and its noise would underflow.
func flushed(outputs []float64) []float64 {
	const least = 1e-250
	outputs = slices.Clone(outputs)
	for k, y := range outputs {
		if math.Abs(y) < least {
			outputs[k] = 0
		}
	}
	return outputs
}

// samplesOf returns the runs of the record that a fit can use.
func samplesOf(runs []record.Run) (samples []fit.Sample) {
	for _, run := range runs {
		sample := fit.Sample{X: run.Inputs, Y: flushed(run.Outputs), Jacobian: run.Jacobian, Failure: run.Failure, Borrowed: true}
		if run.Purpose == record.FailureCheck && run.Outputs == nil {
			sample.Cause = fit.Chance // it adds nothing to the failure beside it
		}
		if run.Purpose != record.Jump { // so close a cluster would spoil the fits further off
			samples = append(samples, sample)
		}
	}
	return samples
}
