package atc

import (
	"slices"

	"github.com/cascade/cascade/internal/coordination"
)

// dqa is the diagonal quadratic approximation. All elements solve in one round
// against the last copies, which then move a share Γ of the way to the answers.
// It repeats that until the copies settle, and then moves the multipliers. The
// truncated form, tdqa, moves them after every round.
type dqa struct {
	Relaxation relaxation
	truncated  bool

	Damped []float64 // the copies that the elements solve against
	Before []float64 // Damped when the iteration began
	Passes int       // in this iteration
}

// NewDQA returns the strategy dqa.
func NewDQA(b *coordination.Board) coordination.Strategy {
	return &dqa{Relaxation: relaxation{Board: b}}
}

// NewTDQA returns the strategy tdqa.
func NewTDQA(b *coordination.Board) coordination.Strategy {
	return &dqa{Relaxation: relaxation{Board: b}, truncated: true}
}

func (s *dqa) Next() coordination.Round {
	r := &s.Relaxation
	switch {
	case r.begin():
		s.Damped, s.Before = slices.Clone(r.Copies), slices.Clone(r.Copies)
	case r.Refuted:
	default:
		if claim := s.absorb(); claim != nil {
			return coordination.Round{Claim: claim}
		}
	}
	return r.solve(everyLevel, s.Damped, r.augmented)
}

func (s *dqa) absorb() *coordination.Claim {
	r := &s.Relaxation
	step := r.Step
	if !r.Classic && r.Guard.SinceBest > 2*window {
		step = min(step, SafeStep)
	}
	previous := slices.Clone(s.Damped)
	for c, x := range r.Copies {
		s.Damped[c] += step * (x - s.Damped[c])
	}
	s.Passes++
	switch {
	case s.truncated:
	case r.Classic && r.copyChange(s.Damped, previous) >= r.Tolerance/innerLoopFactor:
		return nil
	case !r.Classic && !r.innerLoopDone(s.Passes):
		return nil
	}
	change := r.copyChange(s.Damped, s.Before)
	s.Before, s.Passes = slices.Clone(s.Damped), 0
	return r.iterate(r.Gaps(s.Damped), change)
}

// SafeStep is below 2/3, where simultaneous solves on flat objectives start to swing.
const SafeStep = 0.5
