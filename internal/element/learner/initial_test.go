package learner

import (
	"math"
	"testing"

	"github.com/cascade/cascade/internal/record"
)

// Each point of a sweep begins anew, and would otherwise pay for estimating the noise again.
func TestBeginningAgainKeepsTheNoiseUnlessScalesHaveShrunk(t *testing.T) {
	for scale, kept := range map[float64]bool{3: true, 0.8: true, 0.3: false} {
		start := Start{X: []float64{1}, Lower: []float64{-5}, Upper: []float64{5}, Typical: []float64{1}, Given: []bool{false}}
		l := newBench(t, start, func(x []float64) (float64, []float64) { return x[0]*x[0] + 1e-4*math.Sin(1e7*x[0]), nil })
		l.run(l.Begin(start))
		l.run(l.sampler(record.Noise, sampling.estimateNoise))
		start.Typical = []float64{scale}
		if l.run(l.Begin(start)); (l.Estimate.At != nil) != kept {
			t.Errorf("at the scale %v, the estimate is %+v", scale, l.Estimate)
		}
	}
}
