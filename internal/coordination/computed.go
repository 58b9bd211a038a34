package coordination

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
)

// A computed variable starts at what its equality gives, so that nobody has to guess it.

// source is the equality that gives one variable.
type source struct {
	element.Computed
	part, variable int
	needs          []int // variables
}

// schedule orders the sources. Those of one step need none of each other.
type schedule struct {
	steps     [][]source
	firstLoop int // the first step that needs a later one; len(steps) if there is none
}

// sources picks one equality for each wanted variable, and one variable for each
// equality. A model's outputs come first, and then the variables that lack a start.
func (h *hierarchy) sources(wanted func(variable int) bool) []source {
	var offered, picked []source
	for i, p := range h.parts {
		for _, c := range p.Computed {
			if s := (source{Computed: c, part: i, variable: h.copies[p.first+c.Variable].variable}); wanted(s.variable) && !spec.IsDiscrete(h.variables[s.variable]) {
				offered = append(offered, s)
			}
		}
	}
	rank := func(s source) int {
		switch {
		case s.FromModel:
			return 0
		case !h.variables[s.variable].HasStart:
			return 1
		}
		return 2
	}
	slices.SortStableFunc(offered, func(a, b source) int { return rank(a) - rank(b) })
	given, used := map[int]bool{}, map[int]bool{}
	for _, s := range offered {
		p := &h.parts[s.part]
		if given[s.variable] || used[p.firstRow+s.Row] {
			continue
		}
		given[s.variable], used[p.firstRow+s.Row] = true, true
		for _, j := range s.Needs {
			s.needs = append(s.needs, h.copies[p.first+j].variable)
		}
		picked = append(picked, s)
	}
	return picked
}

// newSchedule sorts the sources by what they need. Where they form a loop, it
// begins with the one that rests on the fewest guesses.
func (h *hierarchy) newSchedule(sources []source) schedule {
	waiting, users := map[int]int{}, map[int][]source{} // by variable
	for _, s := range sources {
		waiting[s.variable] = 0
	}
	var ready []source
	for _, s := range sources {
		for _, v := range s.needs {
			if _, computed := waiting[v]; computed {
				waiting[s.variable]++
				users[v] = append(users[v], s)
			}
		}
		if waiting[s.variable] == 0 {
			ready = append(ready, s)
		}
	}
	plan := schedule{firstLoop: len(sources)}
	for len(waiting) > 0 {
		if len(ready) == 0 {
			sources = slices.DeleteFunc(sources, func(s source) bool { return waiting[s.variable] == 0 })
			ready, plan.firstLoop = h.loopEntries(sources, waiting), min(plan.firstLoop, len(plan.steps))
		}
		step := ready
		plan.steps, ready = append(plan.steps, step), nil
		for _, s := range step {
			delete(waiting, s.variable)
		}
		for _, s := range step {
			for _, user := range users[s.variable] {
				if left, open := waiting[user.variable]; open {
					if waiting[user.variable] = left - 1; left == 1 {
						ready = append(ready, user)
					}
				}
			}
		}
	}
	plan.firstLoop = min(plan.firstLoop, len(plan.steps))
	return plan
}

// loopEntries returns the waiting source with the fewest unknown needs, and any of its element with the same needs.
func (h *hierarchy) loopEntries(sources []source, waiting map[int]int) []source {
	guesses := func(s source) (count int) {
		const withoutStart = 1000 // a default start is a far worse guess than the user's
		for _, v := range s.needs {
			if _, open := waiting[v]; open && h.variables[v].HasStart {
				count++
			} else if open {
				count += withoutStart
			}
		}
		return count
	}
	first := slices.MinFunc(sources, func(a, b source) int { return guesses(a) - guesses(b) })
	return slices.DeleteFunc(slices.Clone(sources), func(s source) bool { return s.part != first.part || !slices.Equal(s.needs, first.needs) })
}

// computing is how far the schedule has got.
type computing struct {
	Step, Sweeps       int
	Change, LastChange float64 // the largest relative one in this sweep, and in the one before
}

const (
	// A loop is swept until it changes by less than settledLoop. The solver does the rest.
	settledLoop = 0.05
	mostSweeps  = 5
)

// computedSchedule covers every computed variable when models are fitted, as a
// guess would lead the first runs astray. Otherwise the user's starts are kept.
func (m *Machine) computedSchedule() schedule {
	return m.newSchedule(m.sources(func(v int) bool {
		variable := m.variables[v]
		return !m.Classic && variable.Lower < variable.Upper && (m.fitted() || !variable.HasStart)
	}))
}

// givenByEqualities returns the source of every computed variable that is not fixed.
func (h *hierarchy) givenByEqualities() []source {
	return h.sources(func(v int) bool { return h.variables[v].Lower < h.variables[v].Upper })
}

func (m *Machine) computeRound() round { return m.computeTasks(m.schedule().steps[m.Computing.Step]) }

func (m *Machine) computeTasks(step []source) round {
	var next round
	tasks := map[int]int{} // by part
	for _, s := range step {
		t, ok := tasks[s.part]
		if !ok {
			t, tasks[s.part] = len(next.Tasks), len(next.Tasks)
			request := element.Request{Start: m.ofPart(s.part, m.Design), Scale: m.ofPart(s.part, m.Scales.Current), Tolerance: m.Tolerance}
			next.Tasks = append(next.Tasks, Task{Element: s.part, Request: request})
		}
		request := &next.Tasks[t].Request
		request.Compute = append(request.Compute, element.Computed{Variable: s.Variable, Row: s.Row})
	}
	return next
}

// compute takes the replies to computeRound, and reports whether the start is now complete.
func (m *Machine) compute(replies []*element.Reply) bool {
	c, plan := &m.Computing, m.schedule()
	for t, reply := range replies {
		task := m.Pending.Tasks[t]
		for _, computed := range task.Request.Compute {
			v, x := m.copies[m.parts[task.Element].first+computed.Variable].variable, reply.Point.X[computed.Variable]
			if x != m.Design[v] && c.Step >= plan.firstLoop {
				c.Change = max(c.Change, math.Abs(x-m.Design[v])/max(math.Abs(x), math.Abs(m.Design[v])))
			}
			m.Design[v] = x
		}
	}
	if c.Step++; c.Step < len(plan.steps) {
		return false
	}
	// The first sweep replaces guesses, so its change says nothing of whether the loop settles.
	if c.Sweeps++; c.Change < settledLoop || c.Sweeps >= mostSweeps || c.Sweeps > 2 && c.Change >= c.LastChange {
		return true
	}
	c.Step, c.LastChange, c.Change = plan.firstLoop, c.Change, 0
	return false
}
