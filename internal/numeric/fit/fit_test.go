package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// Its inputs differ in scale by a factor of a million.
var region = Region{Centre: []float64{2e-3, 3000}, Scale: []float64{2e-3, 3000}, Lower: []float64{1e-4, 100}, Upper: []float64{1, 1e5}}

// sampled runs f at the centre, and at random points up to 0.3 scales from it.
func sampled(count int, f func(x []float64) []float64) []Sample {
	random, samples := rand.New(rand.NewPCG(1, 2)), []Sample{{X: region.Centre, Y: f(region.Centre)}}
	for range count {
		x := region.Point([]float64{2*random.Float64() - 1, 2*random.Float64() - 1}, 0.3)
		samples = append(samples, Sample{X: x, Y: f(x)})
	}
	return samples
}

func regressed(samples []Sample) *Regression {
	neighbours, format := region.Neighbours(region.Nearest(samples)), FormatOf(samples, 0)
	return Regress(region, neighbours, 0, format, Tune(region, neighbours, 0, format, Shape{}))
}

func near(got, want, relative float64) bool { return math.Abs(got-want) <= relative*math.Abs(want) }

func TestAFewRunsGiveAPowerLawFarFromThem(t *testing.T) {
	stress := func(x []float64) []float64 { return []float64{7 * x[1] / (x[0] * x[0] * x[0])} }
	far, slope := []float64{5e-3, 1000}, make([]float64, 2)
	if got, want := regressed(sampled(5, stress)).At(far, slope), stress(far)[0]; !near(got, want, 1e-6) || !near(slope[0], -3*want/far[0], 1e-6) {
		t.Errorf("predicts %g with slopes %g; want %g", got, slope, want)
	}
}

func wavy(x []float64) []float64 {
	u := region.Offset(x)
	return []float64{math.Sin(2*u[0]+u[1]) + math.Exp(u[0]*u[1]) + 3}
}

func TestTheDerivativesAreThoseOfTheFit(t *testing.T) {
	f, x := regressed(sampled(14, wavy)), region.Point([]float64{1, -0.5}, 0.1)
	slope, hessian := make([]float64, 2), make([]float64, 4)
	f.At(x, slope)
	f.AddCurvature(hessian, x, 1)
	for j, size := range region.Scale {
		h, above, below := 1e-4*size, slices.Clone(x), slices.Clone(x)
		above[j], below[j] = x[j]+h, x[j]-h
		up, down := make([]float64, 2), make([]float64, 2)
		if difference := (f.At(above, up) - f.At(below, down)) / (2 * h); !near(slope[j], difference, 1e-5) {
			t.Errorf("slope %d is %g, and its difference %g", j, slope[j], difference)
		}
		for i := range up {
			if difference := (up[i] - down[i]) / (2 * h); !near(hessian[2*j+i], difference, 1e-4) {
				t.Errorf("curvature %d, %d is %g, and its difference %g", j, i, hessian[2*j+i], difference)
			}
		}
	}
}

func TestScatterIsMeasuredAndTheErrorOfTheSlopeCoversTheTruth(t *testing.T) {
	const deviation = 1e-3
	random := rand.New(rand.NewPCG(3, 4))
	f := regressed(sampled(30, func(x []float64) []float64 { return []float64{wavy(x)[0] + deviation*random.NormFloat64()} }))
	slope := make([]float64, 2)
	f.At(region.Centre, slope)
	miss, standard := math.Abs(slope[0]*region.Scale[0]-2), math.Sqrt(f.Variance([][]float64{{1, 0}}))
	if !f.Scatters() || !near(f.Noise(), deviation, 0.6) || miss > 4*standard || standard > 0.05 {
		t.Errorf("noise %.2g; the slope misses by %.2g, with a standard error of %.2g", f.Noise(), miss, standard)
	}
	if regressed(sampled(30, wavy)).Scatters() {
		t.Error("a smooth function scatters")
	}
}

func TestTheLastDigitIsReadOffTheValues(t *testing.T) {
	for want, values := range map[float64][]float64{0.01: {12.5, 3.25, 170.01}, 100: {1.234e5, 7.1e5}, 0: {math.Pi, math.E}} {
		var samples []Sample
		for _, y := range values {
			samples = append(samples, Sample{Y: []float64{y}})
		}
		if got := FormatOf(samples, 0).Unit(values[0]); !near(got, want, 1e-12) {
			t.Errorf("the last digit of %v is worth %g; want %g", values, got, want)
		}
	}
}

func TestAnEdgePartsTheFailuresFromTheRest(t *testing.T) {
	samples := sampled(20, func(x []float64) []float64 {
		if floats.Sum(region.Offset(x)) > 0.1 {
			return nil
		}
		return []float64{1}
	})
	edge := region.FindEdge(samples)
	if edge == nil {
		t.Fatal("there is no edge")
	}
	for _, s := range samples {
		if beyond := floats.Dot(edge.Normal, s.X) > edge.Limit; beyond != (s.Y == nil) {
			t.Errorf("%v is on the wrong side", s.X)
		}
	}
}
