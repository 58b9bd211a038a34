package coordinator

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/reliability"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/record"
)

// A run under scatter first solves at the means, and then goes on from there. That second part has no
// state in the checkpoint. A resumed run takes its steps again, and the record answers their runs.

// underScatter is the driver's part in that.
type underScatter struct {
	system  *reliability.System // nil if nothing scatters, or that is to be ignored
	nominal *coordination.Ending
	latest  *reliability.Outcome
	rounds  int // that this process has taken
}

// takeScatter refuses what cannot go with the hierarchy's scatter.
func (d *driver) takeScatter() (err error) {
	if d.settings.Nominal {
		return nil
	}
	if !reliability.Concerns(d.hierarchy) {
		if slices.ContainsFunc(d.hierarchy.Variables, spec.Variable.IsMoment) || slices.ContainsFunc(d.problem.Elements, func(e spec.Element) bool { return e.Reliability > 0 || len(e.Reliabilities) > 0 }) {
			d.warnings = append(d.warnings, "nothing scatters, so a reliability has no effect, mean(x) is x, and std(x) is 0; for the average of a vector, divide its sum by its size")
		}
		return nil
	}
	if d.scatter.system, err = reliability.NewSystem(d.hierarchy); err == nil && !d.settings.Fits {
		return fault.BadInput("--classic and --derivatives do not work with scatter; leave them out, or ignore the scatter with --nominal")
	}
	return err
}

func (d *driver) isShapedByScatter() bool {
	return d.scatter.system != nil && d.scatter.system.Shapes()
}

// nominalSettings spare the runs that would polish a design which is only a start.
func (d *driver) nominalSettings() coordination.Settings {
	s := d.settings
	if d.isShapedByScatter() && d.hierarchy.Fitted() {
		s.Tolerance = max(s.Tolerance, coordination.RoughAccuracy)
	}
	return s
}

// startUnderScatter returns the start once it has been run, if it is an earlier optimum under scatter whose runs are at hand.
// A solve at the means would only lead away from it.
func (d *driver) startUnderScatter() *coordination.Ending {
	if !d.isShapedByScatter() || !d.hierarchy.Fitted() || d.settings.Starts > 1 {
		return nil
	}
	earlier := d.problem.Earlier()
	inherits := earlier != nil && earlier.UnderScatter
	for i, part := range d.hierarchy.Parts {
		inherits = inherits && (!part.Fitted || d.ledger.Costs[i].Inherits)
	}
	if isNeighbour := d.problem.Origin.Quiet; !inherits && !isNeighbour || d.solves.Best() == nil {
		return nil
	}
	return &coordination.Ending{Findings: d.solves.Best()}
}

// goOnUnderScatter takes the end of the solve at the means to the run's own.
func (d *driver) goOnUnderScatter(ctx context.Context, nominal coordination.Ending) (*coordination.Ending, error) {
	s, course, status := &d.scatter, d.solves.Leader().Working(), nominal.Claim.Status
	start := nominal.Findings.Design()
	switch {
	case s.system == nil, status == coordination.Failed, status == coordination.Unbounded && !s.system.Shapes():
		return &nominal, nil
	case status == coordination.Infeasible && !slices.ContainsFunc(d.hierarchy.Variables, spec.Variable.IsMoment):
		return &nominal, nil
	case status == coordination.Unbounded: // it may be the scatter that bounds it
		course = coordination.NewCourse(d.hierarchy, d.settings, coordination.Job{})
		start = d.solves.Baseline().Design
	}
	s.nominal = &nominal
	var o *reliability.Outcome
	var err error
	if host := (scatterHost{d, ctx}); s.system.Shapes() {
		o, err = s.system.Solve(host, d.settings, start, course.Scales.Current)
	} else {
		o, err = s.system.Measure(host, d.settings, nominal, course.Scales.Current)
	}
	if err != nil {
		return nil, err
	}
	s.latest = o
	return &o.Ending, nil
}

// scatterHost implements reliability.Host.
type scatterHost struct {
	*driver
	ctx context.Context //nolint:containedctx // it lives for one call of the driver
}

// isRepeating reports whether a resumed run has taken, and counted, this step before.
func (h scatterHost) isRepeating() bool { return h.scatter.rounds < h.ledger.ScatterRounds }

func (h scatterHost) Ask(step coordination.Step) ([]*element.Reply, error) {
	if step.IsRound && !h.isRepeating() && h.ledger.Rounds >= h.roundLimit() {
		return nil, errRoundLimit
	}
	step.Free = step.Free || !step.IsRound && h.isRepeating()
	for _, t := range step.Tasks {
		if l := t.Request.Lesson; l != nil && l.Action == element.Try && h.isRepeating() {
			l.Runs = h.runsFromNow(t.Element)
		}
	}
	replies, err := h.wave(h.ctx, step, h.now())
	if err == nil && step.IsRound {
		h.seen.Clear()
		err = h.countRound()
	}
	return replies, err
}

