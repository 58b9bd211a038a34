package placement

import (
	"errors"
	"net"
	"path/filepath"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/problem"
)

func TestAnUnreachableWorkerExits5(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { must(t, silent.Close()) }()
	address := silent.Addr().String()
	out := cascade(t, "solve", exampleFile(t, "gp14"), "--spawn", "--worker", "e4="+address, "--worker-timeout", patientEnough).exits(t, 5)
	wantText(t, out, "cannot reach the worker; waiting for it", `element "e4" at `+address, "could not be reached")
	wantText(t, cascade(t, "health", address, "--timeout", "100ms").exits(t, 5), address+" is not serving")
}

func TestAMismatchedWorkerExits5(t *testing.T) {
	t.Parallel()
	gp14, dir := exampleFile(t, "gp14"), t.TempDir()
	address := startWorker(t, gp14, "e5").address(t)
	wantText(t, cascade(t, "solve", gp14, "--worker", "e4="+address).exits(t, 5), `element "e4" at `+address, `it hosts element "e5"`)

	other := writeFile(t, dir, "other.yaml", "variables: {z: {}}\nelements: {top: {minimize: z^2}, e5: {parent: top, shares: [z]}}")
	wantText(t, cascade(t, "solve", other, "--worker", "e5="+address).exits(t, 5), `element "e5" at `+address, "shares z")
	cascade(t, "health", address).exits(t, 0)

	path := writeFile(t, dir, "flat.yaml", flat)
	address = startWorker(t, path, "--help=", "--set", "a=2").address(t)
	wantText(t, cascade(t, "solve", path, "--worker=--help=="+address).exits(t, 5), address, "parameters differ")
	cascade(t, "solve", path, "--worker=--help=="+address, "--set", "a=2").exits(t, 0)
}

func TestARefusedCoordinatorStopsNoWorker(t *testing.T) {
	t.Parallel()
	gp14 := exampleFile(t, "gp14")
	e4, e5 := startWorker(t, gp14, "e4", "--exit-when-done"), startWorker(t, gp14, "e5", "--exit-when-done")
	flags := []string{"--worker", "e4=" + e4.address(t), "--worker", "e5=" + e5.address(t), "--stop-workers"}
	other := writeFile(t, t.TempDir(), "other.yaml", "variables: {z: {}}\nelements: {e4: {minimize: z^2}, e5: {parent: e4, shares: [z]}}")
	wantText(t, cascade(t, append([]string{"solve", other}, flags...)...).exits(t, 5), "the workers are left running")
	cascade(t, append([]string{"solve", gp14}, flags...)...).exits(t, 0)
	e4.exits(t, 0)
	e5.exits(t, 0)
}

func TestCertificatesForEachElement(t *testing.T) {
	t.Parallel()
	gp14, dir := exampleFile(t, "gp14"), t.TempDir()
	cascade(t, "certs", dir, "--element", "e4").exits(t, 0)
	wantText(t, cascade(t, "certs", dir, gp14, "--per-element", "--coordinator", "ana").exits(t, 0), filepath.Join(dir, "elements", "e5"))
	solveOn := func(certificate, coordinator string) *process {
		worker := startWorker(t, gp14, "e5", "--tls-dir", filepath.Join(dir, "elements", certificate), "--coordinator", "ana")
		return cascade(t, "solve", gp14, "--worker", "e5="+worker.address(t), "--tls-dir", filepath.Join(dir, coordinator))
	}
	solveOn("e5", "coordinators/ana").exits(t, 0)
	wantText(t, solveOn("e4", "coordinators/ana").exits(t, 5), `it is for the element "e4"`)
	wantText(t, solveOn("e5", "coordinator").exits(t, 5), `"cascade-coordinator"`)
}

func TestBadPlacementsAreBadInput(t *testing.T) {
	t.Parallel()
	p := load(t, writeFile(t, t.TempDir(), "p.yaml",
		"variables: {z: {}}\nelements: {top: {minimize: z^2}, wing: {parent: top, shares: [z]}}"), problem.Options{})
	for want, o := range map[string]coordinator.Options{
		"--worker wing=HOST:PORT": {Spawn: true},
		`did you mean "wing"?`:    {Workers: map[string]string{"wnig": "127.0.0.1:7070"}},
		"must be HOST:PORT":       {Workers: map[string]string{"wing": "7070"}},
		"beyond loopback":         {Workers: map[string]string{"wing": "wing.invalid:7070"}},
		"ca.crt":                  {TLSDir: t.TempDir()},
		"--worker-timeout":        {WorkerTimeout: -1},
	} {
		_, err := coordinator.Solve(t.Context(), p, o)
		if !errors.Is(err, fault.ErrBadInput) {
			t.Fatalf("got %v, want %q", err, want)
		}
		wantText(t, err.Error(), want)
	}
}

func TestAModelThatCannotBeOpenedExits5InEveryPlacement(t *testing.T) {
	t.Parallel()
	path := writeFile(t, t.TempDir(), "p.yaml",
		"variables: {z: {}}\nelements: {wing: {minimize: f, model: {command: no-such-solver, inputs: [z], outputs: [f]}}}")
	for _, p := range []*process{cascade(t, "solve", path), cascade(t, "solve", path, "--spawn"), startWorker(t, path, "wing")} {
		wantText(t, p.exits(t, 5), `element "wing"`, "no-such-solver")
	}
}

func TestAProgramThatIsNoWorkerFailsTheRun(t *testing.T) {
	t.Parallel()
	p := load(t, exampleFile(t, "gp7"), problem.Options{})
	for want, executable := range map[string]string{
		"cannot start a worker":     filepath.Join(t.TempDir(), "absent"),
		"did not start as a worker": "go",
	} {
		result, err := coordinator.Solve(t.Context(), p, coordinator.Options{Spawn: true, Executable: executable})
		must(t, err)
		wantText(t, string(result.Status)+": "+result.Message, "failed: ", want)
	}
}
