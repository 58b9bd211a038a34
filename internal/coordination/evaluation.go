package coordination

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/fixedpoint"
	"github.com/cascade/cascade/internal/numeric/golden"
	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// The ways in which an evaluation ends, besides Stalled.
const (
	Feasible Status = "feasible"
	Violated Status = "violated"
)

// Ask makes calls side by side, and returns the replies in their order.
type Ask func([]Task) ([]*element.Reply, error)

// evaluation works out one given design. It is short, so it has no checkpoint.
type evaluation struct {
	*Machine
	ask  Ask
	plan schedule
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

// Evaluate works out all that follows from the start of the run's first solve, and measures that design.
func (r *Run) Evaluate(ask Ask) (Claim, *Findings, error) {
	m := newMachine(r.hierarchy, r.settings, Job{Inner: true})
	e := evaluation{m, ask, m.newSchedule(m.givenByEqualities())}
	if _, err := e.sweep(e.plan.steps[:e.plan.firstLoop]); err != nil {
		return Claim{}, nil, err
	}
	change, err := e.settleLoop()
	if err != nil {
		return Claim{}, nil, err
	}
	if m.Points, err = e.values(m.Design, count(len(m.parts))); err != nil {
		return Claim{}, nil, err
	}
	tolerance, settled := m.Tolerance, change <= m.Tolerance
	if !settled && m.fitted() && !m.Binding && change <= noisyLoop {
		tolerance, settled = roundUp(clearly*change), true
		m.Warnings = append(m.Warnings, fmt.Sprintf("the models' noise keeps a loop of computed variables moving by %.0e, so the tolerance is %g", change, tolerance))
	}
	f, err := e.measure(tolerance)
	if err != nil {
		return Claim{}, nil, err
	}
	if !settled {
		return Claim{Status: Stalled, Reason: fmt.Sprintf("the loop through %s does not settle, and still changes by %.1g; "+
			"give these variables starts nearer to their values", summarize(e.loopNames()), change)}, f, nil
	}
	return judgeDesign(f), f, nil
}

// sweep computes some steps of the plan in turn, and reports whether every model worked.
func (e evaluation) sweep(steps [][]source) (worked bool, err error) {
	worked = true
	for _, step := range steps {
		tasks := e.complete(e.computeTasks(step))
		replies, err := e.ask(tasks)
		if err != nil {
			return false, err
		}
		for t, reply := range replies {
			worked = worked && reply.Failures == 0
			for _, c := range tasks[t].Request.Compute {
				e.Design[e.copies[e.parts[tasks[t].Element].first+c.Variable].variable] = reply.Point.X[c.Variable]
			}
		}
	}
	return worked, nil
}

func (e evaluation) loop() []source { return slices.Concat(e.plan.steps[e.plan.firstLoop:]...) }

func (e evaluation) loopNames() (names []string) {
	for _, s := range e.loop() {
		names = append(names, e.variables[s.variable].Name)
	}
	return names
}

// settleLoop returns the largest relative change that one more sweep made.
func (e evaluation) settleLoop() (change float64, err error) {
	loop := e.loop()
	if len(loop) == 0 {
		return 0, nil
	}
	put := func(x []float64) {
		for i, s := range loop {
			e.Design[s.variable] = e.whole.Clamp(s.variable, x[i])
		}
	}
	get := func() (x []float64) {
		for _, s := range loop {
			x = append(x, e.Design[s.variable])
		}
		return x
	}
	goal := exactLoop
	if e.fitted() {
		goal = loopShare * e.Tolerance
	}
	x, change, err := fixedpoint.Solve(get(), goal, func(x []float64) ([]float64, error) {
		put(x)
		copy(x, get())
		if worked, err := e.sweep(e.plan.steps[e.plan.firstLoop:]); !worked {
			return nil, err
		}
		return get(), nil
	})
	put(x)
	return change, err
}

// values runs some elements at a design. One that cannot be evaluated there is an error.
func (e evaluation) values(design []float64, parts []int) ([]*element.Point, error) {
	replies, err := e.ask(e.valueTasks(design, parts))
	if err != nil {
		return nil, err
	}
	points := make([]*element.Point, len(replies))
	for t, reply := range replies {
		if points[t] = reply.Point; !Evaluated(reply, e.ofPart(parts[t], design)) {
			return nil, fmt.Errorf("element %q cannot be evaluated at this design: %s", e.parts[parts[t]].Name, reply.LastFailure)
		}
	}
	return points, nil
}

func (m *Machine) valueTasks(design []float64, parts []int) []Task {
	var r round
	for _, i := range parts {
		r.Tasks = append(r.Tasks, Task{Element: i, Request: element.Request{
			Start: m.ofPart(i, design), Scale: m.ofPart(i, m.Scales.Current), Tolerance: m.Tolerance, ValuesOnly: true,
		}})
	}
	return m.complete(r)
}

// Evaluated reports whether a reply has the values at x. An older worker moves off a point that fails.
func Evaluated(reply *element.Reply, x []float64) bool {
	return reply.Outcome != element.Unusable && slices.Equal(reply.Point.X, x)
}

// measure sets each constraint against its size.
func (e evaluation) measure(tolerance float64) (*Findings, error) {
	e.Copies = spread(e.hierarchy, e.Design)
	point := e.whole.join(e.Design, e.Points, nil)
	sizes, err := e.rowSizes(point)
	if err != nil {
		return nil, err
	}
	a := assessment{
		point: point, multipliers: slices.Repeat([]float64{math.NaN()}, len(sizes)), rowSizes: sizes,
		optimality: math.NaN(), uncertainty: math.NaN(), tolerance: tolerance,
	}
	for k, c := range point.Constraints {
		a.violation = max(a.violation, qp.Excess(c, e.whole.Equality[k])/sizes[k])
	}
	f := e.findings(a)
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
		usual := e.variables[v]
		if v < len(e.problem.Variables) {
			usual = e.problem.Variables[v] // with the file's start, as the design may be all but zero
		}
		scales[v] = max(math.Abs(x), usual.Scale, nearby*sqp.RoughSize(usual.Start, usual.Lower, usual.Upper))
		move := nearby * scales[v] * (0.5 + golden.Number(v)) // unequal, lest the moves cancel
		if x+move > e.whole.Upper[v] {
			move = -move
		}
		if !spec.IsDiscrete(e.variables[v]) {
			moved[v] = e.whole.Clamp(v, x+move)
		}
	}
	sizes := e.whole.RowSizes(at, scales)
	var unsure []int
	for i := range e.parts {
		part, sides, lacksSize := &e.parts[i], e.largerSides(i), false
		for k, c := range part.Constraints {
			size, excess := &part.ownRows(sizes)[k], qp.Excess(e.Points[i].Constraints[k], c.Equality)
			*size = max(*size, sides[c.Name], excess)
			lacksSize = lacksSize || *size == excess
		}
		if part.Fitted && lacksSize {
			unsure = append(unsure, i)
		}
	}
	replies, err := e.ask(e.valueTasks(moved, unsure))
	if err != nil {
		return nil, err
	}
	for t, i := range unsure {
		for k, c := range replies[t].Point.Constraints {
			if size := &e.parts[i].ownRows(sizes)[k]; replies[t].Outcome != element.Unusable {
				*size = max(*size, math.Abs(c-e.Points[i].Constraints[k])/nearby)
			}
		}
	}
	return sizes, nil
}

// largerSides returns the magnitude of each of an element's comparisons that is known.
func (e evaluation) largerSides(i int) map[string]float64 {
	larger, readings := map[string]float64{}, e.problem.Elements[i].Readings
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

func judgeDesign(f *Findings) Claim {
	var broken []string
	for _, c := range f.Constraints {
		if c.Violated && c.Gives != "" {
			broken = append(broken, "the bounds of "+c.Gives)
		} else if c.Violated {
			broken = append(broken, fmt.Sprintf("%s of %s", c.Name, c.Element))
		}
	}
	if broken = slices.Compact(broken); len(broken) > 0 {
		return Claim{Status: Violated, Reason: "the design breaks " + summarize(broken)}
	}
	return Claim{Status: Feasible, Reason: fmt.Sprintf("every constraint holds (violation %.2g <= %g)", f.Violation, f.Tolerance)}
}

// CanEvaluate refuses an element whose worker cannot say which of its variables are computed.
func CanEvaluate(d *element.Description) error {
	if d.Revision == 0 && slices.ContainsFunc(d.Constraints, func(c spec.Constraint) bool { return c.Equality }) {
		return fmt.Errorf("the worker of element %q is too old to work out computed variables; update it", d.Name)
	}
	return nil
}
