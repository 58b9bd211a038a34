package fit

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestASharedFitFindsEachOutputsValueSlopesAndCurvature(t *testing.T) {
	// Logarithms of the inputs make a plane of the first output's logarithm, and a quadratic of the second, which changes sign.
	outputs := func(x []float64) []float64 {
		return []float64{5 * x[0] / (x[1] * x[1]), math.Log(x[0]/2) * (1 + math.Log(x[1])), 7}
	}
	r := Region{Centre: []float64{2, 1}, Scale: []float64{2, 1}, Lower: []float64{0.1, 0.1}, Upper: []float64{9, 9}}
	random, samples := rand.New(rand.NewPCG(1, 1)), []Sample{{X: r.Centre, Y: outputs(r.Centre)}}
	for range 20 {
		x := r.Point([]float64{random.NormFloat64(), random.NormFloat64()}, 0.1)
		samples = append(samples, Sample{X: x, Y: outputs(x)})
	}
	shared := NewShared(r, samples, []Shape{{Warp: 1}})
	surfaces := []Surface{shared.Add(0), shared.Add(1), shared.Add(2)}
	for _, x := range [][]float64{r.Centre, {2.1, 0.95}} {
		a, b, y := x[0], x[1], outputs(x)
		slopes := []float64{y[0] / a, -2 * y[0] / b, (1 + math.Log(b)) / a, math.Log(a/2) / b, 0, 0}
		values, jacobian := make([]float64, 3), make([]float64, 6)
		if shared.Predict(x, values, jacobian); !floats.EqualApprox(values, y, 1e-4) || !floats.EqualApprox(jacobian, slopes, 1e-3) {
			t.Errorf("at %v: got %v and %v, want %v and %v", x, values, jacobian, y, slopes)
		}
		for k, mixed := range []float64{-2 * y[0] / (a * b), 1 / (a * b), 0} {
			hessian := make([]float64, 4)
			if surfaces[k].AddCurvature(hessian, x, 1); math.Abs(hessian[1]-mixed) > 0.02 {
				t.Errorf("output %d at %v has the mixed derivative %g, want %g", k, x, hessian[1], mixed)
			}
		}
	}
}
