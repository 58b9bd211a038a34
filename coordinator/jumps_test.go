package coordinator

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// steppedBeam is as light as a limit on its sag allows. With a low limit, several heights rest on their common bound.
func steppedBeam(limit float64, random *rand.Rand) string {
	start := func() float64 { return 100 + 90*random.Float64() }
	return fmt.Sprintf(`
variables:
  b: {lower: 15, upper: 80, start: 50}
  h1: {lower: 20, upper: 200, start: %v}
  h2: {lower: 20, upper: 200, start: %v}
  h3: {lower: 20, upper: 200, start: %v}
  drop: {lower: 0}
elements:
  system:
    minimize: b*(h1 + h2 + h3)/200
    constraints: ["drop <= %v", h1 <= 6*b]
  beam:
    parent: system
    model: {inputs: [b, h1, h2, h3], outputs: [sag]}
    constraints: [drop == sag]
`, start(), start(), start(), limit)
}

func jumpingSag(jump func(b float64, h [3]float64) float64) modelFunc {
	return func(_ context.Context, x map[string]float64) (map[string]float64, error) {
		h := [3]float64{x["h1"], x["h2"], x["h3"]}
		cube := func(x float64) float64 { return x * x * x }
		sag := 2e8 * (3/cube(h[0]) + 2/cube(h[1]) + 1.5/cube(h[2])) / x["b"]
		return map[string]float64{"sag": printed(sag*(1+jump(x["b"], h)), 7)}, nil
	}
}

// meshed is an error that changes only from one cell of the inputs to the next.
func meshed(height float64) func(b float64, h [3]float64) float64 {
	return func(b float64, h [3]float64) float64 {
		return height * scatter(math.Floor(b/2)+1.3*math.Floor(h[0]/7), math.Floor(h[1]/7)+0.77*math.Floor(h[2]/7))
	}
}

func TestAModelThatJumpsIsSolvedAsFarAsItsJumpsAllow(t *testing.T) {
	isLong(t)
	t.Parallel()
	const limits, mostRuns, mostStalled = 24, 150, 2
	for name, c := range map[string]struct {
		jump     func(b float64, h [3]float64) float64
		accuracy float64
	}{
		"a coarse mesh": {meshed(3e-3), 1e-2},
		"a fine mesh":   {meshed(3e-4), 1e-3},
		"a joint between equal sections, as in CalculiX": {func(_ float64, h [3]float64) float64 {
			if h[0] == h[1] || h[1] == h[2] {
				return 0.012
			}
			return 0
		}, 3e-2},
	} {
		random, stalled, runs := rand.New(rand.NewPCG(1, 2)), 0, 0
		for k := range limits {
			source := steppedBeam(2.2+0.2*float64(k), random)
			smooth, r := solveModels(t, source, Options{}, jumpingSag(meshed(0))), solveModels(t, source, Options{}, jumpingSag(c.jump))
			wantNear(t, fmt.Sprint(name, ": objective ", k), r.Objective, float64(smooth.Objective), c.accuracy)
			runs += r.Elements["beam"].Evaluations
			if r.Status == Stalled {
				stalled++
			} else if r.Status != Converged || says(smooth, "jumps") {
				t.Errorf("%s, limit %d: %s: %s; without the jumps it warns %q", name, k, r.Status, r.Message, smooth.Warnings)
			}
			if r.Elements["beam"].Evaluations > mostRuns {
				t.Errorf("%s, limit %d: %d runs", name, k, r.Elements["beam"].Evaluations)
			}
		}
		if t.Logf("%s: %d runs in all, %d of %d stalled", name, runs, stalled, limits); stalled > mostStalled {
			t.Errorf("%s: %d of %d stalled", name, stalled, limits)
		}
	}
}
