package slurm

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/testkit/testenv"
)

// withScript writes a problem whose model runs the script, with the project's folder as $1, and then squares x.
func (p *project) withScript(script, keys string) {
	p.write("model.sh", "set -e\n"+script+"\n"+`awk 'NR == 2 { printf "%.17g\n", $1 * $1 }' "$2" > "$3"`+"\n")
	p.write("p.yaml", fmt.Sprintf(`
parameters: {room: 2}
variables: {x: {lower: 0, upper: 3, start: 1}}
elements:
  top: {minimize: (x - 4)^2}
  wing:
    parent: top
    model: {command: [sh, model.sh, %s], protocol: dakota, inputs: [x], outputs: [area], %s}
    constraints: {fits: area <= room}
`, strconv.Quote(p.dir), keys))
}

// The model starts two ranks, and then is a rank of MPI by itself, as a Python model that imports mpi4py is.
func mpi(p *project, flags ...string) {
	testenv.NeedPrograms(p, "mpirun")
	if _, code := p.try("/usr/bin/python3", "-c", "import mpi4py"); code != 0 {
		testenv.Lacks(p, "Debian's python3-mpi4py")
	}
	p.withScript(`
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl=self OMPI_MCA_pml=ob1
mpirun --use-hwthread-cpus -np 2 sh -c 'echo $OMPI_COMM_WORLD_RANK' > ranks
sort ranks > "$1/ranks"
/usr/bin/python3 -c 'from mpi4py import MPI; print(MPI.COMM_WORLD.size)' >> "$1/ranks"`, "")
	p.submit(append(flags, "--cpu=2", "--", "evaluate")...)
	p.wantExit(0)
	if ranks := p.read("ranks"); ranks != "0\n1\n1\n" {
		p.Errorf("the ranks and the size are %q", ranks)
	}
}

// Each run waits until two different GPUs have been seen, so runs that take turns never end.
const takeAGPU = `
echo "$(hostname) $CUDA_VISIBLE_DEVICES" >> "$1/gpus"
while [ "$(sort -u "$1/gpus" | wc -l)" -lt 2 ]; do sleep 0.2; done`

func gpusOfSteps(p *project) {
	p.withScript(takeAGPU, "concurrency: 2")
	p.submit("--srun=wing", "--element-sbatch=wing=--gres=gpu:2", "--element-sbatch=wing=--nodes=1", "--multistart=2")
	p.wantAGPUEach()
}

// The worker of formulas must take none.
func gpusOfWorkers(p *project) {
	p.withScript(takeAGPU, "")
	_, wing, _ := strings.Cut(p.read("p.yaml"), "  wing:")
	p.write("p.yaml", p.read("p.yaml")+"  tail:"+strings.Replace(wing, "protocol:", "env: {PART: tail}, protocol:", 1))
	p.submit("--sbatch=--gpus=2", "--sbatch=--nodes=1", "--", "evaluate")
	p.wantAGPUEach()
}

func (p *project) wantAGPUEach() {
	p.Helper()
	p.wantExit(0)
	seen := distinct(strings.Split(strings.TrimSpace(p.read("gpus")), "\n"))
	if node, _, _ := strings.Cut(seen[0], " "); !slices.Equal(seen, []string{node + " 0", node + " 1"}) {
		p.Errorf("the runs had the GPUs %q", seen)
	}
}

func timeoutInAStep(p *project, cores string) {
	p.withScript(`trap 'echo tidy > "$1/signal"; exit 1' TERM; sleep 600 & wait`, "timeout: 5s")
	p.submit("--srun=wing", "--cpu="+cores, "--", "evaluate")
	p.wantExit(5)
	if result := p.read("run/result.json"); p.read("signal") != "tidy\n" || !strings.Contains(result, "timed out after 5s") {
		p.Errorf("the model noted %q, and the result is %s", p.read("signal"), result)
	}
}

// With a licence in each of its two components, the job would ask for more than the cluster has.
func componentsWithTheirOwnFlags(p *project) {
	p.withScript("", "")
	p.submit("--time=2h", "--sbatch=--licenses=fem:2", "--element-sbatch=wing=--time=30", "--", "evaluate")
	p.wantExit(0)
	if limit, second := p.field("TimeLimit"), p.run("scontrol", "show", "job", p.job+"+1"); limit != "00:30:00" || !strings.Contains(second, "Licenses=(null)") {
		p.Errorf("the first component is warned before %s, and the second is:\n%s", limit, second)
	}
}

func sweepOnAWholeNode(p *project) {
	p.withScript("", "")
	p.submit("--sbatch=--partition=whole", "--", "sweep", "--vary=room=2,3", "--max-runs=3")
	p.wantExit(3)
	p.submit("--sbatch=--partition=whole", "--", "sweep", "--vary=room=2,3")
	p.wantExit(0)
	p.run(cascade, "sweep", "p.yaml", "--vary=room=2,3", "--out=local", "--quiet")
	got, want := p.run("cut", "-d,", "-f1-3", "run/sweep.csv"), p.run("cut", "-d,", "-f1-3", "local/sweep.csv")
	if got != want || strings.Count(got, "converged") != 2 {
		p.Errorf("got\n%swant\n%s", got, want)
	}
}

func replicas(p *project) {
	p.withScript("", "concurrency: 1")
	p.submit("--replicas=wing=2")
	p.wantExit(0)
	p.withScript("", "concurrency: 2")
	p.wantLocalBits()
}

func secondRun(p *project) {
	p.withScript("", "")
	p.run(cascade, "solve", "p.yaml", "--run-dir=monday", "--quiet")
	p.submit("--from=monday", "--set=room=3")
	p.wantLocalBits("--from=monday", "--set=room=3")
	var result struct {
		Reused int `json:"reused_runs"`
	}
	if must(p.T, json.Unmarshal([]byte(p.read("run/result.json")), &result)); result.Reused == 0 {
		p.Error("--from brought no runs")
	}

	// The workers are slower to start than a finished run's own patience.
	p.withScript(": edited", "")
	p.write("p.sbatch", strings.ReplaceAll(p.read("p.sbatch"), `sh -c "$unbind;`, `sh -c "sleep 6; $unbind;`))
	p.job = strings.TrimSpace(p.run("sbatch", "--parsable", "p.sbatch"))
	p.wantExit(2)
}
