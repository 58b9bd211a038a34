package atc

import (
	"math"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// al is the nested augmented Lagrangian method. It sweeps the levels from the
// top, a round for each, and moves the multipliers when the sweeps have settled.
type al struct {
	Relaxation relaxation
	Level      int       // the last one solved in this sweep
	Sweeps     int       // in this iteration
	Total      float64   // the penalized objective after the last sweep
	Gaps       []float64 // after the last iteration
}

// NewAL returns the strategy al.
func NewAL(b *coordination.Board) coordination.Strategy { return &al{Relaxation: relaxation{Board: b}} }

func (s *al) Next() coordination.Round {
	r := &s.Relaxation
	r.begin()
	if s.Level == r.Levels {
		s.Level = 0
		s.Sweeps++
		if gaps := r.Gaps(r.Copies); s.settled(gaps) {
			change := gapChange(gaps, s.Gaps)
			s.Gaps, s.Sweeps = gaps, 0
			if claim := r.iterate(gaps, change); claim != nil {
				return coordination.Round{Claim: claim}
			}
		}
	}
	s.Level++
	return r.solve(func(level int) bool { return level == s.Level }, r.Copies, r.augmented)
}

func (s *al) settled(gaps []float64) bool {
	r := &s.Relaxation
	if !r.Classic {
		return r.innerLoopDone(s.Sweeps)
	}
	previous := s.Total
	s.Total = 0
	for _, point := range r.Points {
		s.Total += point.Objective
	}
	for k, gap := range gaps {
		value, _, _ := r.augmented(k).At(gap)
		s.Total += value
	}
	return s.Sweeps > 1 && math.Abs(s.Total-previous) < r.Tolerance/innerLoopFactor
}

// innerLoopDone is the safeguarded end of a nested strategy's inner loop. More
// passes are wasted once the gaps, which they cannot close, are the larger error.
func (r *relaxation) innerLoopDone(passes int) bool {
	const mostPasses = 5
	res := r.residuals(r.augmented)
	return passes >= mostPasses || sqp.Largest(res.move) <= sqp.Largest(res.primal)
}
