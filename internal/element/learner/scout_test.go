package learner

import (
	"math"
	"testing"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// Each point of a sweep scouts anew, and would otherwise pay for gauging the noise again.
func TestScoutingAgainKeepsTheNoiseUnlessSizesHaveShrunk(t *testing.T) {
	simulate := func(points [][]float64, _ bool) (samples []fit.Sample, _ error) {
		for _, x := range points {
			samples = append(samples, fit.Sample{X: x, Y: []float64{x[0]*x[0] + 1e-4*math.Sin(1e7*x[0])}})
		}
		return samples, nil
	}
	must := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	for size, kept := range map[float64]bool{3: true, 0.8: true, 0.3: false} {
		l, err := Open(Model{Inputs: []string{"x"}, Outputs: []string{"y"}, Concurrency: 1}, nil, simulate)
		must(err)
		start := Start{X: []float64{1}, Lower: []float64{-5}, Upper: []float64{5}, Typical: []float64{1}, Given: []bool{false}}
		must(l.Visit([][]float64{start.X}))
		must(l.Scout(start))
		must(l.gaugeNoise())
		start.Typical = []float64{size}
		if must(l.Scout(start)); (l.Gauge.At != nil) != kept {
			t.Errorf("at the size %v, the gauge is %+v", size, l.Gauge)
		}
	}
}
