package coordinator

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/cascade/cascade/problem"
)

// The public test set is not part of the project.
const minlplib = "../../shared/minlplib"

// The first two have stationary points at which a search can stall. The others cannot be evaluated at their starts.
func TestHardStartsAndEndsFromMINLPLib(t *testing.T) {
	if _, err := os.Stat(minlplib); err != nil {
		t.Skipf("the MINLPLib problems are not at %s", minlplib)
	}
	severalMinima := math.Inf(1)
	for name, best := range map[string]float64{
		"whole/procsyn": 2068.200555, "split/ex6_1_1": severalMinima,
		"whole/ex8_5_1": severalMinima, "split/ex8_5_1": severalMinima, "whole/ex8_5_6": severalMinima, "split/ex8_5_6": severalMinima,
		"whole/shiporig": 5.54091471, "split/shiporig": 5.54091471,
	} {
		p, err := problem.Load(filepath.Join(minlplib, name+".yaml"), problem.Options{})
		if err != nil {
			t.Fatal(err)
		}
		r := solve(t, p, Options{})
		objective, violation := recompute(p, r)
		if residual := kktResidual(p, r); r.Status != Converged || violation > 1e-5 || residual > 1e-5 || !(objective <= best*(1+1e-6)) {
			t.Errorf("%s: %s at %.9g, with violation %.2g and KKT residual %.2g", name, r.Status, objective, violation, residual)
		}
	}
}

// Every variable starts at 1, where these formulas have no value or no slope.
func TestEqualStartsThatCancelAreLeft(t *testing.T) {
	for objective, want := range map[string]float64{
		"(a - b) - log(a - b) + (b - 3)^2":                  1,
		"(a - b)^2/2 + 8/(a - b)^2 + (a + b)^2":             4,
		"(sqrt(a^2 - b^2) - 4)^2 + (a - 5)^2 + (b - 3)^2/9": 0,
	} {
		p, err := problem.Parse("p.yaml", []byte("variables: {a: {start: 1}, b: {start: 1}}\nelements: {e: {minimize: '"+objective+"'}}"), problem.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if r := solve(t, p, Options{}); r.Status != Converged || math.Abs(float64(r.Objective)-want) > 1e-6 {
			t.Errorf("%s: %s at %v, want %v", objective, r.Status, r.Objective, want)
		}
	}
}
