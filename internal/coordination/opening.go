package coordination

import (
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// The opening of a solve works out the computed variables of its start, and evaluates every element there.

// Opening reports whether the solve is still in its opening.
func (c *Course) Opening() bool { return c.Phase == ComputingStart || c.Phase == Surveying }

// Open takes the replies to a round of the opening, and reports whether that is over.
func (c *Course) Open(replies []*element.Reply) bool {
	switch {
	case c.Phase == Surveying:
		return c.survey(replies)
	case c.compute(replies):
		c.Start = slices.Clone(c.Design)
		c.beginSurvey()
	default:
		c.Pending = c.computeRound()
	}
	return false
}

// StartingDesign is the start, with its computed variables once they are known.
func (c *Course) StartingDesign() []float64 {
	if c.Start != nil {
		return slices.Clone(c.Start)
	}
	design := make([]float64, len(c.Variables))
	for v, variable := range c.Variables {
		design[v] = variable.Start
		if lower, upper := sqp.MeantBounds(variable.Lower, variable.Upper); !variable.HasStart && (lower != variable.Lower || upper != variable.Upper) {
			variable.Lower, variable.Upper = lower, upper
			design[v] = variable.DefaultStart()
		}
	}
	return design
}

func (c *Course) beginSurvey() {
	c.Copies, c.Scales = Spread(c.Hierarchy, c.Design), c.RoughScales()
	c.Phase, c.Pending = Surveying, c.surveyRound()
}

func (c *Course) surveyRound() Round {
	return c.EvaluationsAt(c.Design, nil, max(c.Tolerance/2, RoughAccuracy))
}

// survey takes the evaluations at the start, and reports whether all elements
// could use it. One that could not has moved off it, and the others follow.
func (c *Course) survey(replies []*element.Reply) bool {
	if c.Surveyed() { // the strategy begins again, from a design that has been evaluated
		c.Absorb(c.Pending.Tasks, replies)
		return true
	}
	start := slices.Clone(c.Design)
	for i, reply := range replies {
		for j, x := range reply.Point.X {
			if v := c.CopyInfo[c.Parts[i].First+j].Variable; x != start[v] {
				c.Design[v] = x
			}
		}
	}
	if c.Surveys++; !slices.Equal(start, c.Design) && c.Surveys <= c.Levels+2 {
		c.Copies, c.Pending = Spread(c.Hierarchy, c.Design), c.surveyRound()
		return false
	}
	var moved []string
	for v, x := range c.StartingDesign() {
		if c.Design[v] != x {
			moved = append(moved, fmt.Sprintf("%s=%.3g", c.Variables[v].Name, c.Design[v]))
		}
	}
	if moved != nil {
		c.Warnings = append(c.Warnings, "the start could not be evaluated, so the run began at "+Summarize(moved))
	}
	c.Points = make([]*element.Point, len(c.Parts))
	c.Absorb(c.Pending.Tasks, replies)
	c.Scales = c.FirstScales()
	c.First = c.baseline()
	return true
}

// GoesOn reports whether the solve begins at a design that an earlier one has run in every model, and brings their runs.
func (c *Course) GoesOn() bool {
	return c.Fitted() && !slices.ContainsFunc(c.Parts, func(p Part) bool { return p.Fitted && !p.RanAtStart }) &&
		(c.Job.Start == nil || c.Job.Inner && c.Job.Last == nil)
}
