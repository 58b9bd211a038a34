package simulation

import (
	"fmt"
	"testing"
	"time"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

const waiting = `import math, time
def cost(shared):
    time.sleep(0.1)
    return {"cost": math.cosh(shared - 1)}
`

// BenchmarkEightSiblings solves eight elements whose models each wait 100 ms, on spawned workers and
// in one process. Its speedup is the time with Parallel: 1 over the time without. Both times
// include starting every process, so it depends on how quickly the python3 on the PATH starts.
// The speedup once started leaves out all up to the end of the first round.
func BenchmarkEightSiblings(b *testing.B) {
	const command, python = "command: COMMAND(part)", `python: "part.py:cost"`
	testenv.NeedPrograms(b, "python3")
	for _, strategy := range []string{"newton", "tdqa"} {
		run := func(name, model string, o coordinator.Options) {
			o.Strategy = strategy
			b.Run(strategy+"/"+name, func(b *testing.B) { eightSiblings(b, model, o) })
		}
		run("command", command, coordinator.Options{Spawn: true})
		run("python", python, coordinator.Options{Spawn: true})
		run("python-unspawned", python, coordinator.Options{})
	}
}

func siblings(model string) string {
	source := "variables:\n  shared: {lower: -5, upper: 5, start: 2}\nelements:\n  system: {}\n"
	for i := range 8 {
		source += fmt.Sprintf("  part%d:\n    parent: system\n    minimize: cost + (shared - %v)^2\n", i, float64(i)/4) +
			fmt.Sprintf("    model: {%s, inputs: [shared], outputs: [cost]}\n", model)
	}
	return source
}

func TestSiblingsWithOneModelAndOneCacheRunTheSamePointsAtOnce(t *testing.T) {
	t.Parallel()
	o := coordinator.Options{Spawn: true, Executable: testbin.Cascade(t), RunDir: t.TempDir()}
	result := newProject(t, siblings("command: COMMAND(part)"), "-wait=100ms").solve(o)
	if result.Status != coordinator.Converged || len(result.Warnings) > 0 {
		t.Errorf("%s: %s %q", result.Status, result.Message, result.Warnings)
	}
}

func eightSiblings(b *testing.B, model string, o coordinator.Options) {
	source := siblings(model)
	o.Tolerance, o.Executable = 1e-3, testbin.Cascade(b)
	seconds := func(parallel int) (whole, onceStarted float64) {
		var rounds []float64
		o.Parallel, o.Progress = parallel, func(now coordinator.Progress) { rounds = append(rounds, now.Seconds) }
		p := newProject(b, source, "-wait=100ms")
		p.write("part.py", waiting)
		start := time.Now()
		if result := p.solve(o); result.Status != coordinator.Converged {
			b.Fatalf("%s: %s", result.Status, result.Message)
		}
		return time.Since(start).Seconds(), rounds[len(rounds)-1] - rounds[0]
	}
	var serial, parallel, laterSerial, laterParallel float64
	for b.Loop() {
		whole, later := seconds(1)
		serial, laterSerial = serial+whole, laterSerial+later
		whole, later = seconds(0)
		parallel, laterParallel = parallel+whole, laterParallel+later
	}
	b.ReportMetric(laterSerial/laterParallel, "speedup-once-started")
	b.ReportMetric(parallel/float64(b.N), "s/parallel-solve")
	b.ReportMetric(serial/parallel, "speedup")
}
