package coordinator

import (
	"context"
	"fmt"
	"math"
	"testing"
	"time"
)

const (
	beamSegments = 5
	beamLimit    = 250
)

// stressedBeam is a cantilever of five heights, with a stress at each of many stations.
// The law gives the stress from the bending moment, the height and the segment's number.
func stressedBeam(stations int, heights, strength string, law func(moment, h float64, segment int) float64) (string, modelFunc) {
	source := fmt.Sprintf(`
variables:
  h: {size: %d, lower: 0.2, %s}
elements:
  beam:
    model: {inputs: [h], outputs: [mass, {name: stress, size: %d}]}
    minimize: mass
    constraints:
      strength: %s <= %d
`, beamSegments, heights, stations, strength, beamLimit)
	names := make([]string, stations)
	for i := range names {
		names[i] = fmt.Sprintf("stress[%d]", i)
	}
	return source, func(_ context.Context, x map[string]float64) (map[string]float64, error) {
		y := make(map[string]float64, stations+1)
		for j := range beamSegments {
			h := x[fmt.Sprintf("h[%d]", j)]
			y["mass"] += h
			for i := j * stations / beamSegments; i < (j+1)*stations/beamSegments; i++ {
				y[names[i]] = printed(law(beamMoment(i, stations), h, j), 7)
			}
		}
		return y, nil
	}
}

func beamMoment(station, stations int) float64 {
	return 1000 * (1 - float64(station)/float64(stations))
}

func bending(moment, h float64, _ int) float64 { return moment / (h * h) }

// lightestBeam finds by bisection the height at which each segment's root is at the limit.
func lightestBeam(law func(moment, h float64, segment int) float64) (mass float64) {
	for j := range beamSegments {
		low, high := 0.2, 10.0
		for high-low > 1e-10 {
			if h := (low + high) / 2; math.Abs(law(beamMoment(j, beamSegments), h, j)) > beamLimit {
				low = h
			} else {
				high = h
			}
		}
		mass += high
	}
	return mass
}

func TestALongVectorOfStressesGivesTheLightestBeam(t *testing.T) {
	// The tip's stresses are the furthest from the limit at first, and then rise by another law than the rest.
	lateTip := func(moment, h float64, segment int) float64 {
		if segment == beamSegments-1 {
			return moment * (math.Exp(3*(2-h)) - 0.1)
		}
		return bending(moment, h, segment)
	}
	for name, c := range map[string]struct {
		heights, strength string
		law               func(moment, h float64, segment int) float64
		mostRuns          int
	}{
		"from a safe start":     {"upper: 10, start: 3", "stress", bending, 25},
		"from an unsafe start":  {"upper: 10, start: 1", "stress", bending, 30},
		"with a limit met late": {"upper: 10, start: 3", "stress", lateTip, 45},
		"of both signs":         {"upper: 10, start: 3", "max(abs(stress))", func(m, h float64, j int) float64 { return float64(1-j%2*2) * bending(m, h, j) }, 25},
		"with scatter":          {"upper: 10, start: 3", "stress", func(m, h float64, j int) float64 { return bending(m, h, j) * (1 + 1e-5*scatter(h, m)) }, 60},
	} {
		source, model := stressedBeam(500, c.heights, c.strength, c.law)
		r := solveModels(t, source, Options{}, model)
		wantConverged(t, name, r)
		wantNear(t, name, r.Objective, lightestBeam(c.law), 1e-4)
		if runs := r.Elements["beam"].Evaluations; runs > c.mostRuns {
			t.Errorf("%s: %d runs", name, runs)
		}
	}
}

func TestALongVectorOfStressesCanBeInfeasible(t *testing.T) {
	isLong(t)
	source, model := stressedBeam(200, "upper: 1.9, start: 1.5", "stress", bending)
	if r := solveModels(t, source, Options{}, model); r.Status != Infeasible {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
}

// BenchmarkManyOutputs reports the time of a solve with more stresses, over that with 200.
func BenchmarkManyOutputs(b *testing.B) {
	for _, stations := range []int{2000, 20000} {
		b.Run(fmt.Sprint("stresses=", stations), func(b *testing.B) {
			elapsed := func(stations int) time.Duration {
				source, model := stressedBeam(stations, "upper: 10, start: 3", "stress", bending)
				start := time.Now()
				wantConverged(b, "the beam", solveModels(b, source, Options{}, model))
				return time.Since(start)
			}
			var few, many time.Duration
			for b.Loop() {
				few, many = few+elapsed(200), many+elapsed(stations)
			}
			b.ReportMetric(float64(many)/float64(few), "many/200")
		})
	}
}
