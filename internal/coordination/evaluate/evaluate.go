// Package evaluate works out one given design.
package evaluate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/fixedpoint"
	"github.com/cascade/cascade/internal/numeric/golden"
	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// The ways in which an evaluation ends, besides Stalled.
const (
	Feasible coordination.Status = "feasible"
	Violated coordination.Status = "violated"
)

// evaluation works out one given design. It is short, so it has no checkpoint.
type evaluation struct {
	*coordination.Course
	ask  coordination.Ask
	plan coordination.Schedule
}

const (
	// A loop of formulas is swept to the last digits. With models, each sweep costs
	// runs, so it ends at this share of the tolerance.
	exactLoop, loopShare = 1e-13, 1e-2
	// noisyLoop is the largest change of a loop that the models' noise may excuse.
	noisyLoop = 1e-3
	// nearby is the share of their sizes by which variables move to show how large a constraint is.
	nearby = 1e-3
)

// Design works out all that follows from the hierarchy's start, and measures that design.
func Design(h *coordination.Hierarchy, s coordination.Settings, ask coordination.Ask) (coordination.Claim, *coordination.Findings, error) {
	m := coordination.NewCourse(h, s, coordination.Job{})
	e, goal := newEvaluation(m, ask), exactLoop
	if m.Fitted() {
		goal = loopShare * m.Tolerance
	}
	if failure, err := e.sweep(e.plan.Steps[:e.plan.FirstLoop]); failure != nil || err != nil {
		return coordination.Claim{}, nil, cmp.Or(err, failure)
	}
	change, failure, err := e.settleLoop(goal)
	if err != nil {
		return coordination.Claim{}, nil, err
	}
	tolerance, settled := m.Tolerance, change <= m.Tolerance
	if !settled && m.Fitted() && !m.Binding && change <= noisyLoop {
		tolerance, settled = coordination.RoundUp(coordination.Clearly*change), true
		m.Warnings = append(m.Warnings, fmt.Sprintf("the models' noise keeps a loop of computed variables moving by %.0e, so the tolerance is %g", change, tolerance))
	}
	if !settled && failure != nil { // the loop's variables are only guesses, and so is all that follows from them
		return coordination.Claim{}, nil, failure
	}
	if m.Points, err = e.values(m.Design, coordination.Indices(len(m.Parts))); err != nil {
		return coordination.Claim{}, nil, err
	}
	f, err := e.measure(tolerance)
	if err != nil {
		return coordination.Claim{}, nil, err
	}
	if !settled {
		return coordination.Claim{Status: coordination.Stalled, Reason: fmt.Sprintf("the loop through %s does not settle, and still changes by %.1g; "+
			"give these variables starts nearer to their values", coordination.Summarize(e.loopNames()), change)}, f, nil
	}
	return Judge(f), f, nil
}

func newEvaluation(c *coordination.Course, ask coordination.Ask) evaluation {
	return evaluation{c, ask, c.NewSchedule(c.GivenByEqualities())}
}

// WorkOut gives a new course's design its points. It may first work out the computed variables, in one sweep.
func WorkOut(c *coordination.Course, compute bool, ask coordination.Ask) (err error) {
	e := newEvaluation(c, ask)
	if compute {
		if failure, err := e.sweep(e.plan.Steps); failure != nil || err != nil {
			return cmp.Or(err, failure)
		}
	}
	c.Points, err = e.values(c.Design, coordination.Indices(len(c.Parts)))
	return err
}

// sweep computes some steps of the plan in turn. It ends at a model that fails, as the later ones would only get guesses.
func (e evaluation) sweep(steps [][]coordination.Source) (failure, err error) {
	for _, step := range steps {
		tasks := e.FillIn(e.ComputeTasks(step))
		replies, err := e.ask(tasks)
		if err != nil {
			return nil, err
		}
		for t, reply := range replies {
			if reply.Failures > 0 { // it may have been down, and have worked since; its cache tells
				if _, failure := e.values(e.Design, []int{tasks[t].Element}); failure != nil {
					return failure, nil
				}
			}
		}
		for t, reply := range replies {
			for _, c := range tasks[t].Request.Compute {
				e.Design[e.CopyInfo[e.Parts[tasks[t].Element].First+c.Variable].Variable] = reply.Point.X[c.Variable]
			}
		}
	}
	return nil, nil
}

func (e evaluation) loop() []coordination.Source {
	return slices.Concat(e.plan.Steps[e.plan.FirstLoop:]...)
}

func (e evaluation) loopNames() (names []string) {
	for _, s := range e.loop() {
		names = append(names, e.Variables[s.Gives].Name)
	}
	return names
}

// settleLoop returns the largest relative change that one more sweep made, and the last failure of a model on the way.
func (e evaluation) settleLoop(goal float64) (change float64, failure, err error) {
	loop := e.loop()
	if len(loop) == 0 {
		return 0, nil, nil
	}
	put := func(x []float64) {
		for i, s := range loop {
			e.Design[s.Gives] = e.Whole.Clamp(s.Gives, x[i])
		}
	}
	get := func() (x []float64) {
		for _, s := range loop {
			x = append(x, e.Design[s.Gives])
		}
		return x
	}
	x, change, err := fixedpoint.Solve(get(), goal, func(x []float64) ([]float64, error) {
		put(x)
		copy(x, get())
		if failed, err := e.sweep(e.plan.Steps[e.plan.FirstLoop:]); failed != nil || err != nil {
			failure = failed
			return nil, err
		}
		return get(), nil
	})
	put(x)
	return change, failure, err
}

