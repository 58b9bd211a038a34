package coordination

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
)

// choosing leads a solve that has discrete variables. It does so through inner solves,
// which either hold a choice or relax it. With formulas those form a branch and bound
// (exhaustion.go). With models, which must never run between values, the branch and
// bound is done on their fits, and only proposes the choices to solve (exchange.go).
type choosing struct {
	*board
	machine *Machine
	choices *choices // nil if the bounds leave none

	Crew  []*member // the inner solves under way
	Queue []*member // and those that wait for a place
	Tree  *tree
	Tried map[string]bool // the choices that need no further solve from the tree
	Lead  *outcome        // the best of the tree's solves that held a choice

	Sizes []float64 // of the variables, at the problem's own start

	Best       *outcome // the best allowed design that has been evaluated
	Held       int      // how many choices have been solved
	Unsolved   int      // of those, how many ended with neither a design nor a conflict
	Steps      int      // the inner solves' iterations
	Waves      int
	Upheld     int    // see upheldPerOverturned
	Proven     string // the best choice when the tree ended
	Surrounded string // the choice whose neighbours have been solved

	Exchange exchange
}

// member is an inner solve.
type member struct {
	solve   *Machine
	Job     Job
	Node    *node // for which it is made, if any
	Holds   bool  // its choice
	Retried bool
	Doubted bool // that was for a conflict
	Stored  *State
}

// crewSize is how many inner solves run side by side. It must not depend on the
// machine. More would share a round's wait, but solve nodes that a better design would have cut off.
const crewSize = 4

func newChoosing(m *Machine) *choosing {
	return &choosing{board: m.board, machine: m, choices: newChoices(m.hierarchy).within(nil)}
}

// chooser returns the strategy of a solve with discrete variables, or nil.
func (m *Machine) chooser() *choosing {
	c, _ := m.strategy.(*choosing)
	return c
}

// next implements strategy.
func (c *choosing) next() round {
	if c.choices == nil {
		c.machine.Final = c.machine.unknown()
		return round{Claim: &Claim{Status: Infeasible, Reason: "the bounds leave no allowed value of a discrete variable"}}
	}
	for c.fill(); len(c.Crew) == 0; c.fill() {
		step := c.exhaust
		if c.fitted() {
			step = c.exchange
		}
		if own := step(); own != nil {
			return *own
		}
	}
	var all round
	for _, m := range c.Crew {
		all.Tasks = append(all.Tasks, m.solve.complete(m.solve.Pending)...)
		all.Free = m.solve.Pending.Free
	}
	return all
}

// advance takes the replies to the pending tasks.
func (c *choosing) advance(replies []*element.Reply) {
	if !c.machine.Pending.Free {
		c.Waves++
	}
	if len(c.Crew) == 0 {
		c.takeOwn(replies)
	}
	crew, solves := c.Crew, make([]*Machine, len(c.Crew))
	for i, m := range crew {
		solves[i] = m.solve
	}
	advanceAll(solves, replies)
	c.Crew = nil
	for _, m := range crew {
		c.machine.reasons, m.solve.reasons = append(c.machine.reasons, m.solve.reasons...), nil
		if c.machine.First == nil && m.Holds && c.Held <= 1 && m.Job.Sizes == nil {
			c.machine.First = m.solve.First
		}
		switch {
		case m.solve.fitted() && c.settles(m):
		case m.solve.fitted() || !m.solve.Ended():
			c.Crew = append(c.Crew, m)
		case m.Holds:
			c.explain(m)
			c.takeChoice(m)
		default:
			c.explain(m)
			c.takeRelaxation(m)
		}
	}
	c.machine.Pending = c.next()
}

// explain records how an inner solve has ended.
func (c *choosing) explain(m *member) {
	if m.Job.OnFits {
		return
	}
	o, what := m.solve.outcome(), "a relaxation"
	if m.Holds {
		what = "the choice " + c.choices.describe(m.Job.Start)
	}
	c.note("ends %s as %s after %d rounds (objective %.9g, violation %.2g)", what, o.Claim.Status, m.solve.Rounds, o.Findings.Objective, o.Findings.Violation)
}

func (c *choosing) note(format string, args ...any) {
	c.machine.reasons = append(c.machine.reasons, fmt.Sprintf(format, args...))
}

// fill starts as many of the waiting solves as there is room for.
func (c *choosing) fill() {
	for len(c.Crew) < crewSize {
		if len(c.Queue) == 0 && !c.grow() {
			return
		} else if len(c.Queue) > 0 {
			m := c.Queue[0]
			m.Job.MostRounds = c.machine.method.MaxRounds
			if !c.fitted() || m.Job.OnFits {
				m.Job.MostRounds = mostInnerRounds
			}
			if m.Job.Sizes = c.Sizes; m.Job.OnFits {
				m.Job.Sizes = c.Scales.Typical
			}
			m.solve = newMachine(c.hierarchy, c.Settings, m.Job)
			if c.fitted() {
				m.solve.Memories, m.solve.Notes = slices.Clone(c.Memories), slices.Clone(c.Notes)
			}
			c.Crew, c.Queue = append(c.Crew, m), c.Queue[1:]
		}
	}
}

// isRound reports whether the pending tasks count as a round.
func (c *choosing) isRound() bool {
	return !c.machine.Pending.Free && (len(c.Crew) == 0 || slices.ContainsFunc(c.Crew, func(m *member) bool { return m.solve.isRound() }))
}

