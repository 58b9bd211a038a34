package simulation

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/study/paper"
)

func TestAPartThatIsUsedTwiceRunsNoPointTwice(t *testing.T) {
	p := newProject(t, testdata(t, "sellar"))
	p.path = filepath.Join(filepath.Dir(p.path), "twins.yaml")
	if err := os.WriteFile(p.path, []byte("elements: {left: {use: the problem.yaml}, right: {use: the problem.yaml}}"), 0o666); err != nil {
		t.Fatal(err)
	}
	result := p.solve(coordinator.Options{})
	if optimum, _ := paper.Optimum("sellar"); result.Status != coordinator.Converged || miss(result, 2*optimum) > 1e-4 {
		t.Errorf("the objective is %v: %s", result.Objective, result.Message)
	}
	calls, points := p.calls("first"), map[string]bool{}
	for _, c := range calls {
		points[fmt.Sprint(c.Inputs)] = true
	}
	if counted := result.Elements["left.first"].Evaluations + result.Elements["right.first"].Evaluations; len(points) != len(calls) || counted != len(calls) {
		t.Errorf("there were %d calls at %d points, and the result says %d", len(calls), len(points), counted)
	}
}
