package discrete

import (
	"cmp"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// exchange is the search of the choices where there are models. As in MISQP (Exler, Lehmann
// and Schittkowski, 2012), runs at the neighbouring choices give the fits their slopes, and a
// branch and bound on the fits proposes the next choice. All solves hand on one memory of the runs.
type exchange struct {
	Stage      exchangeStage
	Candidates []*candidate
	Centre     int // the candidate around which the fits are asked
	Settling   int // the one whose solve is under way
	Misses     int // proposals in a row that were no better

	Trusted []limit // where the fits are believed
	Cutoff  float64 // what a proposal must beat
}

// exchangeStage is what has just been done, once no inner solve is left. It is stored as its number.
type exchangeStage int

const (
	deciding exchangeStage = iota
	recalling
	visiting
	proposing
)

const (
	// mostFitRelaxations limits one branch and bound on the fits, which only has to propose.
	mostFitRelaxations = 300
	// After this many proposals that were no better, only the neighbours are left to try.
	mostMisses = 8
)

// exchange is called when no inner solve is left. It starts more, or returns a round of its own.
func (c *Search) exchange() *coordination.Round {
	e := &c.Exchange
	switch e.Stage {
	case recalling:
		if centre := e.Candidates[e.Centre]; !centre.Visited {
			centre.Visited = true
			return c.visit(c.choices.neighbours(c.Design))
		}
		return c.visit(nil)
	case visiting:
		c.beginTree()
		return nil
	case proposing:
		return c.decide()
	default: // an older checkpoint may hold a further stage, in which nothing was settled
		e.Stage = deciding
		return c.recall()
	}
}

// recall centres the search on the best candidate. The fits may have dropped its run, which a cache then gives back.
func (c *Search) recall() *coordination.Round {
	e := &c.Exchange
	if len(e.Candidates) == 0 {
		c.settle(c.candidateAt(c.choices.round(c.Design)))
		return nil
	}
	for i, candidate := range e.Candidates {
		if candidate.outranks(e.Candidates[e.Centre]) {
			e.Centre, e.Misses = i, 0
		}
	}
	centre := e.Candidates[e.Centre]
	switch {
	case centre.Position == nil: // the start failed, and nothing is known but its neighbours
		for _, x := range c.choices.neighbours(centre.Design) {
			if next := c.candidateAt(x); next.Solves == 0 {
				c.settle(next)
				return nil
			}
		}
		return c.conclude(*centre.Outcome, false)
	case centre.Final && (centre.Outcome.Claim.Status == coordination.Unbounded || c.choices.settled()):
		return c.conclude(*centre.Outcome, true)
	}
	c.adopt(*centre.Position)
	e.Stage = recalling
	return new(c.EvaluationsAt(c.Design, nil, c.Tolerance))
}

// visit runs the models at some designs, and fits them anew around the centre.
func (c *Search) visit(designs [][]float64) *coordination.Round {
	r := c.EvaluationsAt(c.Design, nil, c.Tolerance)
	r.Tasks = slices.DeleteFunc(r.Tasks, func(t coordination.Task) bool { return !c.Parts[t.Element].Fitted })
	for t, task := range r.Tasks {
		lesson := &element.Lesson{Action: element.Visit}
		for _, x := range designs {
			lesson.Points = append(lesson.Points, c.OfPart(task.Element, x))
		}
		r.Tasks[t].Request.Lesson = lesson
	}
	c.Exchange.Stage = visiting
	return &r
}

// takeOwn takes the replies to a round that exchange returned.
func (c *Search) takeOwn(replies []*element.Reply) {
	if c.Remember(replies); c.Exchange.Stage == visiting {
		c.trust(replies)
	}
}

// trust limits each input of a model to the reach of its fit.
func (c *Search) trust(replies []*element.Reply) {
	e := &c.Exchange
	e.Trusted = nil
	neighbours := c.choices.neighbours(c.Design)
	for t, reply := range replies {
		for j, size := range reply.Learnt.Scales {
			v := c.CopyInfo[c.Parts[c.Pending.Tasks[t].Element].First+j].Variable
			if x := c.Design[v]; size > 0 {
				l := reach(c.Variables[v], x, size)
				l.Variable = v
				for _, y := range neighbours {
					l.Lower, l.Upper = min(l.Lower, y[v]), max(l.Upper, y[v])
				}
				e.Trusted = append(e.Trusted, l)
			}
		}
	}
}

// reach returns how far from x a fit is asked: one scale. The continuous variables must be able to follow a step of the choices, even from near zero.
func reach(v spec.Variable, x, size float64) limit {
	if !spec.IsDiscrete(v) {
		size = max(size, sqp.RoughSize(v.Start, v.Lower, v.Upper))
	}
	return limit{Lower: x - size, Upper: x + size}
}

func (c *Search) beginTree() {
	e := &c.Exchange
	e.Stage, e.Cutoff, c.Lead, c.Tried = proposing, e.Candidates[e.Centre].toBeat(), nil, map[string]bool{}
	for _, known := range e.Candidates {
		c.Tried[c.choices.key(known.Design)] = true
	}
	if e.Misses < mostMisses {
		c.Tree = newTree(c.Design, e.Trusted, mostFitRelaxations)
	}
}

// decide follows the branch and bound. It solves the proposal, or else does what the verdict still needs.
func (c *Search) decide() *coordination.Round {
	e := &c.Exchange
	centre, lead := e.Candidates[e.Centre], c.Lead
	c.Tree, c.Lead, e.Stage = nil, nil, deciding
	if lead != nil && (lead.Feasible() && c.Sign()*lead.Findings.Objective < e.Cutoff || !centre.Feasible && lead.Findings.Violation < centre.Violation) {
		c.Trace.Note(takesUpChoice, c.choices.describe(lead.Findings.Design()), coordination.Given("objective", lead.Findings.Objective), coordination.Given("violation", lead.Findings.Violation))
		e.Misses++
		c.settle(c.candidateAt(lead.Findings.Design()))
		return nil
	}
	c.Tried = nil
	for _, x := range c.choices.neighbours(c.Design) {
		if neighbour := c.candidateAt(x); neighbour.Solves == 0 {
			c.settle(neighbour)
			return nil
		}
	}
	rival := slices.MinFunc(e.Candidates, func(a, b *candidate) int { return cmp.Compare(a.hope(centre), b.hope(centre)) })
	switch {
	case rival.hope(centre) < centre.toBeat():
		c.settle(rival)
	case !centre.Crossed:
		centre.Crossed = true
		return c.visit(c.diagonals())
	case !centre.Final:
		c.settle(centre)
	default:
		return c.conclude(*centre.Outcome, false)
	}
	return nil
}
