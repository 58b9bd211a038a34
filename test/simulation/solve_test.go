package simulation

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/study/paper"
)

func miss(result *coordinator.Result, want float64) float64 {
	return math.Abs(float64(result.Objective)/want - 1)
}

func TestExamplesInExternalPrograms(t *testing.T) {
	for _, name := range []string{"sellar", "gp14", "speed-reducer"} {
		for _, c := range []struct {
			name     string
			flags    []string
			accuracy float64
		}{
			{"clean", nil, 1e-4},
			{"7 digits", []string{"-digits=7"}, 1e-3},
			{"one in ten fails", []string{"-failing=1"}, 1e-3},
			{"both", []string{"-digits=7", "-failing=2"}, 1e-3},
		} {
			if name == "gp14" && testing.Short() {
				continue
			}
			t.Run(name+"/"+c.name, func(t *testing.T) {
				t.Parallel()
				p := newProject(t, testdata(t, name), c.flags...)
				result := p.solve(coordinator.Options{})
				calls, failures := p.audit(result)
				optimum, _ := paper.Optimum(name)
				t.Logf("%s: objective off by %.0e, %d rounds, %d calls, %d crashed", result.Status, miss(result, optimum), result.Rounds, calls, failures)
				if result.Status != coordinator.Converged || !(miss(result, optimum) <= c.accuracy) {
					t.Errorf("want the objective to %.0e; the message is: %s", c.accuracy, result.Message)
				}
				for element, e := range result.Elements {
					if e.FailedEvaluations > 0 && !strings.Contains(e.LastFailure, "=") {
						t.Errorf("%s: the last failure does not show its point: %q", element, e.LastFailure)
					}
				}
				if calls > 400 {
					t.Error("want at most 400 calls")
				}
			})
		}
	}
}

func TestASecondRunComesFromTheCache(t *testing.T) {
	p := newProject(t, testdata(t, "sellar"))
	o := coordinator.Options{CacheDir: t.TempDir()}
	first := p.solve(o)
	p.audit(first)
	second := p.solve(o)
	if second.Elements["first"].Evaluations != 1 || !reflect.DeepEqual(first.Variables, second.Variables) {
		t.Errorf("the second run took %d calls, and found %v after %v", second.Elements["first"].Evaluations, second.Variables, first.Variables)
	}
}
