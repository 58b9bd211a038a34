package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A fit may lend one input the curvature of another, above all of one whose scale is too large.
// Any slope then seems to gain nothing. So a great curvature needs a run along its input alone.

const (
	// stiff is the factor by which curvature over one scale must dwarf the outputs and their slopes.
	stiff = 10
	// A run is along an input if the others have moved by less than this share.
	offAxis = 0.03
)

// testStiffness runs each stiff input of Σ influence·output downhill, unless that has been done.
func (l sampling) testStiffness(influence []float64) error {
	l.purpose = record.Poll
	l.Build()
	r, n := l.Region, len(l.Region.Centre)
	standard, slopes := l.standard(influence)
	var points [][]float64
	hessian := l.Curvature(r.Centre, influence)
	for _, j := range r.Free() {
		if hessian[j*n+j]*r.Scale[j]*r.Scale[j] > stiff*standard && !l.hasRunAlong(j) {
			downhill := make([]float64, n)
			downhill[j] = -math.Copysign(1, slopes[j])
			points = append(points, r.Point(downhill, shortStep))
		}
	}
	_, err := l.propose(points...)
	return err
}

// standard is the size of Σ influence·output, or of what its inputs' magnitudes do to it. It owes nothing to their scales.
func (l *Learner) standard(influence []float64) (standard float64, slopes []float64) {
	centre, n := l.Region.Centre, len(l.Region.Centre)
	values, jacobian := l.Predict(centre)
	slopes = make([]float64, n)
	for k, weight := range influence {
		standard = max(standard, math.Abs(weight*values[k]))
		for j, slope := range jacobian[k*n:][:n] {
			standard, slopes[j] = max(standard, math.Abs(weight*slope*centre[j])), slopes[j]+weight*slope
		}
	}
	return standard, slopes
}

func (l *Learner) hasRunAlong(j int) bool {
	return slices.ContainsFunc(l.Samples, func(s fit.Sample) bool {
		offset := l.Region.Offset(s.X)
		along := math.Abs(offset[j])
		offset[j] = 0
		return along > shortStep/widening && along < widening*shortStep && floats.Norm(offset, 2) < offAxis*along
	})
}
