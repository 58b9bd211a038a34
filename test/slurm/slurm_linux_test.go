package slurm

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestOnSlurm(t *testing.T) {
	if os.Getenv(insideVariable) == "" {
		repeatInCluster(t)
		return
	}
	for name, scenario := range map[string]func(*project){
		"gp14":                            formulas,
		"a command":                       commandWithAKilledWorker,
		"srun":                            stepsOnManyNodes,
		"a requeue":                       requeue,
		"the time limit":                  timeLimit,
		"no progress":                     limitBeforeAnySimulation,
		"scancel":                         cancel,
		"no program":                      missingProgram,
		"MPI":                             func(p *project) { mpi(p) },
		"MPI in steps":                    func(p *project) { mpi(p, "--srun=wing") },
		"GPUs in steps":                   gpusOfSteps,
		"GPUs in workers":                 gpusOfWorkers,
		"replicas":                        replicas,
		"a timeout":                       func(p *project) { timeoutInAStep(p, "1") },
		"a timeout in a second component": func(p *project) { timeoutInAStep(p, "2") },
		"components":                      componentsWithTheirOwnFlags,
		"whole nodes":                     sweepOnAWholeNode,
		"a second run":                    secondRun,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			scenario(newProject(t))
		})
	}
}

// design keeps numbers as printed, which is to the last bit.
type design struct {
	Status    string
	Rounds    int
	Objective json.Number
	Variables map[string]json.Number
	Elements  map[string]struct {
		Failures int `json:"failed_evaluations"`
	}
	Links []struct{ Target, Response, Multiplier json.Number }
}

// wantLocalBits compares the job's result with that of one process.
func (p *project) wantLocalBits(flags ...string) {
	p.Helper()
	p.wantExit(0)
	var got, want design
	must(p.T, json.Unmarshal([]byte(p.read("run/result.json")), &got))
	calls := p.read("calls")
	must(p.T, json.Unmarshal([]byte(p.run(append([]string{cascade, "solve", "p.yaml", "--json", "--quiet"}, flags...)...)), &want))
	p.write("calls", calls)
	if want.Status != "converged" || len(want.Links) == 0 || !reflect.DeepEqual(got, want) {
		p.Errorf("got %+v\nwant %+v", got, want)
	}
	if left, _ := filepath.Glob(filepath.Join(p.dir, "run", ".job-*")); len(left) > 0 {
		p.Errorf("the job has left its keys in %s", left)
	}
}

func formulas(p *project) {
	p.write("p.yaml", p.run(cascade, "example", "gp14"))
	p.submit("--max-rounds=2")
	p.wantExit(3)
	p.submit("--sbatch=--ntasks-per-node=2")
	p.wantLocalBits()
	if nodes := p.field("NumNodes"); nodes != "3" {
		p.Errorf("the job ran on %q", nodes)
	}
}

func distinct(words []string) []string { return slices.Compact(slices.Sorted(slices.Values(words))) }

// The model logs its node and its point when it has finished. After three points it
// waits for as long as the file hold exists.
const square = `
if [ "$(wc -l < "$1/calls")" -ge 3 ]; then
	while [ -e "$1/hold" ]; do hostname > "$1/held"; sleep 0.2; done
fi
awk 'NR == 2 { printf "%.17g\n", $1 * $1 }' "$2" > "$3"
awk -v node="$(hostname)" 'NR == 2 { print node, $1 }' "$2" >> "$1/calls"
`

// withModel writes a problem whose run comes to rest inside a simulation.
func (p *project) withModel() {
	p.write("square.sh", square)
	p.write("calls", "")
	p.write("hold", "")
	p.write("p.yaml", `
variables: {x: {lower: 0, start: 3}}
elements:
  top: {minimize: (x - 4)^2}
  "it's a $wing":
    parent: top
    model: {command: [sh, square.sh, `+strconv.Quote(p.dir)+`], protocol: dakota, inputs: [x], outputs: [area], concurrency: 3}
    constraints: {fits: area <= 2}
`)
}

const wing = "it's a $wing"

func (p *project) awaitHold() {
	p.Helper()
	p.write("held", "")
	p.eventually("a simulation to be held", func() bool { return p.read("held") != "" })
}

func (p *project) release() { must(p.T, os.Remove(filepath.Join(p.dir, "hold"))) }

// column lists the nodes (0) or the points (1) of the finished simulations.
func (p *project) column(i int) (words []string) {
	for line := range strings.Lines(p.read("calls")) {
		words = append(words, strings.Fields(line)[i])
	}
	return words
}

// wantNoRepeat allows for the simulations that had just ended when their worker was stopped.
func (p *project) wantNoRepeat() {
	p.Helper()
	const concurrency = 3
	if points := p.column(1); len(points)-len(distinct(points)) >= concurrency {
		p.Errorf("finished simulations were repeated: %q", points)
	}
}

func (p *project) killWorker() {
	p.Helper()
	for _, id := range p.processes("--element=" + wing) {
		if program, _ := os.Readlink("/proc/" + strconv.Itoa(id) + "/exe"); program == cascade {
			must(p.T, syscall.Kill(id, syscall.SIGKILL))
			return
		}
	}
	p.Fatal("the worker does not run")
}

