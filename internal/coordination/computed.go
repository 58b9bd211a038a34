package coordination

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
)

// A computed variable starts at what its equality gives, so that nobody has to guess it.

// Source is the equality that gives one variable.
type Source struct {
	element.Computed
	part  int
	Gives int   // the variable, among all
	needs []int // variables
}

// Schedule orders the sources. Those of one step need none of each other.
type Schedule struct {
	Steps     [][]Source
	FirstLoop int // the first step that needs a later one; len(steps) if there is none
}

// sources picks one equality for each wanted variable, and one variable for each
// equality. A model's outputs come first, and then the variables that lack a start.
func (h *Hierarchy) sources(wanted func(variable int) bool) []Source {
	var offered, picked []Source
	for i, p := range h.Parts {
		for _, c := range p.Computed {
			if s := (Source{Computed: c, part: i, Gives: h.CopyInfo[p.First+c.Variable].Variable}); wanted(s.Gives) && mayBeComputed(h.Variables[s.Gives]) {
				offered = append(offered, s)
			}
		}
	}
	rank := func(s Source) int {
		switch {
		case s.FromModel:
			return 0
		case !h.Variables[s.Gives].HasStart:
			return 1
		}
		return 2
	}
	slices.SortStableFunc(offered, func(a, b Source) int { return rank(a) - rank(b) })
	given, used := map[int]bool{}, map[int]bool{}
	for _, s := range offered {
		p := &h.Parts[s.part]
		if given[s.Gives] || used[p.firstRow+s.Row] {
			continue
		}
		given[s.Gives], used[p.firstRow+s.Row] = true, true
		for _, j := range s.Needs {
			s.needs = append(s.needs, h.CopyInfo[p.First+j].Variable)
		}
		picked = append(picked, s)
	}
	return picked
}

// mayBeComputed excludes a variable that scatters by itself, since an equality could not hold it in each realization.
func mayBeComputed(v spec.Variable) bool {
	return !spec.IsDiscrete(v) && !v.Scatter.Scatters() && !v.IsMoment()
}

// NewSchedule sorts the sources by what they need. Where they form a loop, it
// begins with the one that rests on the fewest guesses.
func (h *Hierarchy) NewSchedule(sources []Source) Schedule {
	waiting, users := map[int]int{}, map[int][]Source{} // by variable
	for _, s := range sources {
		waiting[s.Gives] = 0
	}
	var ready []Source
	for _, s := range sources {
		for _, v := range s.needs {
			if _, computed := waiting[v]; computed {
				waiting[s.Gives]++
				users[v] = append(users[v], s)
			}
		}
		if waiting[s.Gives] == 0 {
			ready = append(ready, s)
		}
	}
	plan := Schedule{FirstLoop: len(sources)}
	for len(waiting) > 0 {
		if len(ready) == 0 {
			sources = slices.DeleteFunc(sources, func(s Source) bool { return waiting[s.Gives] == 0 })
			ready, plan.FirstLoop = h.loopEntries(sources, waiting), min(plan.FirstLoop, len(plan.Steps))
		}
		step := ready
		plan.Steps, ready = append(plan.Steps, step), nil
		for _, s := range step {
			delete(waiting, s.Gives)
		}
		for _, s := range step {
			for _, user := range users[s.Gives] {
				if left, open := waiting[user.Gives]; open {
					if waiting[user.Gives] = left - 1; left == 1 {
						ready = append(ready, user)
					}
				}
			}
		}
	}
	plan.FirstLoop = min(plan.FirstLoop, len(plan.Steps))
	return plan
}

// loopEntries returns the waiting source with the fewest unknown needs, and any of its element with the same needs.
func (h *Hierarchy) loopEntries(sources []Source, waiting map[int]int) []Source {
	guesses := func(s Source) (count int) {
		const withoutStart = 1000 // a default start is a far worse guess than the user's
		for _, v := range s.needs {
			if _, open := waiting[v]; open && h.Variables[v].HasStart {
				count++
			} else if open {
				count += withoutStart
			}
		}
		return count
	}
	first := slices.MinFunc(sources, func(a, b Source) int { return guesses(a) - guesses(b) })
	return slices.DeleteFunc(slices.Clone(sources), func(s Source) bool { return s.part != first.part || !slices.Equal(s.needs, first.needs) })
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
func (c *Course) computedSchedule() Schedule {
	return c.NewSchedule(c.sources(func(v int) bool {
		variable := c.Variables[v]
		return !c.Classic && variable.Lower < variable.Upper && (c.Fitted() && !c.GoesOn() || !variable.HasStart)
	}))
}

// GivenByEqualities returns the source of every computed variable that is not fixed.
func (h *Hierarchy) GivenByEqualities() []Source {
	return h.sources(func(v int) bool { return h.Variables[v].Lower < h.Variables[v].Upper })
}

func (c *Course) computeRound() Round { return c.ComputeTasks(c.schedule().Steps[c.Computing.Step]) }

// ComputeTasks asks for the computed variables of one step of a schedule, with one task for each part.
func (c *Course) ComputeTasks(step []Source) Round {
	var next Round
	tasks := map[int]int{} // by part
	for _, s := range step {
		t, ok := tasks[s.part]
		if !ok {
			t, tasks[s.part] = len(next.Tasks), len(next.Tasks)
			request := element.Request{Start: c.OfPart(s.part, c.Design), Scale: c.OfPart(s.part, c.Scales.Current), Tolerance: c.Tolerance}
			next.Tasks = append(next.Tasks, Task{Element: s.part, Request: request})
		}
		request := &next.Tasks[t].Request
		request.Compute = append(request.Compute, element.Computed{Variable: s.Variable, Row: s.Row})
	}
	return next
}

// compute takes the replies to computeRound, and reports whether the start is now complete.
func (c *Course) compute(replies []*element.Reply) bool {
	at, plan := &c.Computing, c.schedule()
	for t, reply := range replies {
		task := c.Pending.Tasks[t]
		for _, computed := range task.Request.Compute {
			v, x := c.CopyInfo[c.Parts[task.Element].First+computed.Variable].Variable, reply.Point.X[computed.Variable]
			if x != c.Design[v] && at.Step >= plan.FirstLoop {
				at.Change = max(at.Change, math.Abs(x-c.Design[v])/max(math.Abs(x), math.Abs(c.Design[v])))
			}
			c.Design[v] = x
		}
	}
	if at.Step++; at.Step < len(plan.Steps) {
		return false
	}
	// The first sweep replaces guesses, so its change says nothing of whether the loop settles.
	if at.Sweeps++; at.Change < settledLoop || at.Sweeps >= mostSweeps || at.Sweeps > 2 && at.Change >= at.LastChange {
		return true
	}
	at.Step, at.LastChange, at.Change = plan.FirstLoop, at.Change, 0
	return false
}
