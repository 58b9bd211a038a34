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
	const bothWays = 2
	if !b.hasty {
		return 0
	}
	return bothWays
}

func (a *undecomposed) next() round {
	solver := a.whole.solver()
	switch {
	case a.Search == nil:
		a.Search = solver.Begin(a.whole.join(a.Design, a.Points, nil), a.Scales, a.Tolerance)
		a.Search.Restarts, a.Search.Blind = a.restarts(), true
	case a.Refuted:
		a.Search.Tolerance /= tightening
		return a.trial()
	case slices.Contains(a.Outcomes, element.Unusable):
		a.judge(a.whole, a.Search, nil)
	default:
		a.Iterations++
		a.judge(a.whole, a.Search, a.whole.join(a.Search.Step.X, a.Points, nil))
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
	const small = 100 // times the tolerance, or the rounding
	if length := search.Step.Length; verdict == sqp.Optimal && length > small*rounding && length < small*search.Tolerance {
		return search.Step.X
	}
	return search.Best().X
}

// accuracyFor is what the elements need to reach after a step: more would be
// wasted while the steps are long.
func (b *board) accuracyFor(step *sqp.Step) float64 {
	const shareOfNextStep = 0.01 // which is about the square of this one
	return max(min(shareOfNextStep*step.Length*step.Length, roughAccuracy), b.Tolerance/2)
}

// roughAccuracy is enough far from the answer.
const roughAccuracy = 1e-3

var outcomes = map[sqp.Outcome]string{
	sqp.Accepted: "takes a step", sqp.Watched: "goes on from a step that the next may make up for", sqp.Refused: "refuses a step",
}

// judge has the SQP weigh a trial, which is nil if an element failed there.
func (b *board) judge(p *program, search *sqp.Search, trial *sqp.Point) sqp.Judgement {
	j := p.solver().Judge(search, trial)
	if j.Outcome == sqp.Unusable {
		b.explain("refuses a step at which an element fails (step %.2g, new radius %.2g)", j.Length, search.Radius)
	} else {
		b.explain("%s: it made %.2g of its predicted gain (objective %.9g, step %.2g, new radius %.2g)",
			outcomes[j.Outcome], j.Ratio, b.sign()*trial.Objective, j.Length, search.Radius)
	}
	return j
}
