package placement

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/problem"
)

// calls counts them by the model's own log.
func (r heldRun) calls(t *testing.T) int {
	log, err := os.ReadFile(filepath.Join(r.dir, "calls"))
	must(t, err)
	return strings.Count(string(log), "\n")
}

func TestAHungSimulationIsNamedAndAStoppedRunCountsIt(t *testing.T) {
	t.Parallel()
	for _, spawn := range []bool{false, true} {
		r := newHeldRun(t)
		p := load(t, r.path, problem.Options{})
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		var hung coordinator.Simulation
		options := coordinator.Options{Spawn: spawn, Executable: testbin.Cascade(t), RunDir: filepath.Join(t.TempDir(), "run")}
		options.Simulations = func(all []coordinator.Simulation) {
			if _, err := os.Stat(filepath.Join(r.dir, "held")); err == nil && len(all) == 1 && all[0].Seconds > 1 {
				hung = all[0]
				stop()
			}
		}
		stopped, err := coordinator.Solve(ctx, p, options)
		must(t, err)
		if hung.Element != "wing" || hung.Running != 1 || hung.Down {
			t.Errorf("spawn %v: it showed %+v", spawn, hung)
		}
		if got := stopped.Elements["wing"].Evaluations; stopped.Status != coordinator.Interrupted || got != 5 {
			t.Errorf("spawn %v: %s after %d calls, want 5", spawn, stopped.Status, got)
		}

		options.Resume, options.Simulations = true, nil
		if got := solve(t, p, options).Elements["wing"].Evaluations; got != r.calls(t) {
			t.Errorf("spawn %v: the resumed run counts %d of %d calls", spawn, got, r.calls(t))
		}
	}
}
