package learner

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/checkpoint"
	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// memoryFormat is the version of checkpoint.Fit.
const memoryFormat = 1

// memory is the runs that a fit has drawn from the record, and what it has learnt from them. The fit follows from it alone.
type memory struct {
	Format  int
	Samples []fit.Sample // those near the centre, in the order in which they came
	Runs    int          // counts every change of the samples
	Offered [][]float64  // the latest points that were not waited for; see async.go

	Region   fit.Region // empty until the model has a fit
	Typical  []float64  // each input's scale when it is near zero
	Given    []bool     // that scale is the user's, and holds everywhere
	Inert    []bool     // the input moved no output, even from afar
	Polled   []polled   `stored:"Walked"` // may be nil
	PolledAt []float64  // the centre about which those polls hold; may be nil

	Shapes   []fit.Shape // of each output
	Tuned    []int       // Runs when each shape was last tuned
	Screened []bool      // the output is far from any limit; nil if there are few

	Estimate noiseEstimate `stored:"Gauge"`
	Kinks    kinks
	Jump     jump
	Plateaus []plateau
	Repeated repeats

	Influence []float64 // of each output, at the last review; may be nil

	Repeats       int  // failures that happened again beside the first
	FailsByChance bool // one did not

	Gradients gradientState
	Checks    int       // of the gradients, after steps that they did not explain
	Checked   []float64 // where they were last confirmed
	Misses    []float64 // the noise in each output that the check of the gradients found
	Notes     []string

	Tables          []tableState
	SlopesCheckedAt []float64 // where a run last bore out a fit that rests on their rows
}

func (m *memory) encode() ([]byte, error) { return checkpoint.Encode[checkpoint.Fit](m) }

var errMisfit = errors.New("it is not this model's")

func decode(data []byte, inputs, outputs int) (memory, error) {
	m := memory{Format: memoryFormat}
	if len(data) == 0 {
		return m, nil
	}
	if err := checkpoint.Decode[checkpoint.Fit](data, &m); err != nil {
		return m, err
	}
	if m.Format != memoryFormat {
		return m, fmt.Errorf("it has format %d, and this worker reads %d", m.Format, memoryFormat)
	}
	if !m.suits(inputs, outputs) {
		return m, errMisfit
	}
	return m, nil
}

func (m *memory) suits(inputs, outputs int) bool {
	sized := func(x []float64, size int) bool { return len(x) == size && sqp.Finite(x...) }
	for _, s := range m.Samples {
		if !sized(s.X, inputs) || s.Table < 0 || s.Table > len(m.Tables) || s.Y != nil && (!sized(s.Y, outputs) || m.usesGradients() && !sized(s.Jacobian, inputs*outputs)) {
			return false
		}
	}
	if m.Screened != nil && len(m.Screened) != outputs || slices.ContainsFunc(m.Plateaus, func(p plateau) bool { return p.Output < 0 || p.Output >= outputs || !m.hasFit() }) {
		return false
	}
	if !m.hasFit() {
		return true
	}
	for _, at := range append([][]float64{m.SlopesCheckedAt, m.PolledAt}, m.tableChecks()...) {
		if at != nil && !sized(at, inputs) {
			return false
		}
	}
	r := m.Region
	return sized(r.Centre, inputs) && sized(r.Scale, inputs) && sized(m.Typical, inputs) && sized(m.Misses, outputs) &&
		len(r.Lower) == inputs && len(r.Upper) == inputs && len(m.Inert) == inputs && len(m.Given) == inputs &&
		(m.Polled == nil || len(m.Polled) == inputs) && (m.Kinks.Seen == nil || len(m.Kinks.Seen) == outputs) && (m.Checked == nil || sized(m.Checked, inputs)) &&
		(m.Influence == nil || len(m.Influence) == outputs) && (m.Jump.At == nil || sized(m.Jump.At, inputs) && sized(m.Jump.Heights, outputs)) &&
		(m.Estimate.At == nil || sized(m.Estimate.At, inputs) && sized(m.Estimate.Values, outputs) && sized(m.Estimate.Limits, outputs)) && len(m.Tuned) == outputs &&
		len(m.Shapes) == outputs && !slices.ContainsFunc(m.Shapes, func(s fit.Shape) bool { return !s.Suits(inputs) }) &&
		m.worked(r.Centre) != nil
}

func (m *memory) hasFit() bool { return m.Shapes != nil }

// find returns the sample at x, or nil.
func (m *memory) find(x []float64) *fit.Sample {
	if i := slices.IndexFunc(m.Samples, func(s fit.Sample) bool { return slices.Equal(s.X, x) }); i >= 0 {
		return &m.Samples[i]
	}
	return nil
}

// worked returns the outputs at x, or nil if the model has not run there, or has failed.
func (m *memory) worked(x []float64) []float64 {
	if s := m.find(x); s != nil {
		return s.Y
	}
	return nil
}

// capacity is how many samples may be sent with each call.
func (m *memory) capacity() int {
	const mostNumbers, fewestSamples = 1 << 18, 8
	centre := m.find(m.Region.Centre)
	most := min(2*fit.MostPoints(len(centre.X)), max(fewestSamples, mostNumbers/(len(centre.X)+len(centre.Y)+len(centre.Jacobian))))
	if !m.usesGradients() {
		most = max(most, fit.MostPoints(len(centre.X)))
	}
	return most
}

// forget drops the furthest samples when there are too many. The record keeps them.
func (m *memory) forget() {
	most := m.capacity()
	if len(m.Samples) <= most {
		return
	}
	distances := make([]float64, len(m.Samples))
	for i, s := range m.Samples {
		distances[i] = m.Region.Distance(s.X)
	}
	limit, needed := slices.Sorted(slices.Values(distances))[most-1], m.Region.Neighbours(m.Samples)
	m.Samples = slices.DeleteFunc(m.Samples, func(s fit.Sample) bool {
		return m.Region.Distance(s.X) > limit &&
			(m.usesGradients() || !slices.ContainsFunc(needed, func(n fit.Sample) bool { return slices.Equal(n.X, s.X) }))
	})
}

func (m *memory) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(m.Notes, text) {
		m.Notes = append(m.Notes, text)
	}
}
