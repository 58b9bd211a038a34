package newton

import (
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// undecomposed runs SQP on the whole problem. The elements only evaluate.
type undecomposed struct {
	*coordination.Board
	Search *sqp.Search
}

// NewAllInOne returns the strategy that coordinates nothing.
func NewAllInOne(b *coordination.Board) coordination.Strategy { return &undecomposed{Board: b} }

func (a *undecomposed) Next() coordination.Round {
	solver := a.Whole.Solver()
	switch {
	case a.Search == nil:
		a.Search = solver.Begin(a.Whole.Join(a.Design, a.Points, nil), a.Scales, a.Tolerance)
		a.Search.Restarts, a.Search.Blind = restarts(a.Board), true
	case a.Refuted:
		a.Search.Tolerance /= coordination.Tightening
		return a.trial()
	case slices.Contains(a.Outcomes, element.Unusable):
		judge(a.Board, a.Whole, a.Search, nil)
	default:
		a.Iterations++
		judge(a.Board, a.Whole, a.Search, a.Whole.Join(a.Search.Step.X, a.Points, nil))
	}
	verdict := solver.Propose(a.Search)
	a.Design, a.Scales, a.Optimality = finalPoint(a.Search, verdict), a.Search.Scales, a.Search.Optimality
	a.Copies = coordination.Spread(a.Hierarchy, a.Design)
	if claim := a.Whole.ClaimOf(a.Search, verdict); claim != nil {
		return coordination.Round{Claim: claim}
	}
	return a.trial()
}

func (a *undecomposed) trial() coordination.Round {
	step := a.Search.Step
	return a.EvaluationsAt(step.X, step.Multipliers, accuracyFor(step, a.Tolerance))
}
