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
	// Repeat numbers the further runs of one point, from 1.
	Repeat int
	// Needs is nil if every point is needed. Otherwise any one point will do for those that have the same
	// number, and none for those that have 0. Learner.Add gets only the runs that are needed and have ended.
	Needs []int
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

// These unwind a rule.
var (
	errStopped = errors.New("the caller wants no more proposals")
	errMisled  = errors.New("the rule has rested on a wrong answer")
)

func (l *Learner) sampler(purpose record.Purpose, rule func(sampling) error) Sampler {
	return func(yield func(Proposal) bool) {
		_ = rule(sampling{l, yield, purpose}) // the caller knows of the one, and the runs tell of the other
	}
}

// propose asks for those points that are new, and returns the outputs at each. A point that fails
// by chance is moved, in place, to a run beside it. An answer that surprises is confirmed.
func (l sampling) propose(points ...[]float64) ([][]float64, error) {
	if err := l.run(points, l.purpose); err != nil {
		return nil, err
	}
	return l.vet(points)
}

func (l sampling) vet(points [][]float64) (outputs [][]float64, err error) {
	if err = l.retryFailures(points, l.retries()); err == nil && l.vetted != l.Runs && !l.Repeated.isTrusted() {
		err = l.repeatOutliers(points)
		l.vetted = l.Runs
	}
	for _, x := range points {
		outputs = append(outputs, l.worked(x))
	}
	return outputs, err
}

// run asks for exactly those points that are new. The last purpose serves for all further points.
func (l sampling) run(points [][]float64, purposes ...record.Purpose) error {
	fresh := Proposal{Gradients: l.Gradients != absent}
	for i, x := range points {
		if !l.recall(x) && !slices.ContainsFunc(fresh.Points, func(y []float64) bool { return slices.Equal(x, y) }) {
			fresh.Points, fresh.Purposes = append(fresh.Points, slices.Clone(x)), append(fresh.Purposes, purposes[min(i, len(purposes)-1)])
		}
	}
	if len(fresh.Points) > 0 && !l.yield(fresh) {
		return errStopped
	}
	return nil
}

// runAt is run for one point, and returns its outputs.
func (l sampling) runAt(x []float64) ([]float64, error) {
	err := l.run([][]float64{x}, l.purpose)
	return l.worked(x), err
}

// Visit proposes points that the caller has chosen.
func (l *Learner) Visit(points [][]float64) Sampler {
	return l.sampler(record.Neighbour, func(l sampling) error {
		return l.run(points, l.purpose)
	})
}

// Try proposes x, and moves it as propose does. Spare concurrency gets points beside it, which the next fit would otherwise have to wait for.
func (l *Learner) Try(x []float64, purpose record.Purpose) Sampler {
	return l.sampler(purpose, func(l sampling) error { return l.try(x) })
}

func (l sampling) try(x []float64) error {
	if l.hasFit() && l.worked(l.Region.Centre) != nil && l.find(l.Region.Centre).Table > 0 { // no rule may rest on such a centre
		return l.tryFromEstimate(x)
	} else if l.recall(x) {
		return l.retryFailures([][]float64{x}, l.retries())
	}
	if l.hasFit() && l.Region.Distance(x) < shortStep {
		if err := l.retireRoughTables(); errors.Is(err, errStopped) {
			return err
		}
	}
	expected := l.expect(x)
	if err := l.runTrial(x); err != nil {
		return err
	}
	if _, err := l.vet([][]float64{x}); err != nil || l.refitted || l.Bars(x) != "" {
		return err
	}
	trial := *l.find(x)
	if l.hasFit() && l.usesGradients() && trial.Y != nil {
		return l.compareGradients(trial)
	}
	if expected != nil && trial.Y != nil {
		return l.seekJump(trial, expected)
	}
	return nil
}
