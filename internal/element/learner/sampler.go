package learner

import (
	"errors"
	"iter"
	"slices"

	"github.com/cascade/cascade/internal/record"
)

// Proposal is some points to run side by side.
type Proposal struct {
	Points   [][]float64
	Purposes []record.Purpose // of each
	// Gradients says that the model's own are wanted, if it has any.
	Gradients bool
}

// Sampler proposes points, and runs nothing. Its caller runs each proposal and
// gives the runs to Learner.Add, so that the next proposal can depend on them.
type Sampler iter.Seq[Proposal]

// sampling is a Sampler at work. Its methods are the rules that choose points.
type sampling struct {
	*Learner
	yield   func(Proposal) bool
	purpose record.Purpose
}

// errStopped unwinds a rule whose caller wants no more proposals.
var errStopped = errors.New("the sampler was stopped")

func (l *Learner) sampler(purpose record.Purpose, rule func(sampling) error) Sampler {
	return func(yield func(Proposal) bool) {
		_ = rule(sampling{l, yield, purpose}) // it can only be errStopped
	}
}

// propose asks for those points that are new, and returns the outputs at each.
func (l sampling) propose(points ...[]float64) ([][]float64, error) {
	return l.proposeEach(points, slices.Repeat([]record.Purpose{l.purpose}, len(points)))
}

func (l sampling) proposeEach(points [][]float64, purposes []record.Purpose) ([][]float64, error) {
	fresh := Proposal{Gradients: l.Gradients != absent}
	for i, x := range points {
		if !l.recall(x) && !slices.ContainsFunc(fresh.Points, func(y []float64) bool { return slices.Equal(x, y) }) {
			fresh.Points, fresh.Purposes = append(fresh.Points, x), append(fresh.Purposes, purposes[i])
		}
	}
	if len(fresh.Points) > 0 && !l.yield(fresh) {
		return nil, errStopped
	}
	outputs := make([][]float64, len(points))
	for i, x := range points {
		outputs[i] = l.worked(x)
	}
	return outputs, nil
}

// Visit proposes points that the caller has chosen.
func (l *Learner) Visit(points [][]float64) Sampler {
	return l.sampler(record.Neighbour, func(l sampling) error {
		_, err := l.propose(points...)
		return err
	})
}

// Try proposes x. Spare concurrency gets points beside it, which the next fit would otherwise have to wait for.
func (l *Learner) Try(x []float64, purpose record.Purpose) Sampler {
	return l.sampler(purpose, func(l sampling) error { return l.try(x) })
}

func (l sampling) try(x []float64) error {
	if l.hasFit() && l.worked(l.Region.Centre) != nil && l.find(l.Region.Centre).Table > 0 { // no rule may rest on such a centre
		return l.tryFromEstimate(x)
	} else if l.recall(x) {
		return nil
	}
	if l.hasFit() && l.Region.Distance(x) < shortStep {
		if err := l.retireRoughTables(); err != nil {
			return err
		}
	}
	if err := l.estimateNoiseOnce(); err != nil {
		return err
	}
	expected, escorts := l.expect(x), l.sparePoints(x)
	purposes := append([]record.Purpose{l.purpose}, slices.Repeat([]record.Purpose{record.Spare}, len(escorts))...)
	if _, err := l.proposeEach(append([][]float64{x}, escorts...), purposes); err != nil {
		return err
	}
	trial := *l.find(x)
	if l.hasFit() && l.usesGradients() && trial.Y != nil {
		return l.compareGradients(trial)
	}
	if expected != nil && trial.Y != nil {
		if err := l.seekJump(trial, expected); err != nil {
			return err
		}
	}
	return l.repeatFailures()
}
