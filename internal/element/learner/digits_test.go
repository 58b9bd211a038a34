package learner

import (
	"math"
	"testing"

	"github.com/cascade/cascade/internal/numeric/fit"
)

func TestRoundValuesAreNotTakenForRounding(t *testing.T) {
	for name, c := range map[string]struct {
		output func(x float64) float64
		noisy  bool
	}{
		"a plateau beside a round limit": {func(x float64) float64 { return min(x, 1.05) }, false},
		"printed with two decimals":      {func(x float64) float64 { return math.Round(100*min(x, 1.05)) / 100 }, true},
	} {
		l, err := Open(Model{Inputs: []string{"x"}, Outputs: []string{"y"}, Concurrency: 1}, nil, func(points [][]float64, _ bool) (samples []fit.Sample, _ error) {
			for _, x := range points {
				samples = append(samples, fit.Sample{X: x, Y: []float64{c.output(x[0])}})
			}
			return samples, nil
		})
		centre := []float64{1.04}
		for _, step := range []func() error{
			func() error { return err },
			func() error { return l.Visit([][]float64{centre, {1.2}, {0.95}}) },
			func() error {
				return l.Scout(Start{X: centre, Lower: []float64{0}, Upper: []float64{2}, Typical: []float64{1}, Given: []bool{true}})
			},
			func() error { l.Review(centre); _, err := l.Confirm([]float64{1}, 0); return err },
		} {
			if err := step(); err != nil {
				t.Fatal(err)
			}
		}
		if unit := l.formatOf(0).Unit(1); (unit > 1e-3) != c.noisy {
			t.Errorf("%s: the last digit is worth %v, after %v", name, unit, l.Samples)
		}
	}
}
