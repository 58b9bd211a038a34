package coordination

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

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
	schedule func() schedule
}

// Course is the machine's own state.
type Course struct {
	Phase     phase
	Pending   round // the tasks under way and, while checking, the claim
	Computing computing
	Start     []float64 // with the computed variables; nil if there are none
	First     *Baseline // once the start has been evaluated
	Surveys   int
	Rounds    int  // of a spare solve
	Nudges    int  // of the design under check
	Diagnosed bool // the strategy got stuck, and newton has taken over
	Sharpened bool // it stalled on forward differences, and now takes central ones
	Attempts  attempts
	Warnings  []string
	Final     *Findings // set with the verdict, which is Pending.Claim
}

// phase is stored as its number, so new ones go last.
type phase int

const (
	surveying phase = iota
	solving
	checking
	computingStart
	departing
	soundingOut
)

func newMachine(h *hierarchy, s Settings, job Job) *Machine {
	if h = h.with(job); job.Undecomposed {
		s.Strategy = AllInOne.Name
	}
	m := &Machine{board: &board{hasty: job.Inner, hierarchy: h, Position: new(Position), Settings: s, whole: wholeProgram(h)}, job: job, method: s.Method()}
	m.strategy, m.schedule = m.newStrategy(), sync.OnceValue(m.computedSchedule)
	m.reset()
	if c := m.chooser(); c != nil {
		m.Phase, m.Pending = surveying, c.next()
	}
	m.Pending.Free = m.Pending.Free || job.OnFits
	return m
}

// Ended reports whether the solve has its verdict.
func (m *Machine) Ended() bool { return m.Final != nil }

// fitted reports whether some element's model is known by a fit.
func (h *hierarchy) fitted() bool { return h.hasFits }

// complete returns the tasks as they go out.
func (m *Machine) complete(r round) []Task {
	if m.chooser() != nil {
		return r.Tasks
	}
	return m.fillIn(r)
}

