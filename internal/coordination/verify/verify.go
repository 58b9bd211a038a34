// Package verify leads a solve on formulas or differences. It lets a strategy work, and believes no claim until the KKT
// check has passed (check.go). Where derivatives at one point could mislead, it polls (poll.go) and restarts (restarts.go).
package verify

import (
	"errors"

	"github.com/cascade/cascade/internal/checkpoint"
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/element"
)

// Solve is a solve whose elements are known by formulas or by differences.
type Solve struct {
	*coordination.Course
	method   method.Method
	strategy coordination.Strategy

	Nudges    int      // of the design under check
	Diagnosed bool     // the strategy got stuck, and newton has taken over
	Restarts  restarts `stored:"Attempts"`
}

// New returns the solve that takes a course.
func New(c *coordination.Course) *Solve {
	m := &Solve{Course: c, method: method.Of(c.Settings)}
	m.strategy = m.newStrategy()
	return m
}

// Next implements coordination.Stepper.
func (m *Solve) Next() coordination.Step { return m.Proceed(m.advance) }

func (m *Solve) advance(replies []*element.Reply) {
	goesOn := true
	switch m.Phase {
	case coordination.ComputingStart, coordination.Surveying:
		goesOn = m.Open(replies)
	case coordination.Solving:
		m.Absorb(m.Pending.Tasks, replies)
	case coordination.Checking:
		goesOn = m.refutes(m.assess(replies))
	case coordination.Polling:
		if goesOn = false; m.poll(replies) {
			m.takePoll()
			m.restartNext()
		}
	case coordination.Restarting:
		goesOn = m.beginRestart(replies)
	}
	if goesOn {
		m.iterate()
	}
}

// iterate asks the strategy for its next round. If that is a claim, the check follows.
func (m *Solve) iterate() {
	m.Phase, m.Pending = coordination.Solving, m.strategy.Next()
	switch {
	case !m.Pending.Finite():
		m.Pending.Claim = m.giveUp("the iteration diverged")
	case m.Pending.Claim != nil:
	case m.isBack():
		m.restartNext()
		return
	case m.isCreeping():
		m.Pending.Claim = &coordination.Claim{Status: coordination.Stalled, Reason: "the steps have become too short to reach an optimum"}
	default:
		m.Pending.Claim = m.SpendRound()
	}
	switch claim := m.Pending.Claim; {
	case claim.IsStuck():
		m.handOver()
	case claim != nil:
		m.Phase, m.Nudges, m.Pending.Tasks = coordination.Checking, 0, m.checkRound().Tasks
	}
}

// refutes weighs the pending claim, and reports whether the strategy must go on.
func (m *Solve) refutes(a coordination.Assessment) bool {
	if a.Estimated && m.Nudges < maxNudges {
		m.nudge()
		return false
	}
	if m.Pending.Claim.Status == coordination.Stalled {
		a.Optimality = min(a.Optimality, m.flatOptimality(a))
	}
	m.Trace.Note(checksClaim, string(m.Pending.Claim.Status), coordination.Given("inconsistency", a.Inconsistency), coordination.Given("violation", a.Violation), coordination.Given("optimality", a.Optimality))
	switch verdict := m.verdict(*m.Pending.Claim, a); {
	case verdict.IsStuck():
		m.handOver()
	case m.needsCentralDifferences(verdict, a):
		m.takeCentralDifferences()
	case verdict != nil:
		m.conclude(verdict, a)
	default:
		m.Trace.Note(refutesClaim, "")
		m.Refuted = true
		m.Refutations++
		return true
	}
	return false
}

// The decisions of this package.
const (
	checksClaim    coordination.Decision = "checks the strategy's claim"
	refutesClaim   coordination.Decision = "goes on, as the check refutes the claim"
	nudgesDesign   coordination.Decision = "moves the design a little, as an element fails at exactly this one"
	takesCentral   coordination.Decision = "goes on with central differences"
	handsOver      coordination.Decision = "hands over to newton"
	pollsVariables coordination.Decision = "polls the variables that lie on flat ground"
	restartsSolve  coordination.Decision = "restarts"
)

// Best implements coordination.Stepper. Between checks it extrapolates from the elements' last points.
func (m *Solve) Best() *coordination.Findings {
	switch {
	case m.Ended():
		return m.Final
	case !m.Surveyed():
		return nil
	case m.Restarts.Best != nil:
		return m.Restarts.Best
	}
	return m.Findings(m.estimate())
}

// Measure implements coordination.Solve.
func (m *Solve) Measure(ask coordination.Ask) *coordination.Findings {
	if m.Surveyed() && !m.Ended() && m.Restarts.Best == nil {
		if replies, err := ask(m.FillIn(m.checkRound())); err == nil {
			return m.Findings(m.assess(replies))
		}
	}
	return m.Best()
}

// Store implements coordination.Solve.
func (m *Solve) Store() (checkpoint.Solve, error) {
	strategy, strategyErr := checkpoint.Encode[checkpoint.Strategy](m.strategy)
	s, err := m.StoreCourse(strategy)
	return s, errors.Join(strategyErr, err, checkpoint.Store(&s.Course, m))
}

// Restore implements coordination.Solve.
func (m *Solve) Restore(s checkpoint.Solve) error {
	if err := errors.Join(m.RestoreCourse(s), checkpoint.Load(m, &s.Course)); err != nil {
		return err
	}
	m.strategy = m.newStrategy()
	return checkpoint.Decode[checkpoint.Strategy](s.Strategy, m.strategy)
}
