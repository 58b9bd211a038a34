// Package learner keeps what the runs of one model have shown, fits its outputs
// to them, and proposes the further runs that a fit needs. It deals in the model's
// inputs and outputs, and knows nothing of the element's formulas.
package learner

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// Model names a model's numbers.
type Model struct {
	Inputs, Outputs []string
	Concurrency     int
	Tables          []Table
	Breaks          func(x, outputs []float64) []int // lists the outputs that are part of a broken limit; may be nil
	MayRun          func(x []float64) bool           // needed only with tables, or with Async

	Async   bool        // see async.go
	Pending [][]float64 // the runs that are under way then
	Start   *Start      // lets the initial design run beside the first run, if the fit will begin there
}

// Learner is one state of knowledge. The methods that only read the fit are safe for concurrent use.
type Learner struct {
	memory
	model           Model
	record          []fit.Sample // all the runs that it may draw on
	failureAtCentre string       // of a run there, since it was opened, if the centre is only an estimate
	refitted        bool         // it has dropped the rows of a table or a wrong answer, since it was opened
	vetted          int          // Runs when it last looked for outliers
	searched        int          // Runs when it last looked for plateaus
	balanced        bool         // see Balance

	surfaces   []fit.Surface // nil when the memory has changed since they were built
	shared     *fit.Shared   // of the screened outputs, or nil
	edge       *fit.Edge
	mostChange []float64 // see held.go
}

// Open takes up a memory that Save gave, or none, and the record of the model's runs.
func Open(model Model, saved []byte, record []fit.Sample) (*Learner, error) {
	m, err := decode(saved, len(model.Inputs), len(model.Outputs))
	l := &Learner{memory: m, model: model, record: record}
	l.adoptTables()
	return l, err
}

// Save returns the memory.
func (l *Learner) Save() ([]byte, error) { return l.encode() }

// HasFit reports whether there is a fit.
func (l *Learner) HasFit() bool { return l.hasFit() }

// Outputs returns what the model gave at x, or nil.
func (l *Learner) Outputs(x []float64) []float64 { return l.worked(x) }

// Scales returns each input's unit of distance.
func (l *Learner) Scales() []float64 { return l.Region.Scale }

// Add takes the runs of a proposal.
func (l *Learner) Add(samples []fit.Sample) {
	l.Samples, l.Runs, l.surfaces = append(l.Samples, samples...), l.Runs+len(samples), nil
	l.noticeGradients(samples)
}

// Answer returns the outputs at a point that has been tried, or else why the model has failed there.
func (l *Learner) Answer(x []float64) (outputs []float64, failure string) {
	if s := l.find(x); s.Table == 0 {
		return s.Y, s.Failure
	}
	return nil, l.failureAtCentre
}

// Predict returns the fit's outputs at x, and their Jacobian, row after row.
func (l *Learner) Predict(x []float64) (outputs, jacobian []float64) {
	n := len(x)
	outputs, jacobian = make([]float64, len(l.surfaces)), make([]float64, len(l.surfaces)*n)
	for k, surface := range l.surfaces {
		if !l.isScreened(k) {
			outputs[k] = surface.At(x, jacobian[k*n:(k+1)*n])
		}
	}
	if l.shared != nil && l.surfaces != nil {
		l.shared.Predict(x, outputs, jacobian)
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

// Beyond returns how far, in scales, x lies beyond the edge at which the model
// seems to fail, and the gradient of that. Without an edge it is -1 and nil.
func (l *Learner) Beyond(x []float64) (distance float64, slope []float64) {
	if l.edge == nil {
		return -1, nil
	}
	return floats.Dot(l.edge.Normal, x) - l.edge.Limit, l.edge.Normal
}