// runsFromNow returns those that a stopped run has made in this round, which spares a new worker making them again.
func (h scatterHost) runsFromNow(i int) (runs []record.Run) {
	for _, e := range h.book.Until(i, h.described[i].Model, h.now()) {
		if e.Moment == h.now() {
			runs = append(runs, record.Run{Inputs: e.Inputs, Outputs: e.Outputs})
		}
	}
	return runs
}

func (h scatterHost) countRound() error {
	repeating := h.isRepeating()
	if h.scatter.rounds++; repeating {
		return nil
	}
	h.ledger.ScatterRounds++
	h.ledger.Rounds++
	if h.solves == nil { // it is an evaluation
		return nil
	}
	h.announce()
	return h.save(nil)
}

func (h scatterHost) Runs(i int) (runs []record.Run) {
	for _, e := range h.book.Before(i, h.described[i].Model, h.now()) {
		if e.Suits(len(h.described[i].Inputs)) {
			runs = append(runs, record.Run{Inputs: h.described[i].InputsOf(e.Run)})
		}
	}
	return runs
}

func (h scatterHost) Note(event coordination.Event) { h.logEvent(event) }

// Show counts each design of formulas as a round.
func (h scatterHost) Show(o *reliability.Outcome) error {
	if h.scatter.latest = o; h.hierarchy.Fitted() {
		return nil
	} else if !h.isRepeating() && h.ledger.Rounds >= h.roundLimit() {
		return errRoundLimit
	}
	return h.countRound()
}

// best is the design to report of a run that has not ended.
func (d *driver) best() *coordination.Findings {
	if d.scatter.latest != nil {
		return d.scatter.latest.Findings
	}
	return d.solves.Best()
}

// scatterSensitivities are those of an optimum that scatter has shaped.
func (d *driver) scatterSensitivities(ctx context.Context) (s sensitivities) {
	o, host := d.scatter.latest, scatterHost{d, ctx}
	s.values = map[string]Number{}
	for _, k := range d.knobs(o.Findings) {
		step := formulaStep * cmp.Or(math.Abs(k.Value), 1)
		if 0 < k.Value && k.Value < 1 { // it may be a reliability, of which only the gap to 1 matters
			step = min(step, (1-k.Value)*coordination.RoughAccuracy)
		}
		down, downErr := host.lagrangianAt(k, k.Value-step)
		up, upErr := host.lagrangianAt(k, k.Value+step)
		if err := errors.Join(downErr, upErr); errors.Is(err, errOtherModel) {
			s.warnings = append(s.warnings, "there is no sensitivity to "+k.Name+": "+errOtherModel.Error())
		} else if err != nil {
			return sensitivities{warnings: []string{"the sensitivities could not be finished: " + err.Error()}}
		} else if math.IsNaN(up - down) {
			s.warnings = append(s.warnings, "there is no sensitivity to "+k.Name+", as a small change of it is refused, or changes the problem's form")
		}
		s.values[k.Name] = Number((up - down) / (2 * step))
	}
	return s
}

var errOtherModel = errors.New("a model reads it, and under scatter the fits know only what varies; give it a scatter, or sweep it")

// lagrangianAt is NaN where a knob cannot have the value.
func (h scatterHost) lagrangianAt(k knob, value float64) (float64, error) {
	p, described, elements := h.problem, slices.Clone(h.described), slices.Clone(h.elements)
	if k.variable < 0 {
		if p = h.withParameter(k.Name, value); p == nil {
			return math.NaN(), nil
		}
	}
	for i := range described {
		if !spec.SameModel(&p.Elements[i], &h.problem.Elements[i]) {
			return math.NaN(), errOtherModel
		}
		var err error
		if elements[i], described[i], err = h.elementIn(h.ctx, p, i); err != nil {
			return math.NaN(), h.blame(i, err)
		}
	}
	hierarchy, err := coordination.NewHierarchy(p, described)
	if err != nil {
		return math.NaN(), nil //nolint:nilerr // as when a fixed variable is left outside its bounds
	}
	if k.variable >= 0 {
		hierarchy = hierarchy.Edited(func(h *coordination.Hierarchy) {
			h.Variables[k.variable].Lower, h.Variables[k.variable].Upper = value, value
		})
	}
	system, err := reliability.NewSystem(hierarchy)
	if err != nil {
		return math.NaN(), err
	}
	own := h.elements
	defer func() { h.elements = own }()
	h.elements = elements
	return h.scatter.latest.Lagrangian(system, h)
}
