package placement

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testproblem"
	"github.com/cascade/cascade/problem"
)

func TestThePlacementsGiveTheSameBits(t *testing.T) {
	t.Parallel()
	path := exampleFile(t, "gp14")
	workers := map[string]string{}
	for _, name := range []string{"e1", "e2", "e3", "e4", "e5"} {
		workers[name] = startWorker(t, path, name).address(t)
	}
	// The workers are not told of this start.
	p := load(t, path, problem.Options{Start: map[string]float64{"x1": 4.1, "x9": 1.3}})

	runs := []coordinator.Options{{Strategy: "al-ad", Classic: true}, {Strategy: "dqa", Classic: true}}
	for _, strategy := range coordinator.Strategies() {
		runs = append(runs, coordinator.Options{Strategy: strategy})
	}
	for _, o := range runs {
		t.Run(fmt.Sprintf("%s,classic=%v", o.Strategy, o.Classic), func(t *testing.T) {
			o.MaxRounds = 100
			spawned, addressed, mixed := o, o, o
			spawned.Spawn = true
			addressed.Workers = workers
			mixed.Workers = map[string]string{"e2": workers["e2"], "e5": workers["e5"]}
			want := solve(t, p, o)
			for _, placed := range []coordinator.Options{spawned, addressed, mixed} {
				wantSameBits(t, solve(t, p, placed), want)
			}
		})
	}
}

// flat has an implied root, a parameter, and names that could pass for flags.
const flat = `
parameters: {a: 1}
variables: {x: {start: 1}, y: {start: 1}}
elements:
  "--help=": {minimize: (x - a)^2}
  "R&D $wing": {minimize: (x - y)^2 + (y - 2)^2}
`

func TestSpawnedWorkersGetTheProblemThatWasRead(t *testing.T) {
	t.Parallel()
	path := writeFile(t, t.TempDir(), "a file.yaml", flat)
	p := load(t, path, problem.Options{Set: map[string]float64{"a": 0.1 + 0.2}})
	must(t, os.Remove(path))
	for _, derivatives := range []string{"exact", "central"} {
		o := coordinator.Options{Derivatives: derivatives}
		want := solve(t, p, o)
		o.Spawn = true
		wantSameBits(t, solve(t, p, o), want)
	}
}

func TestAHundredSpawnedWorkersSolveATree(t *testing.T) {
	t.Parallel()
	source, optimum := testproblem.Tree(100, 4, 1)
	p, err := problem.Parse("tree", source, problem.Options{})
	must(t, err)
	result := solve(t, p, coordinator.Options{Spawn: true})
	if result.Status != coordinator.Converged || math.Abs(float64(result.Objective)/optimum-1) > 1e-5 {
		t.Errorf("%s at %v, want %v: %s", result.Status, result.Objective, optimum, result.Message)
	}
}

func TestAPrivateElementOverTLS(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	own := writeFile(t, dir, "battery.yaml", `
variables: {mass: {lower: 0, start: 1}, cells: {lower: 2, start: 5}}
elements:
  battery: {parent: vehicle, constraints: {weight: mass >= 3*cells}}
`)
	cascade(t, "certs", dir).exits(t, 0)
	wantText(t, cascade(t, "certs", dir).exits(t, 2), "never overwritten")
	workerTLS, coordinatorTLS := "--tls-dir="+filepath.Join(dir, "worker"), "--tls-dir="+filepath.Join(dir, "coordinator")
	worker := startWorker(t, own, "battery", workerTLS, "--exit-when-done")
	address := worker.address(t)
	vehicle := writeFile(t, dir, "vehicle.yaml", fmt.Sprintf(`
variables: {mass: {lower: 0, start: 1}}
elements:
  vehicle: {minimize: mass^2}
  battery: {parent: vehicle, shares: [mass], address: %q}
`, address))

	wantText(t, cascade(t, "solve", vehicle).exits(t, 5), "battery", address, "uses TLS")
	wantText(t, cascade(t, "solve", vehicle, workerTLS, "--stop-workers").exits(t, 5), "battery", address, "may not drive")
	wantText(t, cascade(t, "health", address).exits(t, 5), "uses TLS")
	wantText(t, cascade(t, "health", address, workerTLS).exits(t, 0), "is serving")

	result := cascade(t, "solve", vehicle, coordinatorTLS, "--stop-workers", "--json").result(t, 0)
	if math.Abs(float64(result.Objective)-36) > 1e-3 {
		t.Errorf("the objective is %v, not 36", result.Objective)
	}
	worker.exits(t, 0)
}

func TestTheGoExamplesWorkTogether(t *testing.T) {
	if testing.Short() {
		t.Skip("builds two programs")
	}
	t.Parallel()
	bin := t.TempDir()
	atRoot := func(c *exec.Cmd) { c.Dir = filepath.Join("..", "..") }
	start(t, atRoot, "go", "build", "-o", bin, "./examples/go/...").exits(t, 0)
	address := start(t, atRoot, filepath.Join(bin, "serve"), "-listen", "127.0.0.1:0").address(t)
	wantText(t, start(t, atRoot, filepath.Join(bin, "solve"), "-arm", address).exits(t, 0), "width 0.0219 m, mass 3.768 kg")
}