func commandWithAKilledWorker(p *project) {
	p.withModel()
	p.submit("--element-memory=" + wing + "=3Gi")
	p.awaitHold()
	if part := p.run("scontrol", "show", "job", p.job+"+1"); !strings.Contains(part, "CPUs/Task=3") || !strings.Contains(part, "mem=3G") {
		p.Errorf("the worker has:\n%s", part)
	}
	p.killWorker()
	p.awaitHold()
	p.release()
	p.wantLocalBits()
	p.wantNoRepeat()
}

func stepsOnManyNodes(p *project) {
	p.withModel()
	p.submit("--srun="+wing, "--sbatch=--ntasks-per-node=2", "--derivatives=central")
	p.awaitHold()
	orphans := p.processes("square.sh")
	p.killWorker()
	p.eventually("the killed worker's steps to end", func() bool {
		return !slices.ContainsFunc(p.processes("square.sh"), func(id int) bool { return slices.Contains(orphans, id) })
	})

	// A step that Slurm ends is no fault of its point.
	p.awaitHold()
	cancelled := 0
	for step := range strings.Lines(p.run("squeue", "--noheader", "--steps", "--format=%i %j")) {
		if id, name, _ := strings.Cut(strings.TrimSpace(step), " "); name == wing && strings.HasPrefix(id, p.job+".") {
			if _, code := p.try("scancel", id); code == 0 { // One that is not held may have ended since.
				cancelled++
			}
		}
	}
	if cancelled == 0 {
		p.Error("there was no step to cancel")
	}
	p.release()
	p.wantLocalBits("--derivatives=central")
	if nodes := distinct(p.column(0)); len(nodes) < 2 {
		p.Errorf("the simulations ran on %q", nodes)
	}
}

func requeue(p *project) {
	p.withModel()
	p.submit()
	p.awaitHold()
	p.run("scontrol", "requeue", p.job)
	p.wantResumed()
}

// The limit is brought near only once the run has progress to keep, however slow the machine.
func timeLimit(p *project) {
	p.withModel()
	p.submit("--time=1h")
	p.awaitHold()
	p.run("scontrol", "update", "JobId="+p.job, "TimeLimit=2")
	p.eventually("the job to requeue itself", func() bool { return strings.Contains(p.output(), "the job is requeued") })
	p.eventually("a longer limit", func() bool {
		p.try("scontrol", "--quiet", "update", "JobId="+p.job, "TimeLimit=60") // refused while the job is ending
		return p.field("TimeLimit") == "01:00:00"
	})
	p.wantResumed()
}

// The test sends the signal that Slurm sends before the limit.
func limitBeforeAnySimulation(p *project) {
	p.withModel()
	p.write("calls", "\n\n\n")
	p.submit()
	for life := 1; !strings.Contains(p.output(), "before any simulation had finished"); life++ {
		if life > 2 { // The first makes the cache's own records, which looks like progress.
			p.Fatal("the job keeps requeueing itself")
		}
		p.write("held", "")
		p.hurry(func() bool { return p.read("held") != "" })
		p.run("scancel", "--batch", "--signal=USR1", p.job+"+0")
		p.eventually("the job to stop", func() bool { return len(p.processes("")) == 0 })
	}
	p.wantExit(3)
}

// hurry waits for a requeued job, which Slurm may take minutes to look at on an idle cluster.
func (p *project) hurry(started func() bool) {
	p.Helper()
	p.eventually("the job to start", func() bool {
		if p.field("JobState") == "PENDING" {
			time.Sleep(2 * time.Second) // A node refuses a job in the second in which it ended it.
			p.try("scontrol", "--quiet", "update", "JobId="+p.job, "StartTime=now")
		}
		return started()
	})
}

func (p *project) wantResumed() {
	p.Helper()
	p.eventually("the job to stop", func() bool { return len(p.processes("")) == 0 })
	p.release()
	p.hurry(func() bool { return strings.Contains(p.output(), "resuming the run") })
	p.wantLocalBits()
	p.wantNoRepeat()
	if p.field("Restarts") == "0" {
		p.Error("the job was not requeued")
	}
}

func cancel(p *project) {
	p.withModel()
	p.submit("--srun="+wing, "--element-cpu="+wing+"=2")
	p.awaitHold()
	p.run("scancel", p.job)
	p.eventually("the job to end", func() bool { return p.run("squeue", "--noheader", "--job", p.job) == "" })
	p.eventually("its processes to end", func() bool { return len(p.processes("")) == 0 })
	if result := p.read("run/result.json"); !strings.Contains(result, `"interrupted"`) {
		p.Errorf("the result is %s", result)
	}
	if left, _ := filepath.Glob(filepath.Join(p.dir, "run", ".job-*")); len(left) > 0 {
		p.Errorf("the job has left %s", left)
	}
}

func missingProgram(p *project) {
	p.write("p.yaml", "variables: {z: {}}\nelements: {wing: {minimize: f, model: {command: no-such-solver, inputs: [z], outputs: [f]}}}")
	p.submit("--worker-timeout=1h")
	p.wantExit(5)
	if result := p.read("run/result.json"); !strings.Contains(result, "no-such-solver") {
		p.Errorf("the result is %s", result)
	}
}