// fillIn adds what is the same in every strategy's requests.
func (m *Machine) fillIn(r round) []Task {
	tasks := slices.Clone(r.Tasks)
	for t := range tasks {
		part, request := &m.parts[tasks[t].Element], &tasks[t].Request
		request.Fingerprint, request.Derivatives, request.OnFits = part.Fingerprint, m.Derivatives, r.Free
		tasks[t].Spare = m.job.MostRounds > 0 && !m.Surveyed()
		if len(request.Lower) == 0 {
			request.Lower, request.Upper = part.lower, part.upper
		}
		if part.Fitted {
			lesson := element.Lesson{Action: element.Try}
			if request.Lesson != nil {
				lesson = *request.Lesson
			} else if r.Free {
				lesson.Action = element.Predict
			}
			lesson.Memory, request.Lesson = m.Memories[tasks[t].Element], &lesson
		}
		if !m.Surveyed() && m.job.Last != nil {
			request.Last = m.job.Last[tasks[t].Element]
		} else if m.Surveyed() && request.Last == nil {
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
	m.Course = Course{}
	*m.Position = Position{
		Design: m.startingDesign(), Multipliers: make([]float64, len(m.links)), Weights: make([]float64, len(m.links)),
		Outcomes: make([]element.Outcome, len(m.parts)), Optimality: math.NaN(),
	}
	if m.fitted() {
		m.Memories, m.Notes = make([][]byte, len(m.parts)), make([][]string, len(m.parts))
		for i, part := range m.parts {
			m.Memories[i] = part.Memory
		}
	}
	if m.beginSurvey(); len(m.schedule().steps) > 0 {
		m.Phase, m.Pending = computingStart, m.computeRound()
	}
}

// startingDesign is the start, with its computed variables once they are known.
func (m *Machine) startingDesign() []float64 {
	if m.Start != nil {
		return slices.Clone(m.Start)
	}
	design := make([]float64, len(m.variables))
	for v, variable := range m.variables {
		design[v] = variable.Start
		if lower, upper := sqp.MeantBounds(variable.Lower, variable.Upper); !variable.HasStart && (lower != variable.Lower || upper != variable.Upper) {
			variable.Lower, variable.Upper = lower, upper
			design[v] = variable.DefaultStart()
		}
	}
	return design
}

func (m *Machine) beginSurvey() {
	m.Copies, m.Scales = spread(m.hierarchy, m.Design), m.roughScales()
	m.Phase, m.Pending = surveying, m.surveyRound()
}

// roughScales come from the design and the bounds alone.
func (m *Machine) roughScales() sqp.Scales {
	sizes := m.sized()
	for v, variable := range m.variables {
		sizes[v] = cmp.Or(variable.Scale, sqp.RoughSize(sizes[v], variable.Lower, variable.Upper))
		if m.job.Sizes != nil {
			sizes[v] = cmp.Or(variable.Scale, max(sizes[v], m.job.Sizes[v]))
		}
	}
	return sqp.NewScales(sizes)
}

// firstScales also use the slopes at the design.
func (m *Machine) firstScales() sqp.Scales {
	if m.job.Sizes != nil {
		return m.inheritedScales(m.givenSizes())
	}
	return m.freshScales(m.whole.join(m.sized(), m.Points, nil))
}

func (m *Machine) surveyRound() round {
	return m.evaluations(spread(m.hierarchy, m.Design), spread(m.hierarchy, m.Scales.Current), nil, max(m.Tolerance/2, roughAccuracy))
}

// advance takes the replies to the pending tasks.
func (m *Machine) advance(replies []*element.Reply) {
	if c := m.chooser(); c != nil {
		c.advance(replies)
	} else if !m.failsAtStart(replies) {
		m.step(replies)
		m.Pending.Free = m.Pending.Free || m.job.OnFits
	}
}

func (m *Machine) step(replies []*element.Reply) {
	m.Refuted = false
	m.remember(replies)
	switch m.Phase {
	case computingStart:
		if !m.compute(replies) {
			m.Pending = m.computeRound()
			return
		}
		m.Start = slices.Clone(m.Design)
		m.beginSurvey()
		return
	case surveying:
		if !m.survey(replies) {
			return
		}
	case soundingOut:
		if m.sound(replies) {
			m.takeSounding()
			m.attemptNext()
		}
		return
	case departing:
		if !m.depart(replies) {
			return
		}
	case solving:
		if f, ok := m.strategy.(*fitting); ok {
			f.replies = replies
		} else {
			m.absorb(m.Pending.Tasks, replies)
		}
	case checking:
		a := m.assess(replies)
		if a.estimated && m.Nudges < maxNudges {
			m.nudge()
			return
		}
		if m.Pending.Claim.Status == Stalled {
			a.optimality = min(a.optimality, m.flatOptimality(a))
		}
		if verdict := m.verdict(*m.Pending.Claim, a); verdict.isStuck() {
			m.handOver()
			return
		} else if m.canSharpen(verdict, a) {
			m.sharpen()
			return
		} else if verdict != nil {
			m.conclude(verdict, a)
			return
		}
		m.explain("goes on, as the check refutes its claim: %s", a.figures(m.Tolerance))
		m.Refuted = true
		m.Refutations++
	}
	m.Phase, m.Pending = solving, m.strategy.next()
	if !m.Pending.finite() {
		m.Pending.Claim = m.giveUp("the iteration diverged")
	} else if m.Pending.Claim == nil && m.isBack() {
		m.attemptNext()
		return
	} else if m.Pending.Claim == nil && m.isCreeping() {
		m.Pending.Claim = &Claim{Status: Stalled, Reason: "the steps have become too short to reach an optimum"}
	}
	m.spendRound()
	switch c := m.Pending.Claim; {
	case c == nil, m.Ended():
	case c.isStuck():
		m.handOver()
	default:
		m.Phase, m.Nudges, m.Pending.Tasks = checking, 0, m.checkRound().Tasks
	}
}

// remember keeps what the fitted elements have learnt.
func (m *Machine) remember(replies []*element.Reply) {
	for t, reply := range replies {
		if i := m.Pending.Tasks[t].Element; m.parts[i].Fitted && reply.Learnt != nil {
			m.Memories[i], m.Notes[i] = reply.Learnt.Memory, reply.Learnt.Notes
		}
	}
}

// isRound reports whether the pending tasks count as a round: those that only
// evaluate a start, check a claim or ask the fits do not.
func (m *Machine) isRound() bool {
	if c := m.chooser(); c != nil {
		return c.isRound()
	}
	f, fitted := m.strategy.(*fitting)
	return m.Phase == solving && !m.Pending.Free && (!fitted || f.Stage != scouting)
}

// survey takes the evaluations at the start, and reports whether all elements
// could use it. One that could not has moved off it, and the others follow.
func (m *Machine) survey(replies []*element.Reply) bool {
	if m.Surveyed() { // the strategy begins again, from a design that has been evaluated
		m.absorb(m.Pending.Tasks, replies)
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
	for v, x := range m.startingDesign() {
		if m.Design[v] != x {
			moved = append(moved, fmt.Sprintf("%s=%.3g", m.variables[v].Name, m.Design[v]))
		}
	}
	if moved != nil {
		m.Warnings = append(m.Warnings, "the start could not be evaluated, so the run began at "+summarize(moved))
	}
	m.Points = make([]*element.Point, len(m.parts))
	m.absorb(m.Pending.Tasks, replies)
	m.Scales = m.firstScales()
	m.First = m.baseline()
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
