package atc

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// quadratic is the quadratic penalty method, with the weight update of Michalek
// and Papalambros. There are no multipliers: the odd and the even levels solve in
// turn until they settle, and each weight then rises just enough for the next gap
// wanted. Stiff weights make those turns creep, so they are given momentum.
type quadratic struct {
	Relaxation relaxation
	Turn       alternation
	Previous   []float64 // the copies after the last pass
	Leading    []float64 // the copies that the odd levels last solved against
	Streak     int       // passes since the momentum was dropped
	Passes     int       // at these weights
}

// NewQP returns the strategy qp.
func NewQP(b *coordination.Board) coordination.Strategy {
	return &quadratic{Relaxation: relaxation{Board: b}}
}

func (s *quadratic) term(k int) element.Penalty {
	return element.Penalty{Quadratic: s.Relaxation.Weights[k] * s.Relaxation.Weights[k]}
}

func (s *quadratic) Next() coordination.Round {
	r := &s.Relaxation
	if r.begin() {
		s.Previous, s.Leading = slices.Clone(r.Copies), slices.Clone(r.Copies)
	}
	if s.Turn.complete(r.Hierarchy) {
		s.lead()
		if claim := s.iterate(); claim != nil {
			return coordination.Round{Claim: claim}
		}
	}
	if s.Turn == 0 {
		return r.solve(s.Turn.take(), s.Leading, s.term)
	}
	return r.solve(s.Turn.take(), r.Copies, s.term)
}

// lead extrapolates the even levels' copies, as in Nesterov's method. The
// momentum is dropped when the last pass pulled against it.
func (s *quadratic) lead() {
	r := &s.Relaxation
	against := 0.0
	for k, l := range r.Links {
		c := l.Response
		if oddLevels(r.Parts[r.CopyInfo[c].Owner].Level) {
			c = l.Target
		}
		against += s.term(k).Quadratic * (s.Leading[c] - r.Copies[c]) * (r.Copies[c] - s.Previous[c])
	}
	if s.Streak++; against > 0 {
		s.Streak = 0
	}
	momentum := float64(s.Streak) / float64(s.Streak+3)
	for c, x := range r.Copies {
		s.Leading[c] = x + momentum*(x-s.Previous[c])
	}
	copy(s.Previous, r.Copies)
}

func (s *quadratic) iterate() *coordination.Claim {
	const (
		// An iteration asks for this many times less gap. More would slow its passes by more than it saves.
		closer = 4
		// The first weights are soft, and must settle sooner.
		mostPasses, mostFirstPasses = 1500, 375
		// The stiffer the weights, the smaller the moves that the elements must resolve, so they solve more finely than usual.
		roughest, finest = 1e-4, 1e-14
		notZero          = 1e-300
	)
	r := &s.Relaxation
	res := r.residuals(s.term)
	gap := sqp.Largest(res.primal)
	defer func() { r.Guard.Accuracy = max(min(gap*sqp.Largest(res.dual)/finer, roughest), finest) }()
	r.Design = r.Agreed(r.Copies)
	for k, c := range r.Gaps(r.Copies) {
		r.Multipliers[k] = 2 * s.term(k).Quadratic * c
	}
	if s.Passes++; s.Passes > mostFirstPasses && r.Iterations == 0 || slices.Contains(r.Outcomes, element.Unbounded) {
		return coordination.Stuck() // not even the first weights settle
	} else if s.Passes > mostPasses {
		return &coordination.Claim{Status: coordination.Stalled, Reason: "the weights have grown too stiff for the levels to settle, " +
			"which is the limit of qp; loosen --tolerance, or use a strategy with multipliers"}
	}
	if sqp.Largest(res.dual) > strictness(r.Board)*max(gap, r.Tolerance/2) {
		return nil
	}
	s.Passes = 0
	// The force 2w²c hardly depends on w, so the gap falls as 1/w².
	wanted := max(gap/closer, strictness(r.Board)*r.Tolerance/2*gap/max(r.Inconsistency(), gap, notZero))
	for k := range res.primal {
		r.Weights[k] *= math.Sqrt(max(res.primal[k]/(wanted+notZero), 1))
	}
	return r.Guard.review(r.Board, res)
}
