package coordination

import (
	"math"
	"slices"
)

// candidate is a choice of which the models' runs have shown something. Its objectives are those to minimize.
type candidate struct {
	Design []float64
	Bound  float64 // below which its optimum should not lie; infinite if it has none
	Solves int

	// From its last solve:
	Outcome   *outcome
	Position  *Position // nil if no design could be run
	Feasible  bool      // or it soon would be
	Value     float64   // where its objective is heading
	Margin    float64   // a difference in that which means nothing
	Violation float64
	Final     bool // the solve reached its own verdict

	Visited bool // its neighbours have been run
}

const (
	// caution is the factor on every error by which a choice must lose, to be dropped without a verdict.
	caution = 2
	// A first solve pauses when this share of the objective's variation is left to gain. Another choice may gain more.
	roughGain = 1e-2
	// mostSolves keeps two candidates that noise cannot part from taking turns.
	mostSolves = 3
)

func (c *choosing) candidateAt(x []float64) *candidate {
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
func (c *choosing) settle(candidate *candidate) {
	if candidate.Solves++; candidate.Solves == 1 {
		c.Held++
	}
	c.Exchange.Settling = slices.Index(c.Exchange.Candidates, candidate)
	job := c.choices.holding(candidate.Design)
	job.Last = c.Points
	c.Queue = append(c.Queue, &member{Job: job, Holds: true})
}

// settles reports whether the solve of a candidate is over: it has its verdict, or the rest would not be worth its runs.
func (c *choosing) settles(m *member) bool {
	candidate, solve := c.Exchange.Candidates[c.Exchange.Settling], m.solve
	f := solve.strategy.(*fitting)
	if solve.Ended() {
		c.takeVerdict(candidate, solve.outcome())
	} else if f.Stage == leaving && !f.WasFeasible && !c.isFinalist(candidate) {
		c.takeVerdict(candidate, outcome{*f.Search.Claim, f.Search.Best})
	} else if solve.Pending.Free || f.Stage != trying && f.Stage != probing && f.Stage != confirming || !c.pauses(candidate, f) {
		return false
	}
	c.Memories, c.Notes, c.Steps = solve.Memories, solve.Notes, c.Steps+solve.Iterations
	if solve.Surveyed() {
		position := *solve.Position
		position.Memories, position.Notes = nil, nil
		candidate.Design, candidate.Position = candidate.Outcome.Findings.design(), &position
	}
	c.consider(*candidate.Outcome)
	c.note("leaves the choice %s (objective %.9g, feasible %t, with a verdict %t)",
		c.choices.describe(candidate.Design), c.sign()*candidate.Value, candidate.Feasible, candidate.Final)
	return true
}

func (c *choosing) takeVerdict(candidate *candidate, o outcome) {
	f := o.Findings
	candidate.Outcome, candidate.Final, candidate.Feasible = &o, true, o.feasible() || o.Claim.Status == Unbounded
	candidate.Value, candidate.Margin, candidate.Violation = c.sign()*f.Objective, f.margin(), f.Violation
	if o.Claim.Status == Unbounded {
		candidate.Value = math.Inf(-1)
	} else if !o.feasible() && o.Claim.Status != Infeasible {
		c.Unsolved++
	}
}

// isFinalist reports whether a candidate is being solved for the verdict.
func (c *choosing) isFinalist(candidate *candidate) bool {
	return candidate == c.Exchange.Candidates[c.Exchange.Centre] && candidate.Solves > 1 || c.choices.settled()
}

// pauses weighs a solve that has just decided what to run next.
func (c *choosing) pauses(candidate *candidate, f *fitting) bool {
	o, centre := f.outlook, c.Exchange.Candidates[c.Exchange.Centre]
	if c.isFinalist(candidate) || !o.solved || o.misled || o.limited {
		return false
	}
	feasible, left := o.reachable || o.feasible, math.Abs(o.gain)+o.doubt+o.noise
	bound := math.Inf(1)
	if feasible {
		bound = o.to.Objective - caution*(left-math.Abs(o.gain)/2)
	}
	switch {
	case !feasible && caution*left < o.merit(meritsOf(o.to))-o.to.Objective:
	case feasible && candidate != centre && bound > centre.toBeat():
	case feasible && candidate.Solves == 1 && left < max(roughGain*o.variation, o.negligible):
	default:
		return false
	}
	found := f.soFar()
	candidate.Outcome = &outcome{Claim{Status: Stalled, Reason: "its solve was not finished"}, found}
	candidate.Feasible, candidate.Value, candidate.Bound, candidate.Violation = feasible, o.to.Objective, bound, found.Violation
	candidate.Margin = max(c.Tolerance*math.Abs(candidate.Value), o.noise)
	return true
}
