package coordinator

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/cascade/cascade/problem"
)

// loadPublic reads a problem of a public test set, which is not part of the project.
func loadPublic(t *testing.T, name string) *problem.Problem {
	t.Helper()
	path := filepath.Join(filepath.Dir(hockSchittkowski), name+".yaml")
	if _, err := os.Stat(path); err != nil {
		t.Skipf("there is no %s", path)
	}
	p, err := problem.Load(path, problem.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// Each begins on a saddle, at a point without a value, or where it seems infeasible.
func TestBadStartsOfMINLPLib(t *testing.T) {
	isLong(t)
	t.Parallel()
	local := math.Inf(1) // it has several optima, and any will do
	for name, best := range map[string]float64{
		"ex6_2_10": -3.051976, "ex7_3_5": 1.206871, "procsyn": 2068.2006, "shiporig": 5.540915, "ex6_1_1": local, "ex8_5_1": local, "ex8_5_6": local,
	} {
		for _, set := range []string{"minlplib/whole/", "minlplib/split/"} {
			p := loadPublic(t, set+name)
			r := solve(t, p, Options{})
			objective, violation := recompute(p, r)
			if r.Status != Converged || violation > 1e-6 || objective > best+1e-4*math.Abs(best) || best == local && kktResidual(p, r) > 1e-5 {
				t.Errorf("%s: %s at %.8g, with violation %.2g: %s", set+name, r.Status, objective, violation, r.Message)
			}
		}
	}
}

func TestAFarStartOfABlackBoxIsNotInfeasible(t *testing.T) {
	isLong(t)
	t.Parallel()
	r := solveAsBlackBoxes(t, loadPublic(t, "hock-schittkowski/split/hs109"), 6, Options{})
	wantConverged(t, "hs109", r)
	wantNear(t, "the objective", r.Objective, 5362.069, 1e-4)
}
