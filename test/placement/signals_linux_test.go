package placement

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testbin"
)

// The model squares its input. Its fifth call waits for as long as the file hold exists.
const square = `
echo >> "$1/calls"
if [ "$(wc -l < "$1/calls")" -eq 5 ]; then
	touch "$1/held"
	while [ -e "$1/hold" ]; do sleep 0.05; done
fi
awk 'NR == 2 { printf "%.17g\n", $1 * $1 }' "$2" > "$3"
`

// heldRun is a folder with a problem whose run comes to rest inside a simulation.
type heldRun struct{ dir, path string }

func newHeldRun(t *testing.T) heldRun {
	dir := t.TempDir()
	writeFile(t, dir, "square.sh", square)
	writeFile(t, dir, "hold", "")
	return heldRun{dir, writeFile(t, dir, "p.yaml", `
variables: {x: {lower: 0, start: 3}}
elements:
  top: {minimize: (x - 4)^2}
  wing:
    parent: top
    model: {command: [sh, square.sh, `+strconv.Quote(dir)+`], protocol: dakota, inputs: [x], outputs: [area]}
    constraints: {fits: area <= 2}
`)}
}

func (r heldRun) awaitHold(t *testing.T) {
	t.Helper()
	eventually(t, "the simulation to be held", func() bool {
		_, err := os.Stat(filepath.Join(r.dir, "held"))
		return err == nil
	})
}

func (r heldRun) release(t *testing.T) { must(t, os.Remove(filepath.Join(r.dir, "hold"))) }

// processes finds those that this run started: its folder is in their arguments.
func (r heldRun) processes(words string) (ids []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range paths {
		content, _ := os.ReadFile(path)
		if line := strings.ReplaceAll(string(content), "\x00", " "); strings.Contains(line, r.dir) && strings.Contains(line, words) {
			id, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			ids = append(ids, id)
		}
	}
	return ids
}

func (r heldRun) spawnedWing(t *testing.T) int {
	t.Helper()
	ids := r.processes("--spawned --element wing")
	if len(ids) != 1 || len(r.processes("square.sh")) == 0 {
		t.Fatalf("the wing's workers are %v, and its simulations %v", ids, r.processes("square.sh"))
	}
	return ids[0]
}

// wantCalmDesign compares with a run that nothing disturbs.
func (r heldRun) wantCalmDesign(t *testing.T, got *coordinator.Result) {
	t.Helper()
	want := cascade(t, "solve", r.path, "--json").result(t, 0)
	if got.Objective != want.Objective || got.Variables["x"] != want.Variables["x"] || got.Rounds != want.Rounds {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func TestNothingOutlivesAKilledCoordinator(t *testing.T) {
	t.Parallel()
	r := newHeldRun(t)
	// At this level the workers write to a pipe that nobody reads any more.
	run := cascade(t, "solve", r.path, "--spawn", "--log-level", "debug")
	r.awaitHold(t)
	r.spawnedWing(t)
	must(t, run.Process.Kill())
	eventually(t, "the workers and the simulation to end", func() bool { return len(r.processes("")) == 0 })
}

func TestCtrlCPrintsTheResultAndLeavesNothing(t *testing.T) {
	t.Parallel()
	r := newHeldRun(t)
	foreground := func(c *exec.Cmd) { c.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }
	run := start(t, foreground, testbin.Cascade(t), "solve", r.path, "--spawn", "--json")
	r.awaitHold(t)
	if group, err := syscall.Getpgid(r.spawnedWing(t)); err != nil || group == run.Process.Pid {
		t.Errorf("the worker is in the terminal's group (%v)", err)
	}
	must(t, syscall.Kill(-run.Process.Pid, syscall.SIGINT))
	if result := run.result(t, 130); result.Status != coordinator.Interrupted {
		t.Errorf("the status is %s", result.Status)
	}
	if left := r.processes(""); len(left) > 0 {
		t.Errorf("processes %v are left", left)
	}
}

func TestASpawnedWorkerThatDiesIsStartedAgain(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		r := newHeldRun(t)
		run := cascade(t, "solve", r.path, "--spawn", "--json")
		r.awaitHold(t)
		must(t, syscall.Kill(r.spawnedWing(t), signal))
		r.wantCalmDesign(t, run.result(t, 0))
		wantText(t, run.stderr.String(), "starting it again")
		eventually(t, "the held simulation to end", func() bool { return len(r.processes("")) == 0 })
	}
}

func TestASpawnedWorkerThatHangsFailsTheRunAndIsEnded(t *testing.T) {
	t.Parallel()
	r := newHeldRun(t)
	run := cascade(t, "solve", r.path, "--spawn", "--worker-timeout", patientEnough)
	r.awaitHold(t)
	must(t, syscall.Kill(r.spawnedWing(t), syscall.SIGSTOP))
	wantText(t, run.exits(t, 5), `element "wing" at 127.0.0.1:`, "did not return within "+patientEnough)
	if left := r.processes(""); len(left) > 0 {
		t.Errorf("processes %v are left", left)
	}
}

func TestAWorkerThatIsPausedOrReplacedChangesNothing(t *testing.T) {
	t.Parallel()
	for name, signal := range map[string]syscall.Signal{"paused": syscall.SIGSTOP, "killed": syscall.SIGKILL, "evicted": syscall.SIGTERM} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newHeldRun(t)
			worker := startWorker(t, r.path, "wing")
			address := worker.address(t)
			run := cascade(t, "solve", r.path, "--worker", "wing="+address, "--worker-timeout", patientEnough, "--json")
			r.awaitHold(t)
			must(t, worker.Process.Signal(signal))
			eventually(t, "the warning", func() bool { return strings.Contains(run.stderr.String(), "lost the worker") })
			if signal == syscall.SIGSTOP {
				r.release(t)
				must(t, worker.Process.Signal(syscall.SIGCONT))
			} else {
				worker.wait()
				cascade(t, "worker", r.path, "--element", "wing", "--listen", address)
			}
			r.wantCalmDesign(t, run.result(t, 0))
		})
	}
}

func TestAStoppedWorkerExits0UnlessItIsAJob(t *testing.T) {
	t.Parallel()
	path := exampleFile(t, "gp7")
	for flag, want := range map[string]int{"--log-format=json": 0, "--exit-when-done": 143, "--exit-when-idle=1h": 143} {
		worker := startWorker(t, path, "top", flag)
		worker.address(t)
		must(t, worker.Process.Signal(syscall.SIGTERM))
		wantText(t, worker.exits(t, want), "stopping")
	}
	wantText(t, startWorker(t, path, "top", "--exit-when-idle=10ms").exits(t, 0), "no coordinator for 10ms")
}
