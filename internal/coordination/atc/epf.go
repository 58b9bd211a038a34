package atc

import (
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
)

// epf is the exponential method of multipliers, on c ≤ 0 and -c ≤ 0, with the
// odd and the even levels in turn. Its penalty is
//
//	(μ/a)(e^(a·c) - 1) + (γ/a)(e^(-a·c) - 1)
//
// and the rate a gives it the curvature of (w·c)² where the gap is closed.
type epf struct {
	Relaxation relaxation
	Turn       alternation
	Up, Down   []float64 // μ and γ
}

// NewEPF returns the strategy epf.
func NewEPF(b *coordination.Board) coordination.Strategy {
	return &epf{Relaxation: relaxation{Board: b}}
}

func (s *epf) term(k int) element.Penalty {
	w := s.Relaxation.Weights[k]
	return element.Penalty{Up: s.Up[k], Down: s.Down[k], Rate: 2 * w * w / (s.Up[k] + s.Down[k])}
}

func (s *epf) Next() coordination.Round {
	r := &s.Relaxation
	if r.begin() {
		s.Up, s.Down = make([]float64, len(r.Links)), make([]float64, len(r.Links))
		s.keepApart()
	}
	if s.Turn.complete(r.Hierarchy) {
		res := r.residuals(s.term)
		for k, gap := range r.Gaps(r.Copies) {
			rate := s.term(k).Rate
			_, up, _ := element.TemperedExp(rate * gap)
			_, down, _ := element.TemperedExp(-rate * gap)
			r.Multipliers[k] = s.Up[k]*up - s.Down[k]*down
		}
		r.Guard.balance(r.Board, res)
		claim := r.Guard.review(r.Board, res)
		s.keepApart()
		if claim != nil {
			return coordination.Round{Claim: claim}
		}
	}
	return r.solve(s.Turn.take(), r.Copies, s.term)
}

// keepApart splits each multiplier into μ - γ, with neither near zero: one that
// a far start drove there could never grow back.
func (s *epf) keepApart() {
	r := &s.Relaxation
	for k, l := range r.Links {
		least := r.Guard.Force / r.Scales.Current[l.Variable]
		s.Up[k], s.Down[k] = least+max(r.Multipliers[k], 0), least+max(-r.Multipliers[k], 0)
	}
}
