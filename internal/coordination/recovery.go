package coordination

import (
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/element"
)

// What the machine tries before it accepts that a run has stalled.

const maxNudges = 3

// nudge moves the design by far less than the tolerance, and checks it again. A
// model that fails by chance at exactly this point would otherwise hide it.
func (m *Machine) nudge() {
	const share = 1e-3
	m.explain("moves the design a little, as an element fails at exactly this one")
	m.Nudges++
	sizes := m.Scales.ForTests(&m.whole.Problem, m.Design)
	m.Design = slices.Clone(m.Design)
	for v, x := range m.Design {
		move := share * m.Tolerance * sizes[v]
		if x+move > m.whole.Upper[v] {
			move = -move
		}
		m.Design[v] = m.whole.Clamp(v, x+move)
	}
	m.Pending.Tasks = m.checkRound().Tasks
}

// canSharpen reports whether the error of forward differences may be what stalled
// the run. It does not vanish at an optimum, though the slopes may.
func (m *Machine) canSharpen(verdict *Claim, a assessment) bool {
	const fullDigits = 1e-12 // with more noise, central differences gain little
	return verdict != nil && verdict.Status == Stalled && !m.Sharpened && m.Derivatives == element.Exact &&
		a.point.GradientError > 0 && a.point.Noise < fullDigits && (m.Diagnosed || m.method.steersBySlopes)
}

func (m *Machine) sharpen() {
	m.explain("goes on with central differences")
	m.Sharpened = true
	m.beginAgain()
}

// beginAgain sets out from the present design, with all that the fits have learnt.
func (m *Machine) beginAgain() {
	if m.Ended() && !m.fitted() && m.chooser() == nil {
		m.Design = m.Final.design()
	}
	if m.Final = nil; m.chooser() != nil {
		m.chooser().reopen()
		return
	}
	if f, fitted := m.strategy.(*fitting); fitted {
		f.reopen()
		return
	}
	m.Refutations, m.strategy = 0, m.newStrategy()
	m.Phase, m.Copies, m.Pending = surveying, spread(m.hierarchy, m.Design), m.checkRound()
}

func (m *Machine) newStrategy() strategy {
	if m.hasChoices && !m.job.Inner {
		return newChoosing(m)
	} else if m.fitted() {
		return &fitting{board: m.board, machine: m}
	}
	if m.Attempts.Count%2 == 1 { // the two fail on different problems, so they take turns
		return newAllInOne(m.board)
	}
	if m.Diagnosed || m.Attempts.Count > 0 {
		return newNewton(m.board)
	}
	return m.method.make(m.board)
}

// canHandOver reports whether newton may take over a run that is stuck. A classic
// run must stay as published.
func (m *Machine) canHandOver() bool {
	return !m.Classic && !m.Diagnosed && m.Attempts.Count == 0 && !m.method.steersBySlopes && !m.method.explainsFailure
}

func (m *Machine) giveUp(reason string) *Claim {
	if m.canHandOver() {
		return stuck()
	}
	return &Claim{Status: Stalled, Reason: reason}
}

// handOver lets newton try from the start. Only sensitivities can tell an
// infeasible or unbounded problem from a hard one.
func (m *Machine) handOver() {
	warning := fmt.Sprintf("%s made no progress by iteration %d, so newton took over from the start", m.Strategy, m.Iterations)
	iterations := m.Iterations
	m.reset()
	m.Iterations, m.Diagnosed, m.Warnings = iterations, true, []string{warning}
	m.strategy = m.newStrategy()
}
