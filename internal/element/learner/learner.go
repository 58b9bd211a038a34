// Package learner keeps what the runs of one model have shown, fits its outputs
// to them, and chooses the further runs that a fit needs. It deals in the model's
// inputs and outputs, and knows nothing of the element's formulas.
package learner

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// Model names a model's numbers.
type Model struct {
	Inputs, Outputs []string
	Concurrency     int
}

// Simulate runs the model at some points, with its gradients if it has any and they are wanted.
type Simulate func(points [][]float64, gradients bool) ([]fit.Sample, error)

// Learner is one state of knowledge. The methods that only read the fit are safe for concurrent use.
type Learner struct {
	memory
	model    Model
	simulate Simulate

	surfaces   []fit.Surface // nil when the memory has changed since they were built
	edge       *fit.Edge
	mostChange []float64 // see held.go
}

// Open takes up a memory that Save gave, or none.
func Open(model Model, saved []byte, simulate Simulate) (*Learner, error) {
	m, err := decode(saved, len(model.Inputs), len(model.Outputs))
	return &Learner{memory: m, model: model, simulate: simulate}, err
}

// Save returns the memory.
func (l *Learner) Save() ([]byte, error) { return l.encode() }

// Scouted reports whether there is a fit.
func (l *Learner) Scouted() bool { return l.scouted() }

// Outputs returns what the model gave at x, or nil.
func (l *Learner) Outputs(x []float64) []float64 { return l.worked(x) }

// Sizes returns each input's unit of distance.
func (l *Learner) Sizes() []float64 { return l.Region.Size }

// run simulates those points that are new, and returns the outputs at each.
func (l *Learner) run(points ...[]float64) ([][]float64, error) {
	var fresh [][]float64
	for _, x := range points {
		if l.find(x) == nil && !slices.ContainsFunc(fresh, func(y []float64) bool { return slices.Equal(x, y) }) {
			fresh = append(fresh, x)
		}
	}
	if len(fresh) > 0 {
		samples, err := l.simulate(fresh, l.Gradients != absent)
		if err != nil {
			return nil, err
		}
		l.Samples, l.Runs, l.surfaces = append(l.Samples, samples...), l.Runs+len(samples), nil
		l.noticeGradients(samples)
	}
	outputs := make([][]float64, len(points))
	for i, x := range points {
		outputs[i] = l.worked(x)
	}
	return outputs, nil
}

// Visit runs the model at points that the caller has chosen.
func (l *Learner) Visit(points [][]float64) error {
	_, err := l.run(points...)
	return err
}

// Try runs the model at x. Spare concurrency runs points beside it, which the
// next fit would otherwise have to wait for.
func (l *Learner) Try(x []float64) (fit.Sample, error) {
	if known := l.find(x); known != nil {
		return *known, nil
	}
	if err := l.gaugeFirst(); err != nil {
		return fit.Sample{}, err
	}
	expected := l.expect(x)
	if _, err := l.run(append([][]float64{x}, l.escorts(x)...)...); err != nil {
		return fit.Sample{}, err
	}
	trial := *l.find(x)
	if l.scouted() && l.usesGradients() && trial.Y != nil {
		return trial, l.compareGradients(trial)
	}
	if expected != nil && trial.Y != nil {
		if err := l.seekJump(trial, expected); err != nil {
			return trial, err
		}
	}
	return trial, l.repeatFailures()
}

// Predict returns the fit's outputs at x, and their Jacobian, row after row.
func (l *Learner) Predict(x []float64) (outputs, jacobian []float64) {
	n := len(x)
	outputs, jacobian = make([]float64, len(l.surfaces)), make([]float64, len(l.surfaces)*n)
	for k, surface := range l.surfaces {
		outputs[k] = surface.At(x, jacobian[k*n:(k+1)*n])
	}
	l.tameSlopes(x, jacobian)
	return outputs, jacobian
}

// Curvature returns the Hessian of Σ influence·output at x.
func (l *Learner) Curvature(x, influence []float64) []float64 {
	hessian := make([]float64, len(x)*len(x))
	for k, surface := range l.surfaces {
		if influence[k] != 0 {
			surface.AddCurvature(hessian, x, influence[k])
		}
	}
	l.tameCurvature(x, influence, hessian)
	return hessian
}

// Noise returns the standard deviation of each output near the centre.
func (l *Learner) Noise() []float64 {
	noise := make([]float64, len(l.surfaces))
	for k, surface := range l.surfaces {
		noise[k] = surface.Noise()
	}
	return noise
}

// Beyond returns how far, in sizes, x lies beyond the edge at which the model
// seems to fail, and the gradient of that. Without an edge it is -1 and nil.
func (l *Learner) Beyond(x []float64) (distance float64, slope []float64) {
	if l.edge == nil {
		return -1, nil
	}
	return floats.Dot(l.edge.Normal, x) - l.edge.Limit, l.edge.Normal
}