// isFleeting reports whether the pending tasks cost less than a checkpoint after them would.
func (c *choosing) isFleeting() bool {
	const allOfTheFirst, thenEvery = 100, 100
	return !c.fitted() && c.Waves > allOfTheFirst && c.Waves%thenEvery != 0
}

// consider keeps the better of the best design and that of an inner solve, and reports whether it is the new one.
func (c *choosing) consider(o outcome) bool {
	if c.Best != nil && !o.outranks(*c.Best, c.sign()) {
		return false
	}
	// Gains that mean nothing could lead from neighbour to neighbour without end.
	if b := c.Best; b != nil && b.Claim.Status == Converged && o.feasible() && math.Abs(o.Findings.Objective-b.Findings.Objective) <= b.Findings.margin() {
		return false
	}
	c.Best = &o
	return true
}

// adopt stands where an inner solve does, but for what the fits have learnt since.
func (c *choosing) adopt(p Position) {
	p.Memories, p.Notes = c.Memories, c.Notes
	if len(p.Points) > 0 {
		*c.Position = p
	}
}

// soFar reports the best allowed design, or nil.
func (c *choosing) soFar() *Findings {
	best := c.Best
	if c.fitted() && len(c.Crew) > 0 && !c.Crew[0].Job.OnFits {
		if now := (outcome{Findings: c.Crew[0].solve.Estimate()}); now.Findings != nil && (best == nil || now.outranks(*best, c.sign())) {
			best = &now
		}
	}
	if best == nil {
		return nil
	}
	return c.report(best.Findings)
}

// report gives an inner solve's findings the whole problem's bounds.
func (c *choosing) report(inner *Findings) *Findings {
	f := *inner
	f.Iterations, f.Variables = c.Steps, slices.Clone(f.Variables)
	for v, variable := range c.variables {
		found := &f.Variables[v]
		if found.Variable = variable; spec.IsDiscrete(variable) {
			found.AtLower, found.AtUpper = found.Value == variable.Lower, found.Value == variable.Upper
			found.Multiplier = 0 // a bound can only move by whole steps
		}
	}
	return &f
}

// Search says what was shown of the choices.
type Search string

// An optimum of the choices is one of these.
const (
	Exhausted  Search = "exhausted"
	Neighbours Search = "neighbours"
)

// conclude ends the solve with the best design.
func (c *choosing) conclude(best outcome, exhausted bool) *round {
	claim, f := best.Claim, c.report(best.Findings)
	solved := fmt.Sprintf("choices solved: %d", c.Held)
	switch {
	case claim.Status == Converged && exhausted:
		f.Search, f.Evidence = Exhausted, fmt.Sprintf("%s; the search of the choices was exhausted (%s)", f.Evidence, solved)
	case claim.Status == Converged:
		f.Search, f.Evidence = Neighbours, fmt.Sprintf("%s; no neighbouring choice is better (%s)", f.Evidence, solved)
	case best.feasible() || claim.Status == Unbounded || claim.Status == Failed:
	case claim.Status == Infeasible && exhausted:
		claim.Reason = "no choice was found to meet the constraints; at the nearest, " + claim.Reason
	case claim.Status == Infeasible && c.fitted(): // which says little of the others
		claim = Claim{Status: Stalled, Reason: "neither this choice nor a neighbouring one meets the constraints, so try another start or --multistart; " + claim.Reason}
	default:
		claim = Claim{Status: Stalled, Reason: fmt.Sprintf("no choice was found to meet the constraints, though not all were ruled out (%s)", solved)}
	}
	if c.Unsolved > 0 && claim.Status != Failed {
		f.Warnings = append(slices.Clip(f.Warnings), fmt.Sprintf("nothing is known of %d of the choices tried, as their solves failed or stalled", c.Unsolved))
	}
	c.machine.Final = f
	return &round{Claim: &claim}
}

// held returns the ended solve as one in which the choice is fixed.
func (c *choosing) held() *Machine {
	f := *c.machine.Final
	m := newMachine(c.hierarchy, c.Settings, c.choices.holding(f.design()))
	*m.Position, m.Final, f.Variables = *c.Position, &f, slices.Clone(f.Variables)
	for v, found := range f.Variables {
		if spec.IsDiscrete(found.Variable) {
			f.Variables[v].Variable, f.Variables[v].AtLower, f.Variables[v].AtUpper = m.variables[v], true, true
		}
	}
	return m
}

// reopen searches again under another tolerance, from the best design.
func (c *choosing) reopen() {
	if c.Best != nil {
		c.Design = c.Best.Findings.design()
	}
	*c = choosing{board: c.board, machine: c.machine, choices: c.choices, Steps: c.Steps, Waves: c.Waves}
	c.machine.Pending = c.next()
}

// progress is that of the best allowed design.
func (c *choosing) progress() Figures {
	if f := c.soFar(); f != nil {
		return f.Figures
	}
	return Figures{Iterations: c.Steps, Objective: math.NaN(), Violation: math.NaN(), Optimality: math.NaN()}
}

// pack puts the inner solves where a checkpoint finds them.
func (c *choosing) pack() error {
	for _, m := range c.Crew {
		state, err := m.solve.state()
		if err != nil {
			return err
		}
		m.Stored = &state
	}
	return nil
}

// unpack is the inverse of pack.
func (c *choosing) unpack() (err error) {
	for _, m := range c.Crew {
		if m.Stored == nil {
			return errMisfit
		} else if m.solve, err = restoreMachine(c.hierarchy, c.Settings, *m.Stored); err != nil {
			return err
		}
	}
	return nil
}
