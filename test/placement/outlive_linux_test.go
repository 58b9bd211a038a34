package placement

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// The model logs its point. The eight differences at the start wait while the file hold exists.
const logged = `
sed -n '2,9p' "$2" | tr -d '\n' | awk 1 >> "$1/calls"
if [ "$(awk 'NR >= 2 && NR <= 9 && $1 != 1' "$2" | wc -l)" -eq 1 ]; then
	touch "$1/held.$$"
	while [ -e "$1/hold" ]; do sleep 0.1; done
fi
awk 'NR >= 2 && NR <= 9 { sum += ($1 - NR)^2 } END { printf "%.17g\n", sum }' "$2" > "$3"
`

// eightHeld returns a worker that has eight simulations running, and its coordinator.
func eightHeld(t *testing.T) (_ heldRun, worker, run *process) {
	dir := t.TempDir()
	writeFile(t, dir, "logged.sh", logged)
	writeFile(t, dir, "hold", "")
	r := heldRun{dir, writeFile(t, dir, "p.yaml", `
variables: {x: {size: 8, start: 1}}
elements:
  wing:
    model: {command: [sh, logged.sh, `+strconv.Quote(dir)+`], protocol: dakota, inputs: [x], outputs: [f], concurrency: 8}
    minimize: f
`)}
	worker = startWorker(t, r.path, "wing")
	run = cascade(t,
		"solve", r.path, "--worker", "wing="+worker.address(t),
		"--run-dir", filepath.Join(dir, "run"), "--resume", "--json", "--max-rounds", "2",
	)
	eventually(t, "eight simulations to be held", func() bool {
		held, _ := filepath.Glob(filepath.Join(dir, "held.*"))
		return len(held) == 8
	})
	return r, worker, run
}

func TestSimulationsOutliveTheCoordinator(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		for _, finishFirst := range []bool{false, true} {
			t.Run(fmt.Sprint(signal, finishFirst), func(t *testing.T) {
				t.Parallel()
				r, worker, run := eightHeld(t)
				must(t, run.Process.Signal(signal))
				run.wait()
				if finishFirst {
					r.release(t)
					eventually(t, "the simulations to finish", func() bool { return len(r.processes("logged.sh")) == 0 })
				}
				resumed := cascade(t, run.Args[1:]...)
				if !finishFirst {
					eventually(t, "the coordinator to be back", func() bool { return strings.Contains(worker.stderr.String(), "back for its solve") })
					r.release(t)
				}
				result := resumed.result(t, 3)

				log, err := os.ReadFile(filepath.Join(r.dir, "calls"))
				must(t, err)
				points := slices.Sorted(strings.Lines(string(log)))
				if calls, distinct := len(points), len(slices.Compact(points)); calls != distinct || calls != result.Elements["wing"].Evaluations {
					t.Errorf("%d calls at %d points, and the result counts %d", calls, distinct, result.Elements["wing"].Evaluations)
				}
				calm := cascade(t, "solve", r.path, "--json", "--max-rounds", "2").result(t, 3)
				if result.Objective != calm.Objective || result.Rounds != calm.Rounds {
					t.Errorf("got %+v\nwant %+v", result, calm)
				}
			})
		}
	}
}

func TestCtrlCEndsAWorkersSimulations(t *testing.T) {
	t.Parallel()
	r, _, run := eightHeld(t)
	must(t, run.Process.Signal(syscall.SIGINT))
	run.exits(t, 130)
	eventually(t, "the simulations to end", func() bool { return len(r.processes("logged.sh")) == 0 })
}

func TestASpawnedWorkerRefusesASecondCoordinator(t *testing.T) {
	t.Parallel()
	r := newHeldRun(t)
	run := cascade(t, "solve", r.path, "--spawn", "--json", "--log-level", "debug")
	r.awaitHold(t)
	wantText(t, cascade(t, "solve", r.path, "--worker", "wing="+run.address(t)).exits(t, 5), "only the coordinator that spawned it")
	r.release(t)
	r.wantCalmDesign(t, run.result(t, 0))
}
