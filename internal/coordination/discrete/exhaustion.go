package discrete

import (
	"cmp"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
)

// How the tree's nodes become solves, and the whole search where there are only formulas.

const (
	// mostInnerRounds ends a solve that is one of thousands. Nearly all take a tenth of it.
	mostInnerRounds = 150
	// mostRelaxations is where a search gives up on exhaustion, counted from its last better design.
	mostRelaxations = 20_000
	// Conflicts are believed at once when this many second tries have upheld them, beyond as many for each that did not.
	upheldPerOverturned = 20
)

// exhaust is called when no solve is left. After the tree it solves the best choice's
// neighbours, which a nonconvex relaxation or the budget may have kept from it.
func (c *Search) exhaust() *coordination.Round {
	if c.Tree == nil {
		c.Tree = newTree(c.Design, nil, mostRelaxations)
		c.hold(c.choices.round(c.Design), nil)
		return nil
	}
	best := c.Incumbent.Findings.Design()
	key := c.choices.key(best)
	c.Proven = cmp.Or(c.Proven, key)
	switch {
	case c.Incumbent.Claim.Status == coordination.Unbounded:
	case c.Surrounded != key && (c.Incumbent.Feasible() || c.Surrounded == ""):
		c.Surrounded = key
		for _, neighbour := range c.choices.neighbours(best) {
			c.hold(neighbour, nil)
		}
		return nil
	case c.Proven != key && c.Tree.Budget > 0 && c.Incumbent.Feasible(): // a neighbour has shown its bounds to be wrong
		c.Tree, c.Proven = newTree(best, nil, mostRelaxations), ""
		return nil
	}
	return c.conclude(*c.Incumbent, c.Tree.exhausted() && c.Unsolved == 0)
}

// hold queues the solve of an allowed design's choice, and reports whether that is a new one.
func (c *Search) hold(x []float64, n *node) bool {
	key := c.choices.key(x)
	if c.Tried[key] {
		return false
	} else if c.Tried == nil {
		c.Tried = map[string]bool{}
	}
	c.Tried[key] = true
	within := c.choices
	if c.Fitted() {
		within = c.choices.within(c.Exchange.Trusted)
	}
	c.enqueue(&member{Job: within.holding(x), Node: n, Holds: true})
	return true
}

func (c *Search) enqueue(m *member) {
	m.Job.OnFits = c.Fitted()
	m.Job.Undecomposed = m.Job.Undecomposed || m.Job.OnFits
	c.Queue = append(c.Queue, m)
}

// cutoff is the bound from which a node is not worth solving.
func (c *Search) cutoff() float64 {
	cutoff := math.Inf(1)
	if c.Fitted() {
		cutoff = c.Exchange.Cutoff
	}
	if lead := c.Lead; lead != nil && lead.Claim.Status == coordination.Unbounded {
		return math.Inf(-1)
	} else if lead != nil && lead.Feasible() {
		return min(cutoff, c.Sign()*lead.Findings.Objective-lead.Findings.Margin())
	}
	return cutoff
}

// grow deals with the tree's next node, and reports whether there was one.
func (c *Search) grow() bool {
	if c.Tree == nil {
		return false
	}
	n := c.Tree.pop(c.cutoff())
	if n == nil {
		return false
	}
	switch within := c.choices.within(n.Limits); {
	case within == nil:
	case within.settled():
		c.Tree.Budget--
		n.Solved = false
		c.hold(within.round(n.Start), n)
	case n.Solved:
		c.Tree.split(n, within)
	default:
		c.Tree.Budget--
		job := within.relaxation(n.Start)
		job.Undecomposed = len(within.cuts()) > 0 // only the coordinator knows the cuts
		c.enqueue(&member{Job: job, Node: n})
	}
	return true
}

