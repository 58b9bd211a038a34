package discrete

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/surrogate"
)

// candidate is a choice of which the models' runs have shown something. Its objectives are those to minimize.
type candidate struct {
	Design []float64
	Bound  float64 // below which its optimum should not lie; infinite if it has none
	Solves int

	// From its last solve:
	Outcome   *coordination.Ending
	Position  *coordination.Position // nil if no design could be run
	Feasible  bool                   // or it soon would be
	Value     float64                // where its objective is heading
	Margin    float64                // a difference in that which means nothing
	Violation float64
	Final     bool // the solve reached its own verdict

	Visited bool // its neighbours have been run
	Crossed bool // and so have its diagonals
}

const (
	// caution is the factor on every error by which a choice must lose, to be dropped without a verdict.
	caution = 2
	// A first solve pauses when this share of the objective's variation is left to gain. Another choice may gain more.
	roughGain = 1e-2
	// A choice's true optimum is sought within this many scales.
	searchedScales = 4
	// mostSolves keeps two candidates that noise cannot part from taking turns.
	mostSolves = 3
)

func (c *Search) candidateAt(x []float64) *candidate {
	e, key := &c.Exchange, c.choices.key(x)
	if i := slices.IndexFunc(e.Candidates, func(known *candidate) bool { return c.choices.key(known.Design) == key }); i >= 0 {
		return e.Candidates[i]
	}
	e.Candidates = append(e.Candidates, &candidate{Design: x, Bound: math.Inf(1)})
	return e.Candidates[len(e.Candidates)-1]
}

func (a *candidate) outranks(b *candidate) bool {
	switch {
	case a.Position == nil || b.Position == nil:
		return a.Position != nil
	case a.Feasible != b.Feasible:
		return a.Feasible
	case a.Feasible:
		return a.Value < b.toBeat() || a.Final && !b.Final && a.Value <= b.Value
	}
	return a.Violation < b.Violation
}

// toBeat is what another choice must stay below, to be better.
func (a *candidate) toBeat() float64 {
	if !a.Feasible {
		return math.Inf(1)
	}
	return a.Value - a.Margin
}

// hope is the least objective that one more solve of a rival to the centre might show.
func (a *candidate) hope(centre *candidate) float64 {
	if a == centre || a.Final || a.Solves >= mostSolves {
		return math.Inf(1)
	}
	return a.Bound
}

// settle solves a candidate's continuous variables with the models.
func (c *Search) settle(candidate *candidate) {
	if candidate.Solves++; candidate.Solves == 1 {
		c.Held++
	}
	c.Exchange.Settling = slices.Index(c.Exchange.Candidates, candidate)
	job := c.choices.holding(candidate.Design)
	job.Last = c.Points
	c.Queue = append(c.Queue, &member{Job: job, Holds: true})
}

// settles reports whether the solve of a candidate is over: it has its verdict, or the rest would not be worth its runs.
func (c *Search) settles(m *member) bool {
	candidate, solve := c.Exchange.Candidates[c.Exchange.Settling], m.course
	if solve.Ended() {
		c.takeVerdict(candidate, solve.Ending())
	} else if c.isFinalist(candidate) {
		return false
	} else if givenUp := m.fitted.GivenUp(); givenUp != nil {
		c.takeVerdict(candidate, *givenUp)
	} else if !c.pauses(candidate, m.fitted) {
		return false
	}
	c.Memories, c.Notes, c.Steps = solve.Memories, solve.Notes, c.Steps+solve.Iterations
	if solve.Surveyed() {
		position := *solve.Position
		position.Memories, position.Notes = nil, nil
		candidate.Design, candidate.Position = candidate.Outcome.Findings.Design(), &position
	}
	c.consider(*candidate.Outcome)
	c.Trace.Note(leavesChoice, c.choices.describe(candidate.Design), coordination.Given("objective", c.Sign()*candidate.Value), coordination.Given("violation", candidate.Violation))
	return true
}

func (c *Search) takeVerdict(candidate *candidate, o coordination.Ending) {
	f := o.Findings
	candidate.Outcome, candidate.Final, candidate.Feasible = &o, true, o.Feasible() || o.Claim.Status == coordination.Unbounded
	candidate.Value, candidate.Margin, candidate.Violation = c.Sign()*f.Objective, f.Margin(), f.Violation
	if o.Claim.Status == coordination.Unbounded {
		candidate.Value = math.Inf(-1)
	} else if !o.Feasible() && o.Claim.Status != coordination.Infeasible {
		c.Unsolved++
	}
}

// isFinalist reports whether a candidate is being solved for the verdict.
func (c *Search) isFinalist(candidate *candidate) bool {
	return candidate == c.Exchange.Candidates[c.Exchange.Centre] && candidate.Solves > 1 || c.choices.settled()
}

// pauses weighs a solve that has just decided what to run next.
func (c *Search) pauses(candidate *candidate, f *surrogate.Solve) bool {
	o, centre := f.Prospect(), c.Exchange.Candidates[c.Exchange.Centre]
	if o == nil {
		return false
	}
	feasible, left := o.Feasible, math.Abs(o.Gain)+o.Regret+o.Noise
	bound := math.Inf(1)
	if feasible { // the curvature that ends the step may be another choice's, so a clear slope may hold over the whole searched way
		gain, errors := math.Abs(o.Gain), caution*(o.Regret+o.Noise)
		bound = o.Objective - errors - max(gain, (gain-caution*o.Noise)*searchedScales/o.Length)
	}
	switch {
	case !feasible && caution*left < o.Misfit:
	case feasible && candidate != centre && bound > centre.toBeat():
	case feasible && candidate.Solves == 1 && left < max(roughGain*o.Variation, o.Negligible):
	default:
		return false
	}
	found := f.Best()
	candidate.Outcome = &coordination.Ending{Claim: coordination.Claim{Status: coordination.Stalled, Reason: "its solve was not finished"}, Findings: found}
	candidate.Feasible, candidate.Value, candidate.Bound, candidate.Violation = feasible, o.Objective, bound, found.Violation
	candidate.Margin = max(c.Tolerance*math.Abs(candidate.Value), o.Noise)
	return true
}
