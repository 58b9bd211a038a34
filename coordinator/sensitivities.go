package coordinator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/envelope"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/slope"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/internal/session"
)

// sensitivities are found by changing each parameter a little, and evaluating the
// elements that it reaches at the optimum. coordination.Envelope has the reasoning.
type sensitivities struct {
	values   map[string]Number
	oneSided map[string]Sides
	warnings []string
}

const (
	formulaStep = 1e-5  // as a share of the parameter; the cube root of rounding, as suits a central difference
	rounding    = 1e-14 // of an objective that comes from formulas
)

// errNoRoom says that a parameter cannot be moved one way.
var errNoRoom = errors.New("the problem cannot be evaluated there")

func (d *driver) sensitivities(ctx context.Context, status coordination.Status) (s sensitivities) {
	if !d.options.Sensitivities {
		return s
	}
	if status == coordination.Converged && d.isShapedByScatter() {
		return d.scatterSensitivities(ctx)
	}
	envelope := envelope.Of(d.solves.Leader())
	if status != coordination.Converged || envelope == nil {
		return sensitivities{warnings: []string{"there are no sensitivities, as they hold only at an optimum that this run has checked"}}
	}
	s.values, s.oneSided = map[string]Number{}, map[string]Sides{}
	for _, k := range d.knobs(envelope.Findings) {
		found, err := d.slopeOf(ctx, envelope, k)
		if errors.Is(err, slope.ErrDeaf) || errors.Is(err, slope.ErrRough) {
			err = fmt.Errorf("%w; if the model's input or output is rounded, print more digits there", err)
		} else if err != nil && !errors.Is(err, element.ErrMismatch) {
			return sensitivities{warnings: []string{"the sensitivities could not be finished: " + cmp.Or(context.Cause(ctx), err).Error()}}
		}
		s.values[k.Name] = Number(found.Value())
		switch {
		case err != nil:
			s.values[k.Name], s.warnings = Number(math.NaN()), append(s.warnings, fmt.Sprintf("there is no sensitivity to %s: %v", k.Name, err))
		case math.IsNaN(found.Value()):
			s.warnings = append(s.warnings, fmt.Sprintf("there is no sensitivity to %s, as no small change of it leaves a design that can be evaluated and is feasible", k.Name))
		case found.Down != found.Up:
			s.oneSided[k.Name] = Sides{Number(found.Down), Number(found.Up)}
		}
	}
	if len(s.oneSided) > 0 {
		s.warnings = append(s.warnings, "these sensitivities hold on one side only: "+strings.Join(slices.Sorted(maps.Keys(s.oneSided)), ", "))
	}
	return s
}

func (s sensitivities) addTo(r *Result) {
	r.Sensitivities, r.Warnings = s.values, append(r.Warnings, s.warnings...)
	if len(s.oneSided) > 0 {
		r.OneSided = s.oneSided
	}
}

// lacksSensitivities reports whether a stored optimum has yet to get those that are asked for.
func (d *driver) lacksSensitivities() bool {
	var r Result
	return d.options.Sensitivities && json.Unmarshal(d.stored.Result, &r) == nil && r.Status == Converged && r.Sensitivities == nil
}

// knob is a parameter, or a variable that the user has fixed.
type knob struct {
	spec.Parameter
	variable int // -1 for a parameter
}

func (d *driver) knobs(f *coordination.Findings) (all []knob) {
	for _, p := range d.problem.Parameters {
		all = append(all, knob{p, -1})
	}
	for v, found := range f.Variables {
		if _, fixed := d.problem.Origin.Fixes(found.Name); fixed && !spec.IsDiscrete(found.Variable) {
			all = append(all, knob{spec.Parameter{Name: found.Name, Value: found.Value}, v})
		}
	}
	return all
}

func (d *driver) slopeOf(ctx context.Context, e *envelope.Envelope, k knob) (slope.Sides, error) {
	size := cmp.Or(math.Abs(k.Value), 1)
	respond := func(by float64) (slope.Response, error) {
		response, err := d.responseAt(ctx, e, k, k.Value+by)
		if errors.Is(err, errNoRoom) {
			return slope.Response{Rise: slope.Rise{Plain: math.NaN()}}, nil
		}
		return response, err
	}
	if runs, reads := d.reachesModel(e, k, formulaStep*size); runs {
		return slope.ThroughModels(slope.Setting{Size: size, Whole: reads && k.Whole, Objective: e.Objective, Noise: e.Uncertainty}, respond)
	}
	return slope.Find(formulaStep*size, rounding*math.Abs(e.Objective), func(by float64) (slope.Rise, error) {
		response, err := respond(by)
		return response.Rise, err
	})
}

// reachesModel reports whether a change makes a model run, and whether one reads the parameter itself.
func (d *driver) reachesModel(e *envelope.Envelope, k knob, step float64) (runs, reads bool) {
	p, change := d.change(e, k, k.Value+step)
	if change == nil {
		p, change = d.change(e, k, k.Value-step)
	}
	for i, source := range d.problem.Elements {
		if change != nil && (source.Model != nil || source.Private) {
			_, moved := e.Task(i, change)
			reads = reads || !spec.SameModel(&source, &p.Elements[i])
			runs = runs || moved || reads
		}
	}
	return runs, reads
}

