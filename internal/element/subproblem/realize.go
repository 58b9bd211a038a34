package subproblem

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/numeric/sqp"
	"github.com/cascade/cascade/internal/record"
)

// reads is element.Chance.Reads.
func (h *hosted) reads() sparse.Pattern {
	reads := h.source.Formulas.JacobianPattern()
	if h.source.Arguments == nil {
		return reads
	}
	reads = sparse.Pattern{Rows: slices.Clip(reads.Rows), Cols: slices.Clip(reads.Cols)}
	more := h.source.Arguments.JacobianPattern()
	for e, row := range more.Rows {
		reads.Add(h.source.Formulas.Outputs()+row, more.Cols[e])
	}
	return reads
}

// chanceOf returns what the file of element index says of chances, apart from its Reads.
func chanceOf(p *spec.Problem, index int) (c element.Chance) {
	source := &p.Elements[index]
	if source.Reliability > 0 || len(source.Reliabilities) > 0 {
		for _, constraint := range source.Constraints {
			c.Reliabilities = append(c.Reliabilities, source.ReliabilityOf(constraint.Name))
		}
	}
	for _, pair := range p.Correlations {
		if a, b := slices.Index(source.Variables, pair.A), slices.Index(source.Variables, pair.B); a >= 0 && b >= 0 {
			pair.A, pair.B = a, b
			c.Correlations = append(c.Correlations, pair)
		}
	}
	return c
}

// realize answers a request whose Realizations have points.
func (s *solve) realize(ctx context.Context, began time.Time) (*element.Reply, error) {
	r, n := s.request.Realizations, len(s.variables)
	outputsAt, err := s.realOutputs(ctx)
	if err != nil {
		return nil, err
	}
	program, functions := s.source.Formulas, make([]float64, s.functionCount())
	var arguments formula.Evaluator
	if s.source.Arguments != nil {
		arguments.Load(s.source.Arguments)
	}
	given, values := make([]float64, program.Inputs()), make([]float64, 0, r.Count*r.Width())
	for i := range r.Count {
		x := r.Points[i*n:][:n]
		copy(given[copy(given, x):], outputsAt(i, x))
		if s.evaluator.Values(given, functions[:program.Outputs()]); s.source.Arguments != nil {
			arguments.Values(given, functions[program.Outputs():])
		}
		for _, c := range r.Compute {
			values = append(values, x[c.Variable]-functions[1+c.Row]/program.Slope(1+c.Row, c.Variable))
		}
		for _, span := range r.Spans {
			values = append(values, slices.Max(functions[span.First:][:span.Count]))
		}
	}
	reply := s.reply(new(element.Point), element.Solved, began)
	reply.Values = values
	return reply, ctx.Err()
}

func (h *hosted) functionCount() int {
	if h.source.Arguments == nil {
		return h.source.Formulas.Outputs()
	}
	return h.source.Formulas.Outputs() + h.source.Arguments.Outputs()
}

// realOutputs returns the way to the model's outputs at each point of the Realizations. They are NaN where it fails.
func (s *solve) realOutputs(ctx context.Context) (func(i int, x []float64) []float64, error) {
	r, n := s.request.Realizations, len(s.variables)
	switch {
	case s.runner == nil:
		s.tally.Evaluations += r.Count
		return func(int, []float64) []float64 { return nil }, nil
	case s.request.Lesson.Action == element.Try:
		points := make([][]float64, r.Count)
		for i := range points {
			points[i] = gather(r.Points[i*n:], s.inputs)
		}
		outputs, err := s.runOrRecall(ctx, points)
		unknown := slices.Repeat([]float64{math.NaN()}, s.outputCount())
		return func(i int, _ []float64) []float64 {
			if outputs[i] == nil {
				return unknown
			}
			return outputs[i]
		}, err
	}
	w, err := s.openWide()
	if err != nil {
		return nil, err
	}
	wanted := make([]bool, s.functionCount())
	for _, c := range r.Compute {
		wanted[1+c.Row] = true
	}
	for _, span := range r.Spans {
		for k := range span.Count {
			wanted[span.First+k] = true
		}
	}
	predict, inputs := w.fit.Values(s.outputsOf(func(function int) bool { return wanted[function] })), make([]float64, len(s.inputs))
	return func(_ int, x []float64) []float64 {
		for i, j := range s.inputs {
			inputs[i] = x[j]
		}
		return predict(inputs)
	}, nil
}

// runOrRecall runs the model side by side at those of its inputs that the lesson's runs lack. Outputs are nil where it fails.
func (s *solve) runOrRecall(ctx context.Context, points [][]float64) ([][]float64, error) {
	known := map[string][]float64{}
	for _, run := range s.request.Lesson.Runs {
		if run.Outputs != nil {
			known[record.Key(run.Inputs)] = run.Outputs
		}
	}
	var lacking [][]float64
	for _, x := range points {
		if _, found := known[record.Key(x)]; !found && sqp.Finite(x...) {
			lacking, known[record.Key(x)] = append(lacking, x), nil
		}
	}
	answers, err := s.runner.Batch(ctx, lacking, slices.Repeat([]record.Purpose{s.request.Purpose}, len(lacking)), &s.tally)
	if err != nil {
		return nil, err
	}
	for i, answer := range answers {
		if answer.Failure == nil {
			known[record.Key(lacking[i])] = answer.Values
		}
	}
	outputs := make([][]float64, len(points))
	for i, x := range points {
		outputs[i] = known[record.Key(x)]
	}
	return outputs, nil
}

func (h *hosted) realizationsFlaw(r *element.Request) string {
	all := r.Realizations
	const mostValues = 1 << 24
	switch l := r.Lesson; {
	case all == nil:
	case (h.source.Model != nil) != (l != nil) || l != nil && l.Action != element.Predict && l.Action != element.Review && l.Action != element.Try:
		return "with realizations, a model is predicted, reviewed or tried"
	case all.Count < 0 || all.Count > mostValues/max(all.Width(), 1) || len(all.Points) != all.Count*len(h.variables):
		return "each realization needs a value for every variable"
	case l != nil && l.Action == element.Try && all.Count == 0 && !r.ValuesOnly:
		return "with realizations, a model is tried at points, or for its values"
	case slices.ContainsFunc(all.Spans, func(s element.Span) bool { return s.First < 0 || s.Count < 1 || s.Count > h.functionCount()-s.First }):
		return "a span must hold some of the element's functions"
	}
	return ""
}
