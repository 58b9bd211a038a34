package learner

import (
	"math"
	"testing"
)

func TestRoundValuesAreNotTakenForRounding(t *testing.T) {
	for name, c := range map[string]struct {
		output func(x float64) float64
		noisy  bool
	}{
		"a plateau beside a round limit": {func(x float64) float64 { return min(x, 1.05) }, false},
		"printed with two decimals":      {func(x float64) float64 { return math.Round(100*min(x, 1.05)) / 100 }, true},
	} {
		s := Start{X: []float64{1.04}, Lower: []float64{0}, Upper: []float64{2}, Typical: []float64{1}, Given: []bool{true}}
		l := newBench(t, s, func(x []float64) (float64, []float64) { return c.output(x[0]), nil })
		l.run(l.Visit([][]float64{{1.2}, {0.95}}))
		l.run(l.Begin(s))
		l.Review(s.X)
		l.run(l.Confirm(all, 0, new(Confirmation)))
		if unit := l.formatOf(0).Unit(1); (unit > 1e-3) != c.noisy {
			t.Errorf("%s: the last digit is worth %v, after %v", name, unit, l.Samples)
		}
	}
}
