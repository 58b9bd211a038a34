package coordination

import (
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// undecomposed runs SQP on the whole problem. The elements only evaluate.
type undecomposed struct {
	*board
	Search *sqp.Search
}

func newAllInOne(b *board) strategy { return &undecomposed{board: b} }

// restarts is how often a search jumps away from an infeasible point before it gives up. Only a hasty
// solve needs that, as any other makes further attempts.
func (b *board) restarts() int {
	if !b.hasty {
		return 0
	}
	return 2
}

func (a *undecomposed) next() round {
	solver := a.whole.solver()
	switch {
	case a.Search == nil:
		a.Search = solver.Begin(a.whole.join(a.Design, a.Points, nil), a.Scales, a.Tolerance)
		a.Search.Restarts, a.Search.Blind = a.restarts(), true
	case a.Refuted:
		a.Search.Tolerance /= 10
		return a.trial()
	case slices.Contains(a.Outcomes, element.Unusable):
		solver.Judge(a.Search, nil)
	default:
		a.Iterations++
		solver.Judge(a.Search, a.whole.join(a.Search.Step.X, a.Points, nil))
	}
	verdict := solver.Propose(a.Search)
	a.Design, a.Scales, a.Optimality = finalPoint(a.Search, verdict), a.Search.Scales, a.Search.Optimality
	a.Copies = spread(a.hierarchy, a.Design)
	if claim := a.whole.claimOf(a.Search, verdict); claim != nil {
		return round{Claim: claim}
	}
	return a.trial()
}

func (a *undecomposed) trial() round {
	step := a.Search.Step
	return a.evaluations(spread(a.hierarchy, step.X), spread(a.hierarchy, a.Scales.Current), step.Multipliers, a.accuracyFor(step))
}

// finalPoint is the search's best point. At an optimum the last small step is
// taken too, which squares the error.
func finalPoint(search *sqp.Search, verdict sqp.Verdict) []float64 {
	if length := search.Step.Length; verdict == sqp.Optimal && length > 1e-13 && length < 100*search.Tolerance {
		return search.Step.X
	}
	return search.Best().X
}

// accuracyFor is what the elements need to reach after a step: more would be
// wasted while the steps are long.
func (b *board) accuracyFor(step *sqp.Step) float64 {
	return max(min(0.01*step.Length*step.Length, 1e-3), b.Tolerance/2)
}
