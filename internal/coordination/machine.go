package coordination

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// Machine is one solve: replies go in, and the next round comes out.
// It evaluates the start, lets the strategy work, and checks what that claims.
type Machine struct {
	*board
	Course
	job      Job
	method   Method
	strategy strategy
}

// Course is the machine's own state.
type Course struct {
	Phase     phase
	Pending   round // the tasks under way and, while checking, the claim
	Surveys   int
	Nudges    int  // of the design under check
	Diagnosed bool // the strategy got stuck, and newton has taken over
	Sharpened bool // it stalled on forward differences, and now takes central ones
	Warnings  []string
	Final     *Findings // set with the verdict, which is Pending.Claim
}

// phase is stored as its number, so new ones go last.
type phase int

const (
	surveying phase = iota
	solving
	checking
)

func newMachine(h *hierarchy, s Settings, job Job) *Machine {
	h = h.with(job)
	m := &Machine{board: &board{hierarchy: h, Position: new(Position), Settings: s, whole: wholeProgram(h)}, job: job, method: s.Method()}
	m.strategy = m.newStrategy()
	m.reset()
	return m
}

// Ended reports whether the solve has its verdict.
func (m *Machine) Ended() bool { return m.Final != nil }

// complete fills in what is the same in every strategy's requests.
func (m *Machine) complete(tasks []Task) []Task {
	tasks = slices.Clone(tasks)
	for t := range tasks {
		part, request := &m.parts[tasks[t].Element], &tasks[t].Request
		request.Fingerprint, request.Derivatives = part.Fingerprint, m.Derivatives
		if len(request.Lower) == 0 {
			request.Lower, request.Upper = part.lower, part.upper
		}
		if m.Surveyed() {
			request.Last = m.Points[tasks[t].Element]
			if m.Sharpened && request.Last.GradientError > 0 {
				request.Derivatives = element.Central
			}
		}
	}
	return tasks
}

// reset puts every variable at its start.
func (m *Machine) reset() {
	design, sizes := make([]float64, len(m.variables)), make([]float64, len(m.variables))
	for v, variable := range m.variables {
		design[v] = variable.Start
		sizes[v] = cmp.Or(variable.Scale, sqp.RoughSize(variable.Start, variable.Lower, variable.Upper))
	}
	*m.Position = Position{
		Design: design, Copies: spread(m.hierarchy, design), Scales: sqp.NewScales(sizes),
		Multipliers: make([]float64, len(m.links)), Weights: make([]float64, len(m.links)),
		Outcomes: make([]element.Outcome, len(m.parts)), Optimality: math.NaN(),
	}
	m.Course = Course{Pending: m.surveyRound()}
}

func (m *Machine) surveyRound() round {
	return m.evaluations(spread(m.hierarchy, m.Design), spread(m.hierarchy, m.Scales.Current), nil, max(m.Tolerance/2, 1e-3))
}

// advance takes the replies to the pending tasks.
func (m *Machine) advance(replies []*element.Reply) {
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
			m.Pending, m.Final = round{Claim: verdict}, m.findings(a)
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

func (m *Machine) absorb(replies []*element.Reply) {
	for t, reply := range replies {
		i := m.Pending.Tasks[t].Element
		m.Points[i], m.Outcomes[i] = reply.Point, reply.Outcome
		copy(m.parts[i].own(m.Copies), reply.Point.X)
	}
}

// survey takes the evaluations at the start, and reports whether all elements
// could use it. One that could not has moved off it, and the others follow.
func (m *Machine) survey(replies []*element.Reply) bool {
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
