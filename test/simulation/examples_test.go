package simulation

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

// The frame's and the amplifier's optima are SciPy's on the joined programs, and the jet's is the published one.
func TestTheExamplesWithRealModels(t *testing.T) {
	for _, c := range []struct {
		name, program     string
		optimum, accuracy float64
	}{
		{"frame", "ccx", 82.2594, 1e-4}, {"amplifier", "ngspice", 10.9861, 3e-4}, {"jet", "python3", 3963.9, 1e-4},
	} {
		t.Run(c.name, func(t *testing.T) {
			if testing.Short() && c.name == "frame" {
				t.Skip("CalculiX is slow")
			}
			testenv.NeedPrograms(t, c.program)
			t.Parallel()
			r := project{t, filepath.Join("..", "..", "examples", c.name, c.name+".yaml")}.solve(coordinator.Options{})
			if r.Status != coordinator.Converged || math.Abs(math.Abs(float64(r.Objective))/c.optimum-1) > c.accuracy {
				t.Errorf("%s at %v, want %v: %s", r.Status, r.Objective, c.optimum, r.Message)
			}
		})
	}
}

// Its three disciplines form a loop.
func TestTheJetsBaseline(t *testing.T) {
	testenv.NeedPrograms(t, "python3")
	r, err := coordinator.Evaluate(t.Context(), project{t, filepath.Join("..", "..", "examples", "jet", "jet.yaml")}.load(), coordinator.Options{})
	if err != nil || r.Status != coordinator.Violated || math.Abs(float64(r.Objective)-535.79) > 0.005 || len(r.Outputs["structure"]) != 8 {
		t.Errorf("%v: %+v", err, r)
	}
}
