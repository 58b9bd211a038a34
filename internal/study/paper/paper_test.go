package paper

import (
	"math"
	"testing"
)

// The paper chose its starts at set distances from the optimum, which checks
// both files against each other.
func TestStartsLieAtThePublishedDistances(t *testing.T) {
	distances := map[string][]float64{
		"gp14":  {0, 2, 4, 6, 8, 10, 20, 40, 70, 100},
		"poly7": {0, 2, 4, 6, 8, 10},
	}
	for problem, want := range distances {
		_, optimum := Optimum(problem)
		starts := Starts(problem)
		if len(starts) != len(want) {
			t.Fatalf("%s has %d starts, want %d", problem, len(starts), len(want))
		}
		for i, start := range starts {
			distance := 0.0
			for name, value := range start {
				distance = math.Hypot(distance, value-optimum[name])
			}
			if math.Abs(distance-want[i]) > 0.01+0.05*want[i] {
				t.Errorf("%s, start %d lies %.3f from the optimum, want %g", problem, i+1, distance, want[i])
			}
		}
	}
}

func TestProblemOne(t *testing.T) {
	if starts := Starts("gp7"); len(starts) != 10 || starts[9]["x5"] != 100 {
		t.Errorf("starts = %v", starts)
	}
	objective, x := Optimum("gp7")
	if want := x["x1"]*x["x1"] + x["x2"]*x["x2"]; len(x) != 7 || math.Abs(objective-want) > 1e-6 {
		t.Errorf("objective %v, but the design %v gives %v", objective, x, want)
	}
}

func TestUnknownProblem(t *testing.T) {
	if _, design := Optimum("nothing"); design != nil || Starts("nothing") != nil {
		t.Error("an unknown problem has an optimum or starts")
	}
}
