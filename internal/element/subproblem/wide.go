package subproblem

import (
	"context"
	"fmt"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/widefit"
	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// wide knows a model by a fit that spans the scatter. Like any fit, it travels in the request's Lesson.
type wide struct {
	*solve
	fit    *widefit.Fit
	learnt *element.Learnt // if the fit is new
}

func (s *solve) openWide() (w *wide, err error) {
	w = &wide{solve: s}
	memory := s.request.Lesson.Memory
	if s.request.Lesson.Action == element.Review {
		memory, err = w.refit()
	} else if w.fit = s.wideFits.find(memory); w.fit != nil {
		return w, nil
	} else {
		w.fit, err = widefit.Open(memory, len(s.inputs), s.outputCount())
	}
	if err != nil {
		return nil, fmt.Errorf("%w: the wide fit: %w", element.ErrMalformed, err)
	}
	s.wideFits.add(memory, w.fit)
	return w, nil
}

func (h *hosted) outputCount() int { return h.source.Formulas.Inputs() - len(h.variables) }

func (w *wide) refit() (memory []byte, err error) {
	x, runs := w.request.Start, w.request.Lesson.Runs
	var samples []fit.Sample
	for i, run := range runs {
		for _, sample := range samplesOf(runs[i : i+1]) {
			sample.Borrowed = !run.Purpose.IsForScatter()
			samples = append(samples, sample)
		}
	}
	vital := w.outputsOf(func(function int) bool {
		return function == 0 || function > len(w.source.Constraints) || w.source.Constraints[function-1].Equality
	})
	if w.fit, err = widefit.New(samples, gather(x, w.inputs), gather(w.request.Scale, w.inputs), vital); err != nil {
		return nil, err
	}
	outputs, _ := w.fit.Predict(gather(x, w.inputs))
	w.learnt = &element.Learnt{Scales: w.request.Scale, Noise: append(w.partials(x, outputs).noise(w.fit.Noise()), 0)}
	w.learnt.Memory, err = w.fit.Save()
	return w.learnt.Memory, err
}

// outputsOf marks the model's outputs that some functions read.
func (h *hosted) outputsOf(counts func(function int) bool) []bool {
	marks, reads := make([]bool, h.outputCount()), h.reads()
	for e, function := range reads.Rows {
		if k := reads.Cols[e] - len(h.variables); k >= 0 && counts(function) {
			marks[k] = true
		}
	}
	return marks
}

func (w *wide) outputs(_ context.Context, x []float64) ([]float64, error) {
	outputs, _ := w.fit.Predict(gather(x, w.inputs))
	return outputs, nil
}

func (w *wide) at(_ context.Context, x, multipliers []float64) (*sqp.Point, error) {
	inputs := gather(x, w.inputs)
	outputs, jacobian := w.fit.Predict(inputs)
	point := w.chained(x, multipliers, outputs, jacobian, func(influence []float64) []float64 { return w.fit.Curvature(inputs, influence) })
	w.addEdge(point, -1, nil)
	return point, nil
}

func (w *wide) store(reply *element.Reply) error {
	reply.Learnt = w.learnt
	return nil
}
