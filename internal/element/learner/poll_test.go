package learner

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// Input a rests at 0 with a scale of 1, on ground that falls by 0.1 or more within a few of its true units.
func TestAFallBesideAnIdleInputIsRun(t *testing.T) {
	s := Start{X: []float64{0, 1}, Lower: []float64{-1e9, 0}, Upper: []float64{1e9, 5}, Typical: []float64{1, 1}, Given: []bool{false, false}}
	for name, ground := range map[string]func(u float64) float64{
		"a hilltop":                 func(u float64) float64 { return -u * u },
		"an inflection to the left": func(u float64) float64 { return u * u * u },
		"one to the right":          func(u float64) float64 { return -u * u * u },
	} {
		for _, unit := range []float64{1e-3, 0.03, 1, 30, 1e3} {
			well := func(u float64) float64 { return ground(u) + math.Pow(u, 4)/2 }
			for _, withGradients := range []bool{false, true} {
				l := confirmed(t, s, func(a, b float64) (y float64, gradient []float64) {
					if withGradients {
						gradient = []float64{fd.Derivative(well, a/unit, &fd.Settings{Formula: fd.Central}) / unit, 2 * (b - 1)}
					}
					return 1 + (b-1)*(b-1) + well(a/unit), gradient
				})
				if !slices.ContainsFunc(l.Samples, func(s fit.Sample) bool { return s.Y[0] < 1-1e-3 }) {
					t.Errorf("%s, in units of %g, gradients %v: none of %d runs is clearly lower", name, unit, withGradients, l.Runs)
				}
			}
		}
	}
}

func TestAFallBetweenTwoIdleInputsIsRun(t *testing.T) {
	s := Start{X: []float64{0, 0}, Lower: []float64{-9, -9}, Upper: []float64{9, 9}, Typical: []float64{1, 1}, Given: []bool{false, false}}
	for _, sign := range []float64{1, -1} {
		l := confirmed(t, s, func(a, b float64) (float64, []float64) { return 1 + sign*a*b + math.Pow(a, 4) + math.Pow(b, 4), nil })
		if !slices.ContainsFunc(l.Samples, func(s fit.Sample) bool { return s.Y[0] < 1-1e-3 }) {
			t.Errorf("with the sign %g, none of %d runs is clearly lower", sign, l.Runs)
		}
	}
}