// change returns the problem and the design with another value of k, or nil where there are none.
func (d *driver) change(e *envelope.Envelope, k knob, value float64) (*spec.Problem, *envelope.Change) {
	if k.variable >= 0 {
		return d.problem, e.Hold(k.variable, value)
	}
	p := d.withParameter(k.Name, value)
	if p == nil {
		return nil, nil
	}
	return p, e.Follow(p)
}

// withParameter returns the problem with another value, or nil if that is refused or changes its form.
func (d *driver) withParameter(name string, value float64) *spec.Problem {
	set := map[string]float64{}
	maps.Copy(set, d.problem.Variant.Set)
	set[name] = value
	p, err := d.problem.Vary(spec.Variant{Set: set}, nil)
	if err != nil || len(p.Variables) != len(d.problem.Variables) {
		return nil
	}
	for i, source := range d.problem.Elements {
		if !slices.Equal(source.Variables, p.Elements[i].Variables) || !slices.Equal(source.Constraints, p.Elements[i].Constraints) {
			return nil
		}
	}
	return p
}

func (d *driver) responseAt(ctx context.Context, e *envelope.Envelope, k knob, value float64) (slope.Response, error) {
	p, change := d.change(e, k, value)
	if change == nil {
		return slope.Response{}, errNoRoom
	}
	points, failed := make([]*element.Point, len(d.elements)), make([]bool, len(d.elements))
	all := make([]coordination.Task, len(d.elements))
	for i := range all {
		all[i].Element = i
	}
	now, shares := d.aside(), d.shares(all)
	err := d.inParallel(ctx, len(d.elements), func(ctx context.Context, i int) (err error) {
		task, moved := e.Task(i, change)
		if !moved && !session.Differs(d.problem, p, i) {
			return nil
		}
		if points[i], err = d.valuesIn(ctx, p, task, now, shares[i]); err != nil {
			return d.blame(i, err)
		}
		failed[i] = points[i] == nil
		return nil
	})
	if err == nil && slices.Contains(failed, true) {
		err = errNoRoom
	}
	if err != nil {
		return slope.Response{}, err
	}
	response := slope.Response{Rise: slope.Rise(e.Rise(change, points))}
	for i, point := range points {
		if point != nil {
			deaf, still := unmoved(e, p, i, point)
			response.Deaf, response.Still = response.Deaf || deaf, response.Still || still
		}
	}
	return response, nil
}

// unmoved tells whether all the outputs of element i, and whether any, are those of the
// optimum although its model has other inputs in p. The point is the element's under that change.
func unmoved(e *envelope.Envelope, p *spec.Problem, i int, point *element.Point) (all, some bool) {
	source, before := &e.Spec.Elements[i], e.Elements[i].Outputs
	switch {
	case source.Private: // it may have a model, whose inputs are not known here
		return false, true
	case source.Model == nil:
		return false, false
	}
	changed := !spec.SameModel(source, &p.Elements[i])
	for _, input := range source.Model.Inputs {
		for _, j := range input.Variables {
			changed = changed || point.X[j] != e.Findings.Optimum.X[source.Variables[j]]
		}
	}
	if !changed || len(before) != len(point.Outputs) || len(before) == 0 { // an old worker does not tell them
		return false, changed
	}
	for k, y := range before {
		some = some || y == point.Outputs[k]
	}
	return slices.Equal(before, point.Outputs), some
}

// valuesIn evaluates an element as p has it. The point is nil where that fails.
func (d *driver) valuesIn(ctx context.Context, p *spec.Problem, t coordination.Task, now record.Moment, most int) (*element.Point, error) {
	i, request := t.Element, t.Request
	worker, description, err := d.elementIn(ctx, p, i)
	if err != nil {
		return nil, err
	}
	for j, v := range description.Variables[:min(len(description.Variables), len(request.Start))] {
		if x := request.Start[j]; x < v.Lower || x > v.Upper {
			return nil, nil
		}
	}
	request.Fingerprint, request.Run, request.Round = description.Fingerprint, d.ledger.Run, d.ledger.Rounds
	request.Purpose = record.Sensitivity
	ctx, end := d.meter(ctx, i, description, callTerms{round: d.ledger.Rounds, now: now, most: most})
	reply, err := worker.Solve(ctx, &request)
	if end(err); errors.Is(err, element.ErrModel) { // an older worker's word for a point that fails
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if reply.Point == nil || len(reply.Point.Constraints) != len(d.described[i].Constraints) {
		return nil, errors.New("its worker sent a malformed reply")
	}
	if d.enter(i, d.ledger.Rounds, reply); !coordination.Evaluated(reply, request.Start) {
		return nil, nil
	}
	return reply.Point, nil
}

// elementIn returns element i as a variant has it.
func (d *driver) elementIn(ctx context.Context, p *spec.Problem, i int) (element.Element, *element.Description, error) {
	if !session.Differs(d.problem, p, i) {
		return d.elements[i], d.described[i], nil
	}
	changed := session.Vary(d.hosted[i], p, i)
	want := element.Expectation{Name: p.Elements[i].Name, Derivatives: d.settings.Derivatives, Fits: d.settings.Fits}
	description, err := changed.DescribeAfter(ctx, want, d.described[i].Revision)
	return changed, description, err
}
