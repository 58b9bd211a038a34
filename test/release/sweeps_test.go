package release

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"testing"
)

// closedForms give the optimal objective of chain.yaml at a point of its sweep, and of its front.
var closedForms = map[string]struct {
	axis      string
	objective func(float64) float64
}{
	"sweep":    {"price", func(p float64) float64 { return 1 + 9*p/(4+p) }},
	"tradeoff": {"against", func(x float64) float64 { return (2*x-3)*(2*x-3) + 1 + x*x }},
}

func TestAStoppedSweepOfFormulasEndsAsItWouldInTheRelease(t *testing.T) {
	for command := range closedForms {
		second.eachFixture(t, command+"/formulas"+archive, func(t *testing.T, f fixture) {
			got, want := carryOnSweep(t, today(t), command, f), readTable(t, f.path("final.csv"))
			for i := range want {
				// Further solves may now check a point, which costs more and may polish it.
				comparison{tolerance: 1e-6, typeOnly: []string{"evaluations", "objective_uncertainty", "message", "limited_by"}}.
					check(t, fmt.Sprint(command, " row ", i+1), got[i], withNumbers(want[i]))
			}
		})
	}
}

func TestAStoppedSweepOnFitsReachesTheOptima(t *testing.T) {
	for command, exact := range closedForms {
		second.eachFixture(t, command+"/fits"+archive, func(t *testing.T, f fixture) {
			cascade := today(t)
			got, want := carryOnSweep(t, cascade, command, f), readTable(t, f.path("final.csv"))
			for i, row := range got {
				what := fmt.Sprint(command, " row ", i+1)
				at, _ := row[exact.axis].(float64)
				rightObjective.check(t, what, row, object{"status": "converged", "objective": exact.objective(at)})
				if command == "sweep" || i == 0 || i == len(got)-1 { // a front may place its inner points elsewhere
					rightDesign.check(t, what, at, withNumbers(want[i])[exact.axis])
				}
			}
			if again := f.repeated(t, cascade.calls(t)); len(again) > models {
				t.Errorf("these were simulated again: %q", again)
			}
		})
	}
}

// carryOnSweep takes a stored sweep or front to its end, and returns as many rows as the release's table has.
func carryOnSweep(t *testing.T, cascade program, command string, f fixture) []object {
	t.Helper()
	// A mark in the stored messages tells a point that was read from one that was solved again.
	const field, mark = `"message":"`, "stored: "
	dir := f.copyFolder(t)
	path := filepath.Join(dir, command+".jsonl")
	stored := bytes.ReplaceAll(read(t, path), []byte(field), []byte(field+mark))
	must(t, os.WriteFile(path, stored, 0o600))

	cascade.run(t, append([]string{command}, f.arguments(t, "--out", dir)...)...)
	if !bytes.HasPrefix(read(t, path), stored) {
		t.Error("the journal has not kept its lines")
	}
	table := filepath.Join(dir, command+".csv")
	if !bytes.Contains(read(t, table), []byte(mark)) {
		t.Error("no row comes from the journal")
	}
	rows := readTable(t, table)
	if want := len(readTable(t, f.path("final.csv"))); len(rows) != want {
		t.Fatalf("the table has %d rows, and the release's %d", len(rows), want)
	}
	for _, row := range rows {
		withNumbers(row)
	}
	return rows
}

// withNumbers turns a row's figures from text into numbers, which compare within a tolerance.
func withNumbers(row object) object {
	for name, cell := range row {
		if x, err := strconv.ParseFloat(fmt.Sprint(cell), 64); err == nil {
			row[name] = x
		}
	}
	return row
}
