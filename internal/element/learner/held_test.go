package learner

import (
	"math"
	"testing"

	"github.com/cascade/cascade/internal/numeric/fit"
)

func TestOneFarRunGivesAHeldInputNoVastSlope(t *testing.T) {
	s := Start{X: []float64{1, 2}, Lower: []float64{-100, 2}, Upper: []float64{100, 2}, Typical: []float64{1, 2}, Given: []bool{false, false}}
	l := confirmed(t, s, func(a, b float64) (float64, []float64) { return math.Exp(a) + b, nil })
	l.run(l.Visit([][]float64{{1.3, 2}, {0.7, 2}, {0.4, 2}}))
	l.Samples, l.Runs = append(l.Samples, fit.Sample{X: []float64{-40, 2.01}, Y: []float64{2.01}}), l.Runs+1 // of another choice
	l.surfaces = nil
	l.Review(s.X)
	fitted := make([]float64, 2)
	if l.surfaces[0].At(s.X, fitted); math.Abs(fitted[1]) < 1e3 {
		t.Fatalf("the fit's own slopes, %v, no longer show the fault", fitted)
	}
	if _, slopes := l.Predict(s.X); math.Abs(slopes[0]-math.E) > 1e-2 || math.Abs(slopes[1]) > 30 {
		t.Errorf("the slopes are %v, and truly e and 1", slopes)
	}
}
