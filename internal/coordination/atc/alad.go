package atc

import (
	"github.com/cascade/cascade/internal/coordination"
)

// alad is the alternating direction method: one round of the odd levels, one of
// the even, and then the multipliers move.
type alad struct {
	Relaxation relaxation
	Turn       alternation
	Gaps       []float64 // after the last iteration
}

// NewALAD returns the strategy al-ad.
func NewALAD(b *coordination.Board) coordination.Strategy {
	return &alad{Relaxation: relaxation{Board: b}}
}

func (s *alad) Next() coordination.Round {
	r := &s.Relaxation
	r.begin()
	if s.Turn.complete(r.Hierarchy) {
		gaps := r.Gaps(r.Copies)
		change := gapChange(gaps, s.Gaps)
		s.Gaps = gaps
		if claim := r.iterate(gaps, change); claim != nil {
			return coordination.Round{Claim: claim}
		}
	}
	return r.solve(s.Turn.take(), r.Copies, r.augmented)
}

// alternation counts the rounds of one pass over the odd and the even levels.
type alternation int

// complete reports, once, that the pass is over.
func (a *alternation) complete(h *coordination.Hierarchy) bool {
	if int(*a) < min(2, h.Levels) {
		return false
	}
	*a = 0
	return true
}

func (a *alternation) take() func(level int) bool {
	if *a++; *a == 1 {
		return oddLevels
	}
	return evenLevels
}
