package subproblem

import (
	"context"
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/internal/numeric/difference"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// differences knows a black box by its slopes at each point. Between calls its
// state travels in Point.Memory, so that a restarted worker is as good as the old one.
type differences struct {
	*solve
	runner  *sim.Runner
	inputs  []int // positions among the element's variables
	count   int   // of the outputs
	noise   []float64
	samples []sample // oldest first
}

// sample is the model and its slopes at one point.
type sample struct {
	inputs, outputs, jacobian []float64
	noise, slopeError         float64
	asked                     float64 // the accuracy that was asked of the slopes
}

func (s *solve) openDifferences() (functions, error) {
	m, model := &differences{solve: s, runner: s.runner}, s.source.Model
	if model == nil {
		var err error
		if m.runner, err = s.differenced(); err != nil {
			return nil, err
		}
		model = s.formulasAsModel()
	}
	m.inputs = inputsOf(model)
	for _, output := range model.Outputs {
		m.count += output.Size
	}
	if last := s.request.Last; last != nil && !m.recall(last.Memory) {
		return nil, fmt.Errorf("%w: the last point's memory is not this element's", element.ErrMalformed)
	}
	return m, nil
}

func (m *differences) outputs(ctx context.Context, x []float64) ([]float64, error) {
	return m.runner.Values(ctx, m.gather(x), &m.tally)
}

func (m *differences) at(ctx context.Context, x, multipliers []float64) (*sqp.Point, error) {
	at, err := m.sampleAt(ctx, x)
	if err != nil {
		return nil, err
	}
	curvature := func(influence []float64) []float64 { return m.curvature(at, influence) }
	var point *sqp.Point
	if m.source.Model == nil { // the outputs are the functions themselves
		point = densePoint(x, multipliers, slices.Clone(at.outputs), slices.Clone(at.jacobian), curvature(append([]float64{1}, multipliers...)))
	} else {
		point = m.chained(x, multipliers, at.outputs, at.jacobian, curvature)
	}
	point.Noise, point.GradientError = at.noise, at.slopeError
	return point, nil
}

func (m *differences) store(reply *element.Reply) error {
	reply.Point.Memory = m.remember(reply.Point.X)
	return nil
}

var schemes = map[element.Derivatives]difference.Scheme{
	element.Exact: difference.Either, element.Forward: difference.Forward, element.Central: difference.Central,
}

// sampleAt returns the model at x, from an earlier sample if one is accurate enough.
func (m *differences) sampleAt(ctx context.Context, x []float64) (sample, error) {
	s, accuracy := m.solve, m.request.Tolerance
	if s.request.Derivatives == element.Central {
		accuracy = 1e-16 // so that no forward difference is reused
	}
	inputs := m.gather(x)
	if i := m.find(inputs); i >= 0 && min(m.samples[i].slopeError, m.samples[i].asked) <= accuracy {
		return m.samples[i], nil
	}
	outputs, err := m.runner.Values(ctx, inputs, &s.tally)
	if err != nil {
		return sample{}, err
	}
	slopes, err := m.runner.Derivatives(ctx, sim.Query{
		X: inputs, Lower: m.gather(s.solver.Lower), Upper: m.gather(s.solver.Upper), Scale: m.gather(s.request.Scale),
		Noise: m.noise, Accuracy: accuracy, Scheme: schemes[s.request.Derivatives],
	}, &s.tally)
	if err != nil {
		return sample{}, err
	}
	m.noise = slopes.Noise
	taken := sample{inputs, outputs, slopes.Jacobian, max(slopes.RelativeNoise, 1e-16), slopes.Error, accuracy}
	if i := m.find(inputs); i >= 0 {
		m.samples = slices.Delete(m.samples, i, i+1)
	}
	m.samples = append(m.samples, taken)
	return taken, nil
}

func (m *differences) gather(all []float64) []float64 { return gather(all, m.inputs) }

func (m *differences) find(inputs []float64) int {
	return slices.IndexFunc(m.samples, func(s sample) bool { return slices.Equal(s.inputs, inputs) })
}

func (m *differences) sampleSize() int {
	return 3 + len(m.inputs) + m.count + len(m.inputs)*m.count
}

// remember packs format 1 of this memory, the noise and the latest samples, ending with the one at x:
// the noise's length, the noise, and then each sample's numbers.
func (m *differences) remember(x []float64) []float64 {
	if i := m.find(m.gather(x)); i >= 0 {
		at := m.samples[i]
		m.samples = append(slices.Delete(m.samples, i, i+1), at)
	}
	const mostNumbers = 1 << 19
	keep := min(len(m.samples), 2*len(m.inputs)+4, max(2, mostNumbers/m.sampleSize()))
	memory := append([]float64{float64(len(m.noise))}, m.noise...)
	for _, s := range m.samples[len(m.samples)-keep:] {
		memory = append(memory, s.noise, s.slopeError, s.asked)
		memory = append(append(append(memory, s.inputs...), s.outputs...), s.jacobian...)
	}
	return memory
}

func (m *differences) recall(memory []float64) bool {
	if len(memory) == 0 {
		return true
	}
	take := func(count int) []float64 {
		part := memory[:count:count]
		memory = memory[count:]
		return part
	}
	count := take(1)[0]
	if count < 0 || count > float64(len(memory)) {
		return false
	}
	m.noise = take(int(count))
	for len(memory) >= m.sampleSize() {
		head, p := take(3), len(m.inputs)
		m.samples = append(m.samples, sample{take(p), take(m.count), take(p * m.count), head[0], head[1], head[2]})
	}
	return len(memory) == 0
}

// formulasAsModel describes the formulas as a black box, for --derivatives
// forward and central. Its outputs are the objective and the constraints.
func (h *hosted) formulasAsModel() *spec.Model {
	model := &spec.Model{Concurrency: 1}
	for j, v := range h.variables {
		model.Inputs = append(model.Inputs, spec.Input{Name: v.Name, Variables: []int{j}})
	}
	model.Outputs = []spec.Output{{Name: "the objective", Size: 1}}
	for k, c := range h.source.Constraints {
		model.Outputs = append(model.Outputs, spec.Output{Name: fmt.Sprintf("constraint %d (%s)", k+1, c.Name), Size: 1})
	}
	return model
}

func (h *hosted) openFormulasAsModel() (*sim.Runner, error) {
	model := h.formulasAsModel()
	compute := func(_ context.Context, inputs map[string]float64) (map[string]float64, error) {
		x, values := make([]float64, len(model.Inputs)), make([]float64, len(model.Outputs))
		for j, input := range model.Inputs {
			x[j] = inputs[input.Name]
		}
		h.source.Formulas.NewEvaluator().Values(x, values)
		outputs := make(map[string]float64, len(values))
		for k, output := range model.Outputs {
			outputs[output.Name] = values[k]
		}
		return outputs, nil
	}
	return sim.Open(model, sim.Options{Element: h.source.Name, Func: compute, Exact: true})
}
