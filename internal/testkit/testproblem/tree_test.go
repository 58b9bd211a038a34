package testproblem_test

import (
	"math"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testproblem"
	"github.com/cascade/cascade/problem"
)

func TestTheClosedFormIsTheOptimum(t *testing.T) {
	for _, c := range []struct{ elements, fan int }{{2, 4}, {8, 3}, {4, 1}} {
		source, optimum := testproblem.Tree(c.elements, c.fan, 7)
		p, err := problem.Parse("tree.yaml", source, problem.Options{})
		if err != nil {
			t.Fatal(err)
		}
		r, err := coordinator.Solve(t.Context(), p, coordinator.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if r.Status != coordinator.Converged || len(r.Elements) != c.elements || math.Abs(float64(r.Objective)/optimum-1) > 1e-6 {
			t.Errorf("%+v: %s at %v with %d elements, want %v", c, r.Status, r.Objective, len(r.Elements), optimum)
		}
	}
}
