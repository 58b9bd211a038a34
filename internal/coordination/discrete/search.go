// Package discrete searches whole numbers, listed values and catalogues, by branch and bound.
package discrete

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/record"
)

// Search leads a solve that has discrete variables. It does so through inner solves,
// which either hold a choice or relax it. With formulas those form a branch and bound
// (exhaustion.go). With models, which must never run between values, the branch and
// bound is done on their fits, and only proposes the choices to solve (exchange.go).
type Search struct {
	*coordination.Course
	step    coordination.Step // what the tasks under way are
	choices *choices          // nil if the bounds leave none

	Crew  []*member // the inner solves under way
	Queue []*member // and those that wait for a place
	Tree  *tree
	Tried map[string]bool      // the choices that need no further solve from the tree
	Lead  *coordination.Ending // the best of the tree's solves that held a choice

	Sizes []float64 // of the variables, at the problem's own start

	Incumbent  *coordination.Ending `stored:"Best"` // the best allowed design that has been evaluated
	Held       int                  // how many choices have been solved
	Unsolved   int                  // of those, how many ended with neither a design nor a conflict
	Steps      int                  // the inner solves' iterations
	Waves      int
	Upheld     int    // see upheldPerOverturned
	Proven     string // the best choice when the tree ended
	Surrounded string // the choice whose neighbours have been solved

	Exchange exchange
}

// New returns the search that takes a course.
func New(course *coordination.Course) *Search {
	c := &Search{Course: course, choices: newChoices(course.Hierarchy).within(nil)}
	c.Phase, c.Pending = coordination.Surveying, c.next()
	return c
}

// Next implements coordination.Stepper. Its tasks are those of the inner solves, or else its own.
func (c *Search) Next() coordination.Step {
	if replies, all := c.Collect(); all {
		c.advance(replies)
	}
	if c.Ended() {
		return coordination.Step{Ending: &coordination.Ending{Claim: *c.Pending.Claim, Findings: c.Final}}
	}
	if c.IsEmpty() {
		if c.step = coordination.Join(c.solves()); len(c.Crew) == 0 {
			c.step = coordination.Step{Tasks: c.FillIn(c.Pending.For(record.Neighbour)), IsRound: true}
		}
		c.Post(c.step.Tasks)
	}
	return coordination.Step{Tasks: c.Waiting(), IsRound: c.step.IsRound, Free: c.step.Free, Fleeting: c.isFleeting()}
}

func (c *Search) solves() (all []coordination.Solve) {
	for _, m := range c.Crew {
		all = append(all, m.solve)
	}
	return all
}

// next starts inner solves, or else returns a round of the search's own.
func (c *Search) next() coordination.Round {
	if c.choices == nil {
		c.Final = c.Unknown()
		return coordination.Round{Claim: &coordination.Claim{Status: coordination.Infeasible, Reason: "the bounds leave no allowed value of a discrete variable"}}
	}
	for c.fill(); len(c.Crew) == 0; c.fill() {
		step := c.exhaust
		if c.Fitted() {
			step = c.exchange
		}
		if own := step(); own != nil {
			return *own
		}
	}
	return coordination.Round{}
}

// advance takes the replies to the pending tasks.
func (c *Search) advance(replies []*element.Reply) {
	if !c.step.Free {
		c.Waves++
	}
	if len(c.Crew) == 0 {
		c.takeOwn(replies)
	}
	coordination.Relay(c.solves(), replies)
	crew := c.Crew
	c.Crew = nil
	for _, m := range crew {
		c.Trace.Absorb(&m.course.Trace)
		if c.First == nil && m.Holds && c.Held <= 1 && m.Job.Sizes == nil {
			c.First = m.course.First
		}
		switch {
		case m.course.Fitted() && c.settles(m):
		case m.course.Fitted() || !m.course.Ended():
			c.Crew = append(c.Crew, m)
		case m.Holds:
			c.explain(m)
			c.takeChoice(m)
		default:
			c.explain(m)
			c.takeRelaxation(m)
		}
	}
	c.Pending = c.next()
}

// isFleeting reports whether the pending tasks cost less than a checkpoint after them would.
func (c *Search) isFleeting() bool {
	const allOfTheFirst, thenEvery = 100, 100
	return !c.Fitted() && c.Waves > allOfTheFirst && c.Waves%thenEvery != 0
}

// consider keeps the better of the best design and that of an inner solve, and reports whether it is the new one.
func (c *Search) consider(o coordination.Ending) bool {
	if c.Incumbent != nil && !o.Outranks(*c.Incumbent) {
		return false
	}
	// Gains that mean nothing could lead from neighbour to neighbour without end.
	if b := c.Incumbent; b != nil && b.Claim.Status == coordination.Converged && o.Feasible() && math.Abs(o.Findings.Objective-b.Findings.Objective) <= b.Findings.Margin() {
		return false
	}
	c.Incumbent = &o
	return true
}

