package coordinator

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// machine is a run without its I/O: replies go in, and the next round comes out.
// It evaluates the start, lets the strategy work, and checks what that claims.
type machine struct {
	*board
	course
	method   method
	strategy strategy

	final *assessment // set when the run has its verdict
}

// course is the machine's own state.
type course struct {
	Phase     phase
	Pending   round // the tasks under way and, while checking, the claim
	Surveys   int
	Nudges    int  // of the design under check
	Diagnosed bool // the strategy got stuck, and newton has taken over
	Sharpened bool // it stalled on forward differences, and now takes central ones
	Warnings  []string
}

type phase int

const (
	surveying phase = iota
	solving
	checking
)

func newMachine(h *hierarchy, s settings, chosen method) *machine {
	m := &machine{board: &board{hierarchy: h, position: new(position), settings: s, whole: wholeProgram(h)}}
	m.method = chosen
	m.strategy = m.newStrategy()
	m.reset()
	return m
}

// reset puts every variable at its start.
func (m *machine) reset() {
	design, sizes := make([]float64, len(m.variables)), make([]float64, len(m.variables))
	for v, variable := range m.variables {
		design[v] = variable.Start
		sizes[v] = cmp.Or(variable.Scale, sqp.RoughSize(variable.Start, variable.Lower, variable.Upper))
	}
	*m.position = position{
		Design: design, Copies: spread(m.hierarchy, design), Scales: sqp.NewScales(sizes),
		Multipliers: make([]float64, len(m.links)), Weights: make([]float64, len(m.links)),
		Outcomes: make([]element.Outcome, len(m.parts)), Optimality: math.NaN(),
	}
	m.course = course{Pending: m.surveyRound()}
}

func (m *machine) surveyRound() round {
	return m.evaluations(spread(m.hierarchy, m.Design), spread(m.hierarchy, m.Scales.Current), nil, max(m.Tolerance/2, 1e-3))
}

// advance takes the replies to the pending tasks.
func (m *machine) advance(replies []*element.Reply) {
	m.Refuted = false
	switch m.Phase {
	case surveying:
		if !m.survey(replies) {
			return
		}
	case solving:
		m.absorb(replies)
	case checking:
		a := m.assess(replies)
		if a.estimated && m.Nudges < maxNudges {
			m.nudge()
			return
		}
		if verdict := m.verdict(*m.Pending.Claim, a); verdict.isStuck() {
			m.handOver()
			return
		} else if m.canSharpen(verdict, a) {
			m.sharpen()
			return
		} else if verdict != nil {
			m.Pending, m.final = round{Claim: verdict}, &a
			return
		}
		m.Refuted = true
		m.Refutations++
	}
	m.Phase, m.Pending = solving, m.strategy.next()
	if !m.Pending.finite() {
		m.Pending.Claim = m.giveUp("the iteration diverged")
	}
	switch c := m.Pending.Claim; {
	case c == nil:
	case c.isStuck():
		m.handOver()
	default:
		m.Phase, m.Nudges, m.Pending.Tasks = checking, 0, m.checkRound().Tasks
	}
}

func (m *machine) absorb(replies []*element.Reply) {
	for t, reply := range replies {
		i := m.Pending.Tasks[t].Element
		m.Points[i], m.Outcomes[i] = reply.Point, reply.Outcome
		copy(m.parts[i].own(m.Copies), reply.Point.X)
	}
}

// survey takes the evaluations at the start, and reports whether all elements
// could use it. One that could not has moved off it, and the others follow.
func (m *machine) survey(replies []*element.Reply) bool {
	if m.Sharpened {
		m.absorb(replies)
		return true
	}
	start := slices.Clone(m.Design)
	for i, reply := range replies {
		for j, x := range reply.Point.X {
			if v := m.copies[m.parts[i].first+j].variable; x != start[v] {
				m.Design[v] = x
			}
		}
	}
	if m.Surveys++; !slices.Equal(start, m.Design) && m.Surveys <= m.levels+2 {
		m.Copies, m.Pending = spread(m.hierarchy, m.Design), m.surveyRound()
		return false
	}
	var moved []string
	given := make([]float64, len(m.variables))
	for v, variable := range m.variables {
		if given[v] = variable.Scale; m.Design[v] != variable.Start {
			moved = append(moved, fmt.Sprintf("%s=%.3g", variable.Name, m.Design[v]))
		}
	}
	if moved != nil {
		m.Warnings = append(m.Warnings, "the start could not be evaluated, so the run began at "+summarize(moved))
	}
	m.Points = make([]*element.Point, len(m.parts))
	m.absorb(replies)
	m.Scales = sqp.EstimateScales(&m.whole.Problem, m.whole.join(m.Design, m.Points, nil), given)
	return true
}

// finite reports whether the penalties are still numbers that an element can work with.
func (r round) finite() bool {
	for _, t := range r.Tasks {
		for _, p := range t.Request.Penalties {
			if !sqp.Finite(p.Center*p.Center, p.Linear*p.Linear, p.Quadratic*p.Quadratic, p.Up, p.Down, p.Rate) {
				return false
			}
		}
	}
	return true
}
