package simulation

import (
	"fmt"
	"math"
	"testing"

	"github.com/cascade/cascade/coordinator"
)

// Three stresses load/area are joined by the KS function, with exact gradients.
const joined = `
-- p.yaml --
variables: {area: {size: 3, lower: 0.01, upper: 10, start: 2}}
elements:
  truss:
    model: {python: "truss.py:run", gradients: true, inputs: [area], outputs: [mass, ks]}
    minimize: mass
    constraints: [ks <= 200]
-- truss.py --
import math


def run(area):
    stresses = [load / a for load, a in zip([100, 60, 40], area)]
    peak = max(stresses)
    shares = [math.exp(40 * (s - peak)) for s in stresses]
    slopes = [-share / sum(shares) * s / a for share, s, a in zip(shares, stresses, area)]
    return {"mass": sum(area), "ks": peak + math.log(sum(shares)) / 40}, {"mass": {"area": [1, 1, 1]}, "ks": {"area": slopes}}
`

// At the optimum, each stress has a share of the KS sum that is nearly that of its load.
func TestSharpCurvatureIsNoKink(t *testing.T) {
	want := 0.0
	for _, load := range []float64{100, 60, 40} {
		want += load / (200 + math.Log(load/200)/40)
	}
	r := unpack(t, joined, "python3").solve(coordinator.Options{})
	if r.Status != coordinator.Converged || math.Abs(float64(r.Objective)/want-1) > 3e-5 || r.Warnings != nil || r.Runs > 150 {
		t.Errorf("%s at %v after %d runs, want %v: %s %q", r.Status, r.Objective, r.Runs, want, r.Message, r.Warnings)
	}
}

func TestAWrongAnswerIsDroppedFromAModelWithGradients(t *testing.T) {
	t.Parallel()
	for wrong := 1; wrong <= 8; wrong++ {
		p := unpack(t, fmt.Sprintf(`
-- p.yaml --
variables: {x: {lower: -5, upper: 5, start: 0}}
elements:
  well: {model: {python: "well.py:run", gradients: true, inputs: [x], outputs: [f]}, minimize: f}
-- well.py --
import itertools
import math

calls = itertools.count(1)


def run(x):
    return {"f": (3 + math.exp(x) - math.e * x) * (0.8 if next(calls) == %d else 1)}, {"f": {"x": math.exp(x) - math.e}}
`, wrong), "python3")
		if r := p.solve(coordinator.Options{}); r.Status != coordinator.Converged || math.Abs(float64(r.Objective)-3) > 1e-5 {
			t.Errorf("with call %d wrong: %s at %v: %s %q", wrong, r.Status, r.Objective, r.Message, r.Warnings)
		}
	}
}