// adopt stands where an inner solve does, but for what the fits have learnt since.
func (c *Search) adopt(p coordination.Position) {
	p.Memories, p.Notes = c.Memories, c.Notes
	if len(p.Points) > 0 {
		*c.Position = p
	}
}

// Best implements coordination.Stepper. It only reports allowed designs.
func (c *Search) Best() *coordination.Findings {
	if c.Ended() {
		return c.Final
	}
	best := c.Incumbent
	if c.Fitted() && len(c.Crew) > 0 && !c.Crew[0].Job.OnFits {
		if now := (coordination.Ending{Findings: c.Crew[0].solve.Best()}); now.Findings != nil && (best == nil || now.Outranks(*best)) {
			best = &now
		}
	}
	if best == nil {
		return nil
	}
	return c.report(best.Findings)
}

// report gives an inner solve's findings the whole problem's bounds.
func (c *Search) report(inner *coordination.Findings) *coordination.Findings {
	f := *inner
	f.Iterations, f.Variables = c.Steps, slices.Clone(f.Variables)
	for v, variable := range c.Variables {
		found := &f.Variables[v]
		if found.Variable = variable; spec.IsDiscrete(variable) {
			found.AtLower, found.AtUpper = found.Value == variable.Lower, found.Value == variable.Upper
			found.Multiplier = 0 // a bound can only move by whole steps
		}
	}
	return &f
}

// conclude ends the solve with the best design.
func (c *Search) conclude(best coordination.Ending, exhausted bool) *coordination.Round {
	claim, f := best.Claim, c.report(best.Findings)
	solved := fmt.Sprintf("choices solved: %d", c.Held)
	switch {
	case claim.Status == coordination.Converged && exhausted:
		f.Search, f.Evidence = coordination.Exhausted, fmt.Sprintf("%s; the search of the choices was exhausted (%s)", f.Evidence, solved)
	case claim.Status == coordination.Converged:
		f.Search, f.Evidence = coordination.Neighbours, fmt.Sprintf("%s; no neighbouring choice is better (%s)", f.Evidence, solved)
	case best.Feasible() || claim.Status == coordination.Unbounded || claim.Status == coordination.Failed:
	case claim.Status == coordination.Infeasible && exhausted:
		claim.Reason = "no choice was found to meet the constraints; at the nearest, " + claim.Reason
	case claim.Status == coordination.Infeasible && c.Fitted(): // which says little of the others
		claim = coordination.Claim{Status: coordination.Stalled, Reason: "neither this choice nor a neighbouring one meets the constraints, so try another start or --multistart; " + claim.Reason}
	default:
		claim = coordination.Claim{Status: coordination.Stalled, Reason: fmt.Sprintf("no choice was found to meet the constraints, though not all were ruled out (%s)", solved)}
	}
	if c.Unsolved > 0 && claim.Status != coordination.Failed {
		f.Warnings = append(slices.Clip(f.Warnings), fmt.Sprintf("nothing is known of %d of the choices tried, as their solves failed or stalled", c.Unsolved))
	}
	c.Final = f
	return &coordination.Round{Claim: &claim}
}

// Measure implements coordination.Solve. The best design has been evaluated already.
func (c *Search) Measure(coordination.Ask) *coordination.Findings { return c.Best() }

// Optimum implements coordination.Solve, by holding the choice.
func (c *Search) Optimum() *coordination.Course {
	f := *c.Final
	m := c.innerCourse(c.choices.holding(f.Design()))
	*m.Position, m.Final, f.Variables = *c.Position, &f, slices.Clone(f.Variables)
	for v, found := range f.Variables {
		if spec.IsDiscrete(found.Variable) {
			f.Variables[v].Variable, f.Variables[v].AtLower, f.Variables[v].AtUpper = m.Variables[v], true, true
		}
	}
	return m
}

// Working implements coordination.Solve.
func (c *Search) Working() *coordination.Course {
	switch {
	case len(c.Crew) > 0 && c.Crew[0].fitted != nil && c.Crew[0].course.Surveyed():
		return c.Crew[0].course
	case c.choices == nil || !c.Surveyed():
		return c.Course
	}
	held := c.innerCourse(c.choices.holding(c.Design))
	*held.Position = *c.Position
	return held
}

// Reopen implements coordination.Solve.
func (c *Search) Reopen() {
	if c.Incumbent != nil {
		c.Design = c.Incumbent.Findings.Design()
	}
	c.Final = nil
	*c = Search{Course: c.Course, choices: c.choices, Steps: c.Steps, Waves: c.Waves}
	c.Pending = c.next()
}

// Progress implements coordination.Solve, for the best allowed design.
func (c *Search) Progress() coordination.Figures {
	if f := c.Best(); f != nil {
		return f.Figures
	}
	return coordination.Figures{Iterations: c.Steps, Objective: math.NaN(), Violation: math.NaN(), Optimality: math.NaN()}
}

// The decisions of this package.
const (
	endsInnerSolve coordination.Decision = "ends an inner solve"
	takesUpChoice  coordination.Decision = "takes up a choice that the fits favour"
	leavesChoice   coordination.Decision = "leaves a choice"
)
