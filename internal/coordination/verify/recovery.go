package verify

import (
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/coordination/newton"
	"github.com/cascade/cascade/internal/element"
)

// What a solve tries before it accepts that a run has stalled.

const maxNudges = 3

// nudge moves the design by far less than the tolerance, and checks it again. A
// model that fails by chance at exactly this point would otherwise hide it.
func (m *Solve) nudge() {
	const share = 1e-3
	m.Trace.Note(nudgesDesign, "")
	m.Nudges++
	sizes := m.Scales.ForTests(&m.Whole.Problem, m.Design)
	m.Design = slices.Clone(m.Design)
	for v, x := range m.Design {
		move := share * m.Tolerance * sizes[v]
		if x+move > m.Whole.Upper[v] {
			move = -move
		}
		m.Design[v] = m.Whole.Clamp(v, x+move)
	}
	m.Pending.Tasks = m.checkRound().Tasks
}

// needsCentralDifferences reports whether the error of forward differences may be what stalled
// the run. It does not vanish at an optimum, though the slopes may.
func (m *Solve) needsCentralDifferences(verdict *coordination.Claim, a coordination.Assessment) bool {
	const fullDigits = 1e-12 // with more noise, central differences gain little
	return verdict != nil && verdict.Status == coordination.Stalled && !m.Central && m.Derivatives == element.Exact &&
		a.Point.GradientError > 0 && a.Point.Noise < fullDigits && (m.Diagnosed || m.method.SteersBySlopes)
}

func (m *Solve) takeCentralDifferences() {
	m.Trace.Note(takesCentral, "")
	m.Central = true
	m.Reopen()
}

// Reopen implements coordination.Solve.
func (m *Solve) Reopen() {
	if m.Ended() {
		m.Design = m.Final.Design()
	}
	m.Final, m.Refutations, m.strategy = nil, 0, m.newStrategy()
	m.Phase, m.Copies, m.Pending = coordination.Surveying, coordination.Spread(m.Hierarchy, m.Design), m.checkRound()
}

func (m *Solve) newStrategy() coordination.Strategy {
	if m.Restarts.Count%2 == 1 { // the two fail on different problems, so they take turns
		return newton.NewAllInOne(m.Board)
	}
	if m.Diagnosed || m.Restarts.Count > 0 {
		return newton.New(m.Board)
	}
	return m.method.New(m.Board)
}

// canHandOver reports whether newton may take over a run that is stuck. A classic
// run must stay as published.
func (m *Solve) canHandOver() bool {
	return !m.Classic && !m.Diagnosed && m.Restarts.Count == 0 && !m.method.SteersBySlopes && !m.method.ExplainsFailure
}

func (m *Solve) giveUp(reason string) *coordination.Claim {
	if m.canHandOver() {
		return coordination.Stuck()
	}
	return &coordination.Claim{Status: coordination.Stalled, Reason: reason}
}

// handOver lets newton try from the start. Only sensitivities can tell an
// infeasible or unbounded problem from a hard one.
func (m *Solve) handOver() {
	warning := fmt.Sprintf("%s made no progress by iteration %d, so newton took over from the start", m.Strategy, m.Iterations)
	iterations := m.Iterations
	m.Trace.Note(handsOver, "")
	m.Reset()
	m.Nudges, m.Restarts = 0, restarts{}
	m.Iterations, m.Diagnosed, m.Warnings = iterations, true, []string{warning}
	m.TakenOverBy, m.Takeovers = method.All[0].Name, 1
	m.strategy = m.newStrategy()
}