// values runs some elements at a design. One that cannot be evaluated there is an error.
func (e evaluation) values(design []float64, parts []int) ([]*element.Point, error) {
	replies, err := e.ask(e.ValueTasks(design, parts))
	if err != nil {
		return nil, err
	}
	points := make([]*element.Point, len(replies))
	for t, reply := range replies {
		if points[t] = reply.Point; !coordination.Evaluated(reply, e.OfPart(parts[t], design)) {
			return nil, fmt.Errorf("element %q cannot be evaluated at this design: %s", e.Parts[parts[t]].Name, reply.LastFailure)
		}
	}
	return points, nil
}

// measure sets each constraint against its size.
func (e evaluation) measure(tolerance float64) (*coordination.Findings, error) {
	e.Copies = coordination.Spread(e.Hierarchy, e.Design)
	point := e.Whole.Join(e.Design, e.Points, nil)
	sizes, err := e.rowSizes(point)
	if err != nil {
		return nil, err
	}
	a := coordination.Assessment{
		Point: point, Multipliers: slices.Repeat([]float64{math.NaN()}, len(sizes)), RowSizes: sizes,
		Optimality: math.NaN(), Uncertainty: math.NaN(), Tolerance: tolerance,
	}
	for k, c := range point.Constraints {
		a.Violation = max(a.Violation, qp.Excess(c, e.Whole.Equality[k])/sizes[k])
	}
	f := e.Findings(a)
	for k := range f.Links {
		f.Links[k].Multiplier, f.Links[k].Weight = math.NaN(), math.NaN()
	}
	return f, nil
}

// rowSizes takes each constraint's sides, and its formula's slopes. Where a model's output must
// stay below zero, neither says what is small, and one more run nearby does.
func (e evaluation) rowSizes(at *sqp.Point) ([]float64, error) {
	scales, moved := make([]float64, len(e.Design)), slices.Clone(e.Design)
	for v, x := range e.Design {
		usual := e.Variables[v]
		if v < len(e.Spec.Variables) {
			usual = e.Spec.Variables[v] // with the file's start, as the design may be all but zero
		}
		scales[v] = max(math.Abs(x), usual.Scale, nearby*sqp.RoughSize(usual.Start, usual.Lower, usual.Upper))
		move := nearby * scales[v] * (0.5 + golden.Number(v)) // unequal, lest the moves cancel
		if x+move > e.Whole.Upper[v] {
			move = -move
		}
		if !spec.IsDiscrete(e.Variables[v]) {
			moved[v] = e.Whole.Clamp(v, x+move)
		}
	}
	sizes := e.Whole.RowSizes(at, scales)
	var unsure []int
	for i := range e.Parts {
		part, sides, lacksSize := &e.Parts[i], e.largerSides(i), false
		for k, c := range part.Constraints {
			size, excess := &part.OwnRows(sizes)[k], qp.Excess(e.Points[i].Constraints[k], c.Equality)
			*size = max(*size, sides[c.Name], excess)
			lacksSize = lacksSize || *size == excess
		}
		if part.Fitted && lacksSize {
			unsure = append(unsure, i)
		}
	}
	replies, err := e.ask(e.ValueTasks(moved, unsure))
	if err != nil {
		return nil, err
	}
	for t, i := range unsure {
		for k, c := range replies[t].Point.Constraints {
			if size := &e.Parts[i].OwnRows(sizes)[k]; replies[t].Outcome != element.Unusable {
				*size = max(*size, math.Abs(c-e.Points[i].Constraints[k])/nearby)
			}
		}
	}
	return sizes, nil
}

// largerSides returns the magnitude of each of an element's comparisons that is known.
func (e evaluation) largerSides(i int) map[string]float64 {
	larger, readings := map[string]float64{}, e.Spec.Elements[i].Readings
	if readings == nil {
		return nil
	}
	_, sides := readings.Read(e.Design, e.Points[i].Outputs)
	for k, c := range readings.Comparisons {
		if size := max(math.Abs(sides[2*k]), math.Abs(sides[2*k+1])); sqp.Finite(size) {
			larger[c.Name] = size
		}
	}
	return larger
}

// Judge says whether a design meets its constraints.
func Judge(f *coordination.Findings) coordination.Claim {
	var broken []string
	for _, c := range f.Constraints {
		if c.Violated && c.Gives != "" {
			broken = append(broken, "the bounds of "+c.Gives)
		} else if c.Violated {
			broken = append(broken, fmt.Sprintf("%s of %s", c.Name, c.Element))
		}
	}
	if broken = slices.Compact(broken); len(broken) > 0 {
		return coordination.Claim{Status: Violated, Reason: "the design breaks " + coordination.Summarize(broken)}
	}
	return coordination.Claim{Status: Feasible, Reason: fmt.Sprintf("every constraint holds (violation %.2g <= %g)", f.Violation, f.Tolerance)}
}

// Allow refuses an element whose worker cannot say which of its variables are computed.
func Allow(d *element.Description) error {
	if d.Revision == 0 && slices.ContainsFunc(d.Constraints, func(c spec.Constraint) bool { return c.Equality }) {
		return fmt.Errorf("the worker of element %q is too old to work out computed variables; update it", d.Name)
	}
	return nil
}
