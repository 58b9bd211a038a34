package newton

import (
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// restarts is how often a search jumps away from an infeasible point before it gives up. Only an inner
// solve needs that, as any other makes restarts.
func restarts(b *coordination.Board) int {
	const bothWays = 2
	if !b.Job.Inner {
		return 0
	}
	return bothWays
}

// finalPoint is the search's best point. At an optimum the last small step is
// taken too, which squares the error.
func finalPoint(search *sqp.Search, verdict sqp.Verdict) []float64 {
	const small = 100 // times the tolerance, or the rounding
	if length := search.Step.Length; verdict == sqp.Optimal && length > small*coordination.Rounding && length < small*search.Tolerance {
		return search.Step.X
	}
	return search.Best().X
}

// accuracyFor is what the elements need to reach after a step: more would be
// wasted while the steps are long.
func accuracyFor(step *sqp.Step, tolerance float64) float64 {
	const shareOfNextStep = 0.01 // which is about the square of this one
	return max(min(shareOfNextStep*step.Length*step.Length, coordination.RoughAccuracy), tolerance/2)
}

var outcomes = map[sqp.Outcome]coordination.Decision{
	sqp.Accepted: "takes a step", sqp.Watched: "goes on from a step that the next may make up for", sqp.Refused: "refuses a step",
	sqp.Unusable: "refuses a step at which an element fails",
}

// judge has the SQP weigh a trial, which is nil if an element failed there.
func judge(b *coordination.Board, p *coordination.Program, search *sqp.Search, trial *sqp.Point) sqp.Judgement {
	j := p.Solver().Judge(search, trial)
	if j.Outcome == sqp.Unusable {
		b.Trace.Note(outcomes[j.Outcome], "", coordination.Given("step", j.Length), coordination.Given("radius", float64(search.Radius)))
	} else {
		b.Trace.Note(outcomes[j.Outcome], "", coordination.Given("ratio", j.Ratio), coordination.Given("objective", b.Sign()*trial.Objective),
			coordination.Given("step", j.Length), coordination.Given("radius", float64(search.Radius)))
	}
	return j
}