// retries gives a solve that found no design a second try, undecomposed and from elsewhere.
// A warm start may lie in a corner from which no step leads to the designs that there are.
func (c *Search) retries(m *member, o coordination.Ending) bool {
	if m.Doubted && o.Feasible() {
		c.Upheld -= upheldPerOverturned
	} else if m.Doubted {
		c.Upheld++
	}
	infeasible := o.Claim.Status == coordination.Infeasible
	if m.Retried || m.Job.OnFits || o.Feasible() || o.Claim.Status == coordination.Unbounded || infeasible && c.Upheld >= upheldPerOverturned {
		return false
	}
	m.Retried, m.Doubted, m.Job.Undecomposed, m.Job.Start = true, infeasible, true, make([]float64, len(c.Variables))
	for v, variable := range c.Variables {
		m.Job.Start[v] = min(max(variable.Start, m.Job.Lower[v]), m.Job.Upper[v])
	}
	c.Queue = append(c.Queue, m)
	return true
}

// believesInfeasible reports whether a relaxation that found no design rules its node out. It does not
// if the best design lies in it, nor near the root while there is none, as the run's verdict would rest on it.
func (c *Search) believesInfeasible(m *member) bool {
	const nearRoot = 3
	if m.Job.OnFits {
		return true
	} else if c.Incumbent == nil || !c.Incumbent.Feasible() {
		return len(m.Node.Limits) >= nearRoot
	}
	return slices.ContainsFunc(m.Node.Limits, func(l limit) bool {
		x := c.Incumbent.Findings.Variables[l.Variable].Value
		return x < l.Lower || x > l.Upper
	})
}

// takeRelaxation drops a node, or else lets it be split. One without a verdict keeps its parent's bound.
func (c *Search) takeRelaxation(m *member) {
	n, o := m.Node, m.course.Ending()
	within, x := c.choices.within(n.Limits), o.Findings.Design()
	c.Steps += c.stepsOf(m)
	if len(n.Limits) == len(c.Exchange.Trusted) && o.Claim.Status != coordination.Failed { // the root
		if !m.Job.OnFits && c.Sizes == nil {
			c.Sizes = m.course.Scales.Typical
		}
		c.hold(within.round(x), nil)
	}
	if c.retries(m, o) {
		return
	}
	switch o.Claim.Status {
	case coordination.Infeasible:
		if c.believesInfeasible(m) {
			return
		}
	case coordination.Converged:
		bound := c.Sign()*o.Findings.Objective + o.Findings.Uncertainty
		c.Tree.learn(n, bound)
		n.Start, n.Bound = x, bound
	case coordination.Unbounded:
		if n.Start = x; within.isAllowed(x) && !m.Job.OnFits { // it may be a whole number that runs away, which no held choice would show
			for v, value := range within.round(x) {
				o.Findings.Variables[v].Value = value
			}
			c.Incumbent, c.Lead = &o, &o
		}
	default:
		if o.Feasible() {
			n.Start = x
		}
	}
	// The node waits for the solve of its rounding, which as a rule cuts it off.
	if n.Solved = true; !within.isAllowed(n.Start) || n.Bound >= c.cutoff() || !c.hold(within.round(n.Start), n) {
		c.Tree.Dives = append(c.Tree.Dives, n)
	}
}

// takeChoice takes a solve that held its choice.
func (c *Search) takeChoice(m *member) {
	o := m.course.Ending()
	c.Steps += c.stepsOf(m)
	if c.retries(m, o) {
		return
	}
	if n := m.Node; n != nil && n.Solved {
		c.Tree.Dives = append(c.Tree.Dives, n)
	} else if n != nil && o.Claim.Status == coordination.Converged {
		c.Tree.learn(n, c.Sign()*o.Findings.Objective)
	}
	if c.Lead == nil || o.Outranks(*c.Lead) {
		c.Lead = &o
	}
	if m.Job.OnFits {
		return
	}
	if c.Held++; !o.Feasible() && o.Claim.Status != coordination.Infeasible && o.Claim.Status != coordination.Unbounded {
		c.Unsolved++
	}
	if c.consider(o) {
		c.adopt(*m.course.Position)
		if o.Feasible() && c.Tree.Budget > 0 {
			c.Tree.Budget = mostRelaxations
		}
	}
}

func (c *Search) stepsOf(m *member) int {
	if m.Job.OnFits {
		return 0
	}
	return m.course.Iterations
}
