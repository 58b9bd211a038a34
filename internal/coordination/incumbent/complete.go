package incumbent

import (
	"errors"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// completion finds the variables that no model reads, for a design whose runs are given. That is a small problem of formulas.
type completion struct {
	*coordination.Course
	search Search
	held   *coordination.Program // the whole problem, with the models' inputs and the choices fixed

	slopes      []*element.Point // the solve's own, as a run has none; nil before its start is evaluated
	multipliers []float64        // at the reported design
	magnitude   float64          // of the objective there

	calls int
	broke bool // an element cannot be reached
}

const (
	// mostCalls keeps the search of a large hierarchy or a long record to a few seconds. The latest runs come first.
	mostCalls = 200_000
	// The problem is nearly linear as a rule, and takes two or three of these steps.
	mostSteps = 20
)

func newCompletion(h *coordination.Hierarchy, s Search) *completion {
	c := &completion{Course: coordination.NewCourse(h, s.Working.Settings, coordination.Job{}), search: s, held: coordination.WholeProgram(h)}
	c.Design, c.Scales, c.Memories = s.Working.Design, s.Working.Scales, make([][]byte, len(h.Parts))
	c.multipliers = make([]float64, len(c.Whole.Equality))
	if s.Working.Surveyed() {
		c.slopes = s.Working.Points
		slope, curvature := c.Whole.ObjectiveSizes(c.Whole.Join(c.Design, c.slopes, nil), c.Scales.Current)
		c.magnitude = coordination.LeastMagnitude * max(slope, curvature)
	}
	if r := s.Reported; r != nil && sqp.Finite(r.Objective) {
		c.Design, c.magnitude = r.Design(), max(c.magnitude, math.Abs(r.Objective))
		for _, found := range r.Constraints {
			if r.Feasible() && sqp.Finite(found.Multiplier) {
				c.multipliers[found.Row] = found.Multiplier
			}
		}
	}
	return c
}

func (c *completion) isSpent() bool { return c.broke || c.calls > mostCalls }

// complete reports whether the design may be feasible.
func (c *completion) complete(d *design) bool {
	free := make([]bool, len(d.x))
	for v, x := range d.x {
		c.held.Lower[v], c.held.Upper[v] = c.Whole.Lower[v], c.Whole.Upper[v]
		if free[v] = !d.isInput[v] && !spec.IsDiscrete(c.Variables[v]) && c.Whole.Lower[v] < c.Whole.Upper[v]; !free[v] {
			c.held.Lower[v], c.held.Upper[v] = x, x
		}
	}
	start := c.evaluate(d, d.x, c.multipliers)
	if start == nil {
		return false
	}
	moves := make([]bool, len(start.Constraints)) // some free variable moves the row
	for e, k := range c.Whole.Jacobian.Rows {
		moves[k] = moves[k] || free[c.Whole.Jacobian.Cols[e]] && start.Jacobian[e] != 0
	}
	for k, violation := range c.Whole.Violations(d.point, c.Scales) {
		if !moves[k] && violation > c.Tolerance {
			return false
		}
	}
	if !slices.Contains(free, true) {
		return true
	}
	solver := c.held.Solver()
	search := solver.Begin(c.excuse(start, moves), sqp.NewScales(c.Scales.Current), c.Tolerance/coordination.Clearly)
	verdict, _ := solver.Minimize(search, mostSteps, func(x, multipliers []float64) (*sqp.Point, error) { // which gives no error
		return c.excuse(c.evaluate(d, x, multipliers), moves), nil
	})
	if verdict == sqp.Optimal && c.evaluate(d, search.Step.X, search.Step.Multipliers) != nil { // the last small step squares the error
		return true
	}
	return verdict != sqp.Unbounded && c.evaluate(d, search.Base.X, search.Step.Multipliers) != nil
}

// excuse takes the rows that nothing moves for met. They are within the tolerance, which the SQP cannot know.
func (c *completion) excuse(p *sqp.Point, moves []bool) *sqp.Point {
	for k := range moves {
		if p != nil && !moves[k] && (c.Whole.Equality[k] || p.Constraints[k] > 0) {
			p.Constraints[k] = 0
		}
	}
	return p
}

// evaluate moves a design to x, and returns the formulas' own point there. It is nil where they have no value.
func (c *completion) evaluate(d *design, x, multipliers []float64) *sqp.Point {
	r := c.EvaluationsAt(x, multipliers, c.Tolerance)
	r.Free = true
	tasks := c.FillIn(r)
	for i := range tasks {
		tasks[i].Request.Outputs = d.outputs[i]
	}
	c.calls += len(tasks)
	replies, err := c.search.Ask(tasks)
	if err != nil {
		c.broke = !errors.Is(err, element.ErrStart)
		return nil
	}
	own, sloped := make([]*element.Point, len(replies)), make([]*element.Point, len(replies))
	for i, reply := range replies {
		if !coordination.Evaluated(reply, tasks[i].Request.Start) {
			return nil
		}
		if own[i], sloped[i] = reply.Point, reply.Point; d.outputs[i] != nil && c.slopes != nil {
			sloped[i] = coordination.WithSlopes(reply.Point, c.slopes[i])
		}
	}
	d.x, d.points, d.point = slices.Clone(x), sloped, c.Whole.Join(x, sloped, nil)
	return c.Whole.Join(x, own, nil)
}
