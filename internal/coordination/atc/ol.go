package atc

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
)

// ol is the ordinary Lagrangian method. The penalty is λ·c alone, so all elements
// solve at once, and λ takes subgradient steps. A link's step, 2w², grows while
// its gap keeps its sign, and shrinks when that turns.
type ol struct {
	Relaxation relaxation
	Gaps       []float64 // after the last iteration

	// Without a penalty the copies may run far off, so the last design need not be the best.
	Best      []float64
	BestGap   float64
	Yardstick []float64 // the scales at the start
}

// NewOL returns the strategy ol.
func NewOL(b *coordination.Board) coordination.Strategy { return &ol{Relaxation: relaxation{Board: b}} }

const needsConvexity = "ol needs subproblems that are bounded and strictly convex in the linked variables; try newton"

func (s *ol) term(k int) element.Penalty { return element.Penalty{Linear: s.Relaxation.Multipliers[k]} }

func (s *ol) Next() coordination.Round {
	r := &s.Relaxation
	if r.begin() {
		s.Best, s.Yardstick, s.BestGap = r.Design, r.Scales.Current, math.Inf(1)
	} else if !r.Refuted {
		claim := s.iterate()
		if claim == nil || claim.Status != coordination.Converged {
			r.Design = s.Best
		}
		if claim != nil {
			return coordination.Round{Claim: claim}
		}
	}
	return r.solve(everyLevel, slices.Clone(r.Copies), s.term)
}

func (s *ol) iterate() *coordination.Claim {
	const (
		// Growth is slow, as each overshoot costs several iterations.
		growth, shrinkage = 1.05, 0.7
		// Copies that lie this many scales apart are no design.
		absurdGap = 10
	)
	r := &s.Relaxation
	if i := slices.Index(r.Outcomes, element.Unbounded); i >= 0 {
		return &coordination.Claim{Status: coordination.Stalled, Reason: fmt.Sprintf("the subproblem of %q is unbounded: %s", r.Parts[i].Name, needsConvexity)}
	}
	gaps := r.Gaps(r.Copies)
	for k, previous := range s.Gaps {
		switch {
		case gaps[k]*previous > 0:
			r.Weights[k] *= growth
		case math.Abs(gaps[k]) > math.Abs(previous)/2:
			r.Weights[k] *= shrinkage
		}
	}
	s.Gaps = gaps
	res := r.residuals(s.term)
	r.updateMultipliers(gaps)
	claim := r.Guard.review(r.Board, res)
	if gap := r.LargestGap(r.Copies, s.Yardstick); gap < min(s.BestGap, absurdGap) {
		s.Best, s.BestGap = r.Design, gap
	}
	if claim.IsStuck() {
		return &coordination.Claim{Status: coordination.Stalled, Reason: "the gaps do not close: " + needsConvexity}
	}
	return claim
}
