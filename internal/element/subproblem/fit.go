package subproblem

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/learner"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/internal/numeric/sqp"
	"github.com/cascade/cascade/internal/record"
)

// fitted knows a model by a fit to its runs. What it has learnt travels in the
// request's Lesson, so that a restarted worker is as good as the old one.
type fitted struct {
	*solve
	learner *learner.Learner
	learnt  element.Learnt
	gives   func() []element.Computed
}

func (s *solve) openFit(ctx context.Context) (functions, error) {
	f, lesson := &fitted{solve: s, gives: sync.OnceValue(s.computed)}, s.request.Lesson
	if lesson.Action == element.Predict {
		if f.learner = s.fits.find(lesson.Memory); f.learner != nil {
			return f, nil
		}
	} else {
		s.fits.drop(lesson.Memory) // a newer memory follows
	}
	model := learner.Model{Inputs: s.runner.InputNames(), Outputs: s.runner.OutputNames(), Concurrency: s.runner.Concurrency(), Tables: s.tables, MayRun: s.mayRun, Breaks: s.breaks()}
	if element.IsForStranger(ctx) && s.source.Shares != nil { // the learner's notes name them
		model.Inputs, model.Outputs = numbered("input", len(model.Inputs)), numbered("output", len(model.Outputs))
		model.Tables = slices.Clone(model.Tables)
		for t, name := range numbered("table", len(model.Tables)) {
			model.Tables[t].Name = name
		}
	}
	if s.request.Delegation != nil {
		if err := f.delegated(ctx, &model); err != nil {
			return nil, err
		}
	}
	var err error
	f.learner, err = learner.Open(model, lesson.Memory, samplesOf(lesson.Runs))
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w: the memory of the fit: %w", element.ErrMalformed, err)
	case lesson.Action == element.Try:
		return f, nil
	case lesson.Action != element.Begin && lesson.Action != element.Resume && !f.learner.HasFit():
		return nil, fmt.Errorf("%w: the model has no fit yet", element.ErrMalformed)
	case lesson.Action == element.Predict:
		f.learner.Build()
		s.fits.add(lesson.Memory, f.learner)
		return f, nil
	}
	return f, f.study(ctx)
}

func numbered(what string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(what, " ", i+1)
	}
	return names
}

// study does what the lesson asks at the start, and says how sure the fit is then.
func (f *fitted) study(ctx context.Context) error {
	x, l := f.clamped(f.request.Start), f.learner
	centre := gather(x, f.inputs)
	outputs := l.Outputs(centre)
	if outputs == nil {
		return fmt.Errorf("%w: the model has not worked at the start", element.ErrMalformed)
	}
	partials, weights := f.partials(x, outputs), append([]float64{1}, f.multipliers()...)
	influence := partials.influence(weights)
	before := l.Runs
	f.screen(centre, partials, influence)
	if err := f.act(ctx, x, influence); err != nil {
		return err
	}
	l.Review(centre)
	l.Heed(influence)
	f.learnt.Complete = l.Runs == before
	f.learnt.Culprit, f.learnt.Kinked = l.Culprit(influence)
	f.learnt.Scales = scatter(make([]float64, len(x)), l.Scales(), f.inputs)
	f.learnt.Noise = append(partials.noise(l.Noise()), 0)
	switch lesson := f.request.Lesson; {
	case lesson.Action == element.Review:
		if run := l.OffPlateau(); run != nil {
			f.learnt.Candidate = f.follow(x, *run, make([]float64, len(partials.results)))
		}
	case lesson.Action != element.Search && f.learnt.Complete && lesson.LeastGain > 0:
		f.learnt.Candidate = f.candidate(x, partials.results, weights, f.learnt.Noise)
	}
	for _, draw := range l.SlopeErrors(influence, element.Draws) {
		f.learnt.SlopeErrors = append(f.learnt.SlopeErrors, scatter(make([]float64, len(x)), capped(draw), f.inputs))
	}
	return nil
}

// capped keeps the errors of a fit that has overflowed finite. They then say that it knows nothing, and the run goes on.
func capped(errors []float64) []float64 {
	const most = 1e100 // whose square is finite too
	for j, e := range errors {
		if !(math.Abs(e) < most) {
			errors[j] = math.Copysign(most, e)
		}
	}
	return errors
}

