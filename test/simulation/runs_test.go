package simulation

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/internal/testkit/testenv"
	"github.com/cascade/cascade/worker"
)

func solveByCommand(t *testing.T, wantCode int, args ...string) *coordinator.Result {
	t.Helper()
	stdout, _ := cascade(t, wantCode, append([]string{"solve", "--json"}, args...)...)
	r := new(coordinator.Result)
	if err := json.Unmarshal([]byte(stdout), r); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestTheYagisSecondSolveTakesAFractionOfTheRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes hundreds of runs")
	}
	testenv.NeedPrograms(t, "nec2c")
	t.Parallel()
	yagi, monday := filepath.Join("..", "..", "examples", "yagi", "yagi.yaml"), t.TempDir()
	solveByCommand(t, 0, yagi, "--spawn", "--run-dir", monday)
	cold := solveByCommand(t, 0, yagi, "--spawn", "--set", "min_fb=19")
	warm := solveByCommand(t, 0, yagi, "--spawn", "--from", monday, "--set", "min_fb=19")
	if 5*warm.Runs > 2*cold.Runs || math.Abs(float64(warm.Objective-cold.Objective)) > 0.03 {
		t.Errorf("%v dB in %d runs; cold it is %v dB in %d", warm.Objective, warm.Runs, cold.Objective, cold.Runs)
	}
	if same := solveByCommand(t, 0, yagi, "--spawn", "--from", monday); same.Runs > 3 {
		t.Errorf("unchanged, it takes %d runs", same.Runs)
	}
}

func TestAChangedModelBringsNoRunsAndSaysSo(t *testing.T) {
	for file, edit := range map[string][2]string{"model.sh": {"exp(c)", "exp(c + 1)"}, "lib/deep/centre.txt": {"1", "2"}} {
		p, monday := unpack(t, licensed, "sh", "awk"), t.TempDir()
		wantOptimum(t, solveByCommand(t, 0, p.path, "--run-dir", monday), 1)
		p.edit(file, edit[0], edit[1])
		r := solveByCommand(t, 0, p.path, "--from", monday)
		wantOptimum(t, r, 2)
		wantText(t, strings.Join(r.Warnings, "\n"), `--from brings no runs of element "wing"`)
	}
}

func (p project) countCalls(elements ...string) (count int) {
	for _, name := range elements {
		count += len(p.calls(name))
	}
	return count
}

func TestACapHoldsWhateverTheConcurrencyAndPlacement(t *testing.T) {
	t.Parallel()
	source := strings.ReplaceAll(testdata(t, "speed-reducer"), "model: {", "model: {concurrency: 4, ")
	for _, most := range []int{2, 17, 40} {
		var results []*coordinator.Result
		for _, spawn := range []bool{false, true} {
			p := newProject(t, source)
			r := p.solve(coordinator.Options{MaxRuns: most, Spawn: spawn, Executable: testbin.Cascade(t)})
			if calls := p.countCalls("gears", "shaft1", "shaft2"); calls > most || r.Runs != calls || r.Status != coordinator.Limit {
				t.Errorf("a cap of %d, spawn %v: %s after %d calls, of which it counts %d", most, spawn, r.Status, calls, r.Runs)
			}
			results = append(results, r)
		}
		if a, b := results[0], results[1]; a.Runs != b.Runs || math.Float64bits(float64(a.Objective)) != math.Float64bits(float64(b.Objective)) {
			t.Errorf("a cap of %d: %v after %d runs, but spawned %v after %d", most, a.Objective, a.Runs, b.Objective, b.Runs)
		}
	}
}

// The model ends its own caller in its fourth and its ninth run, so those runs are never reported.
func TestRunsThatAreLostCountAgainstTheCap(t *testing.T) {
	t.Parallel()
	for _, placement := range []string{"--quiet", "--spawn"} {
		p, dir := unpack(t, licensed, "sh", "awk"), t.TempDir()
		p.edit("model.sh", "if [", `case $(($(wc -l < "$home/calls"))) in 4|9) kill -9 $PPID;; esac`+"\nif [")
		p.edit("p.yaml", "start: 0", "start: -4")
		var last []byte
		for range 3 {
			last, _ = commandOf(t, "solve", p.path, placement, "--json", "--max-runs", "11", "--run-dir", dir, "--resume").Output()
		}
		var r coordinator.Result
		if err := json.Unmarshal(last, &r); err != nil {
			t.Fatal(err)
		}
		if calls := len(p.read("calls")); calls > 11 || calls < 9 || r.Runs != calls || r.Status != coordinator.Limit {
			t.Errorf("%s: %s after %d calls, of which it counts %d", placement, r.Status, calls, r.Runs)
		}
	}
}

func TestAnInterruptedSolveReportsItsBestRun(t *testing.T) {
	p := unpack(t, licensed, "sh", "awk")
	p.edit("model.sh", `> "$2"`, `| tee -a "$home/values" > "$2"`)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	r, _ := coordinator.Solve(ctx, p.load(), coordinator.Options{Progress: func(coordinator.Progress) {
		if len(p.read("calls")) >= 3 {
			interrupt()
		}
	}})
	for line := range strings.Lines(p.read("values")) {
		var f float64
		if err := json.Unmarshal([]byte(line), &f); err != nil || r.Status != coordinator.Interrupted || float64(r.Objective) > f {
			t.Errorf("%s at %v, although a run gave %s", r.Status, r.Objective, line)
		}
	}
}

func TestAPrivateElementsTableStaysWithItsTeam(t *testing.T) {
	const shared = "variables:\n  mass: {lower: 0, start: 100}\n  capacity: {lower: 0, start: 10}\n"
	supplier := newProject(t, shared+`  cells: {lower: 1, upper: 100, start: 20}
  cooling: {lower: 0.1, upper: 50, start: 1}
elements:
  battery:
    model: {command: COMMAND(battery), inputs: [cells, cooling], outputs: [mass, capacity]}
`)
	customer := newProject(t, shared+`elements:
  vehicle: {minimize: mass, constraints: {range: capacity >= 25}}
  battery: {parent: vehicle, shares: [mass, capacity]}
`)
	tables, monday := t.TempDir(), t.TempDir()
	address, _ := supplier.serveWith(t.Context(), "battery", worker.Options{Listen: "127.0.0.1:0", RunsDir: tables})
	solveByCommand(t, 0, customer.path, "--worker", "battery="+address, "--run-dir", monday)
	table, err := os.ReadFile(filepath.Join(tables, "battery.csv"))
	if rows := strings.Count(string(table), "\n") - 1; err != nil || rows != len(supplier.calls("battery")) || !strings.HasPrefix(string(table), "run,cells,cooling,") {
		t.Errorf("%v: the table of %d calls is:\n%s", err, len(supplier.calls("battery")), table)
	}
	if _, err := os.Stat(filepath.Join(monday, "runs", "battery.csv")); err == nil {
		t.Error("the coordinator has a table of the private element")
	}
	if again := solveByCommand(t, 0, customer.path, "--worker", "battery="+address, "--from", monday); again.Runs > 3 {
		t.Errorf("the second solve takes %d runs: %q", again.Runs, again.Warnings)
	}
}
