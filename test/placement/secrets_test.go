package placement

import (
	"bytes"
	"io"
	"io/fs"
	"maps"
	"math"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cascade/cascade/coordinator"
)

// Every name of the battery's own holds the word secret, and so do its model's complaints.
// The model fails beyond the optimum, and reads one input to no effect.
const (
	batteryFile = `
parameters: {secret_density: 2}
variables:
  mass: {lower: 0, upper: 20, start: 9, unit: kg}
  secret_cells: {lower: 1, upper: 9, start: 5, unit: secret_unit}
  secret_paint: {lower: 0, upper: 1, start: 0.5}
elements:
  battery:
    shares: [mass]
    model: {command: [sh, secret.sh], protocol: dakota, inputs: [secret_cells, secret_paint], outputs: [secret_range, secret_fixed]}
    define: {secret_mass: secret_density*secret_cells}
    minimize: (secret_paint - 0.25)^2
    constraints: {secret_reach: secret_range >= 9, secret_weight: mass == secret_mass, secret_spare: secret_fixed <= 2}
`
	batteryModel = `awk 'NR == 2 { if ($1 < 2.9 || $1 > 5) { print "secret complaint" > "/dev/stderr"; exit 255 }; printf "%.17g 1\n", $1 * $1 }' "$1" > "$2"`
)

// overhear relays connections to a worker, and keeps all that the worker says.
func overhear(t *testing.T, worker string) (address string, heard *output) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	heard = new(output)
	var relays sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		relays.Wait()
	})
	relays.Go(func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", worker)
			if err != nil {
				_ = near.Close()
				continue
			}
			relays.Go(func() { _, _ = io.Copy(far, near); _ = far.Close() })
			relays.Go(func() { _, _ = io.Copy(io.MultiWriter(near, heard), far); _ = near.Close() })
		}
	})
	return listener.Addr().String(), heard
}

func startBattery(t *testing.T) *process {
	if runtime.GOOS == "windows" {
		t.Skip("the model is a shell script")
	}
	dir := t.TempDir()
	writeFile(t, dir, "secret.sh", batteryModel)
	return startWorker(t, writeFile(t, dir, "battery.yaml", batteryFile), "battery")
}

func TestAWorkersOtherNamesReachNoCoordinator(t *testing.T) {
	t.Parallel()
	worker, dir := startBattery(t), t.TempDir()
	address, heard := overhear(t, worker.address(t))
	vehicle := writeFile(t, dir, "vehicle.yaml", "variables: {mass: {}}\nelements: {vehicle: {minimize: mass}, battery: {parent: vehicle, shares: [mass]}}")
	for name, flag := range map[string]string{"fits": "--derivatives=exact", "differences": "--derivatives=central", "starts": "--multistart=2"} {
		run := cascade(t, "solve", vehicle, "--worker", "battery="+address, flag,
			"--run-dir", filepath.Join(dir, name), "--json", "--log-level", "debug")
		result := run.result(t, 0)
		if names := slices.Collect(maps.Keys(result.Variables)); len(names) != 1 || len(result.Bounds) != 1 || math.Abs(float64(result.Variables["mass"])-6) > 1e-4 {
			t.Errorf("the design is %v", result.Variables)
		}
		if slices.ContainsFunc(result.Optima, func(o coordinator.Optimum) bool { return len(o.Variables) != 1 }) {
			t.Errorf("the optima are %v", result.Optima)
		}
		if battery := result.Elements["battery"]; battery.FailedEvaluations == 0 || !battery.Constraints["#1"].Active {
			t.Errorf("the battery has %+v", battery)
		}
		writeFile(t, dir, name+".log", run.stderr.String())
	}
	writeFile(t, dir, "traffic", heard.String())
	must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		if at := bytes.Index(content, []byte("secret")); at >= 0 {
			t.Errorf("%s holds %q", path, content[at:min(len(content), at+60)])
		}
		return err
	}))
	wantText(t, heard.String(), "mass")
	wantText(t, worker.stderr.String(), "secret complaint", "secret_cells", "secret_reach")
}

func TestAWorkersOwnCatalogueStaysUnnamed(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	address, heard := overhear(t, startWorker(t, writeFile(t, dir, "battery.yaml", `
variables:
  mass: {lower: 0, upper: 20}
  secret_cell: {choose: {rows: [[name, secret_kg, secret_range], [secret_small, 2, 5], [secret_large, 6, 9], [secret_huge, 8, 12]]}}
elements:
  battery: {shares: [mass], constraints: [mass == secret_cell.secret_kg, secret_cell.secret_range >= 9]}
`), "battery").address(t))
	vehicle := writeFile(t, dir, "vehicle.yaml", "variables: {mass: {}}\nelements: {vehicle: {minimize: mass}, battery: {parent: vehicle, shares: [mass]}}")
	result := cascade(t, "solve", vehicle, "--worker", "battery="+address, "--json").result(t, 0)
	if len(result.Choices) > 0 || len(result.Variables) != 1 || math.Abs(float64(result.Variables["mass"])-6) > 1e-6 {
		t.Errorf("the design is %v, with %v", result.Variables, result.Choices)
	}
	if traffic := heard.String(); strings.Contains(traffic, "secret") {
		t.Errorf("the worker said %q", traffic)
	}
}

func TestOnlyWhatAWorkerSharesCanBeLinkedOrPinned(t *testing.T) {
	t.Parallel()
	address := startBattery(t).address(t)
	refusal := func(objective, shares string, code int) string {
		path := writeFile(t, t.TempDir(), "p.yaml", "variables: {mass: {}, n: {lower: 4, upper: 4}}\n"+
			"elements: {vehicle: {minimize: "+objective+"}, battery: {parent: vehicle, shares: {mass: , n: "+shares+"}}}")
		return cascade(t, "solve", path, "--worker", "battery="+address).exits(t, code)
	}
	for objective, want := range map[string]string{"mass + n": "does not list that", "mass": "its worker has no variable"} {
		// A name that the worker has is refused in the same words as one that it lacks.
		for _, name := range []string{"secret_cells", "absent"} {
			wantText(t, refusal(objective, name, 5), want, name)
		}
		if out := refusal(objective, `"battery.#1"`, 2); !strings.Contains(out, "keeps to itself") {
			t.Errorf("got %s", out)
		}
	}
}