func (f *fitted) act(ctx context.Context, x, influence []float64) error {
	l, lesson, centre := f.learner, f.request.Lesson, gather(x, f.inputs)
	if lesson.Action != element.Begin && lesson.Action != element.Resume {
		l.Review(centre)
	}
	switch lesson.Action {
	case element.Begin:
		return f.runAll(ctx, l.Begin(f.start(centre)))
	case element.Resume:
		return f.runAll(ctx, l.Resume(f.start(centre)))
	case element.ImproveGeometry:
		moves := make([][]float64, len(lesson.Moves))
		for i, move := range lesson.Moves {
			moves[i] = gather(move, f.inputs)
		}
		return f.runAll(ctx, l.ImproveGeometry(influence, moves, lesson.Radius))
	case element.Search:
		return f.search(ctx, x)
	case element.Visit:
		points := make([][]float64, len(lesson.Points))
		for i, point := range lesson.Points {
			points[i] = gather(f.clamped(point), f.inputs)
		}
		return f.runAll(ctx, l.Visit(points))
	case element.Confirm:
		if len(lesson.Moves) == 1 {
			l.Balance(influence, gather(lesson.Moves[0], f.inputs), lesson.LeastGain)
		}
		before := l.Runs
		err := f.runAll(ctx, l.Confirm(influence, lesson.LeastGain))
		f.learnt.Dead = l.Runs == before && l.IsDead(influence)
		return err
	default:
		return nil
	}
}

func (f *fitted) start(centre []float64) learner.Start {
	s := learner.Start{
		X: centre, Lower: gather(f.solver.Lower, f.inputs), Upper: gather(f.solver.Upper, f.inputs), Typical: gather(f.request.Scale, f.inputs),
	}
	for _, j := range f.inputs {
		s.Given = append(s.Given, f.variables[j].Scale > 0)
	}
	return s
}

func (f *fitted) outputs(ctx context.Context, x []float64) ([]float64, error) {
	inputs := gather(x, f.inputs)
	if f.request.Lesson.MayEstimate && f.learner.EstimateAt(inputs) {
		f.learnt.Estimated = true
		return f.learner.Outputs(inputs), nil
	}
	tried, purpose := slices.Clone(inputs), cmp.Or(f.request.Purpose, record.Trial)
	if err := f.runAll(ctx, f.learner.Try(tried, purpose)); err != nil {
		return nil, err
	}
	outputs, failure := f.learner.Answer(inputs)
	if name := f.learner.Bars(tried); name != "" && purpose == record.Trial {
		return nil, &sim.Failure{Detail: name + " breaks its limit, and gives no slope there"}
	} else if outputs == nil {
		if !slices.Equal(tried, inputs) {
			f.learnt.Candidate = scatter(slices.Clone(x), tried, f.inputs)
		}
		return nil, &sim.Failure{Detail: failure}
	}
	return outputs, nil
}

func (f *fitted) at(ctx context.Context, x, multipliers []float64) (*sqp.Point, error) {
	inputs, action := gather(x, f.inputs), f.request.Lesson.Action
	var outputs, jacobian []float64
	beyond, normal := -1.0, []float64(nil)
	curvature := func(influence []float64) []float64 { return f.learner.Curvature(inputs, influence) }
	switch action {
	case element.Try:
		var err error
		if outputs, err = f.outputs(ctx, x); err != nil {
			return nil, err
		}
		jacobian, curvature = make([]float64, len(outputs)*len(inputs)), nil
	case element.Predict:
		outputs, jacobian = f.learner.Predict(inputs)
		beyond, normal = f.learner.Beyond(inputs)
	default: // the run's values, and the fit's slopes
		_, jacobian = f.learner.Predict(inputs)
		outputs = f.learner.Outputs(inputs)
	}
	point := f.chained(x, multipliers, outputs, jacobian, curvature)
	f.addEdge(point, beyond, normal)
	return point, nil
}

// addEdge adds the constraint element.EdgeRow.
func (s *solve) addEdge(point *sqp.Point, beyond float64, normal []float64) {
	point.Constraints = append(point.Constraints, beyond)
	point.Jacobian = append(point.Jacobian, scatter(make([]float64, len(point.X)), normal, s.inputs)...)
}

func (f *fitted) store(reply *element.Reply) (err error) {
	if f.request.Lesson.Action == element.Predict {
		return nil
	}
	reply.Learnt = &f.learnt
	f.learnt.Notes, f.learnt.TableRows, f.learnt.Refitted = f.learner.Remarks(), f.learner.TableRows(), f.learner.Refitted()
	if f.learnt.Memory, err = f.learner.Save(); err == nil && f.request.Lesson.Action != element.Try {
		f.fits.add(f.learnt.Memory, f.learner)
	}
	return err
}

// noise returns the standard deviation of each formula, given that of each output.
func (p partials) noise(ofOutputs []float64) []float64 {
	noise := make([]float64, p.functions)
	for e, partial := range p.values {
		if o := p.pattern.Cols[e] - p.variables; o >= 0 && sqp.Finite(partial) {
			noise[p.pattern.Rows[e]] = math.Hypot(noise[p.pattern.Rows[e]], partial*ofOutputs[o])
		}
	}
	return noise
}
