package simulation

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/sweep"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

// The frame's and the amplifier's optima are SciPy's on the joined programs, and the jet's is the published one.
func TestTheExamplesWithRealModels(t *testing.T) {
	for _, c := range []struct {
		name, program     string
		optimum, accuracy float64
		mostRuns          int
		computed          string // the variables that need no start
	}{
		{"frame", "ccx", 82.2594, 1e-4, 120, "arm_mass|post_mass|arm_sag|post_tilt|moment"},
		{"amplifier", "ngspice", 10.9861, 3e-4, 240, "gain|bw|power"},
		{"jet", "python3", 3963.9, 1e-4, 250, "lift|wt|we|wf|drag|twist|esf|ld|sfc"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if testing.Short() && c.name == "frame" {
				t.Skip("CalculiX is slow")
			}
			testenv.NeedPrograms(t, c.program)
			t.Parallel()
			dir := filepath.Join("..", "..", "examples", c.name)
			folders := map[string]string{"without starts": withoutStarts(t, dir, c.computed)}
			if c.name == "jet" { // only in a loop does a computed variable's start change the run
				folders["as it is"] = dir
			}
			for label, dir := range folders {
				p := project{t, filepath.Join(dir, c.name+".yaml")}
				r, runs := p.solve(coordinator.Options{}), 0
				for _, e := range spec.Unseal((*spec.Sealed)(p.load())).Elements {
					if e.Model != nil {
						runs += r.Elements[e.Name].Evaluations
					}
				}
				t.Logf("%s: %d runs, objective %v", label, runs, r.Objective)
				if r.Status != coordinator.Converged || math.Abs(float64(r.Objective)/c.optimum-1) > c.accuracy || runs > c.mostRuns || r.Warnings != nil {
					t.Errorf("%s: %s at %v after %d runs, want %v: %s %q", label, r.Status, r.Objective, runs, c.optimum, r.Message, r.Warnings)
				}
			}
		})
	}
}

// SLSQP reaches 10.856 dB on the field strengths, which have five digits. The example reads gains, which are printed to 0.01 dB.
func TestTheYagi(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes hundreds of runs")
	}
	testenv.NeedPrograms(t, "nec2c")
	t.Parallel()
	r := project{t, filepath.Join("..", "..", "examples", "yagi", "yagi.yaml")}.solve(coordinator.Options{})
	if r.Status != coordinator.Converged || math.Abs(float64(r.Objective)-10.856) > 0.03 {
		t.Errorf("%s at %v dB: %s", r.Status, r.Objective, r.Message)
	}
}

// The gains' few digits make some of its solves stall, which must not cut the front short.
func TestTheYagisFront(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a thousand runs")
	}
	testenv.NeedPrograms(t, "nec2c")
	t.Parallel()
	p := project{t, filepath.Join("..", "..", "examples", "yagi", "yagi.yaml")}.load()
	o, err := sweep.Front(t.Context(), spec.Unseal((*spec.Sealed)(p)), "boom.mass", 2, sweep.Options{Dir: t.TempDir()})
	if err != nil || o.NoConflict || len(o.Rows) != 2 {
		t.Fatalf("%v: %+v", err, o)
	}
	// The most gain hardly depends on the boom's diameter, so that end may be lighter than the 1.19 kg that is known.
	for i, want := range []struct{ gain, within, lightest, heaviest float64 }{{10.85, 0.03, 1, 1.237}, {7.03, 0.15, 0.423, 0.457}} {
		if row := o.Rows[i]; !(math.Abs(row.Objective-want.gain) <= want.within && want.lightest <= row.Values[0] && row.Values[0] <= want.heaviest) {
			t.Errorf("an end is %s with %v dB at %v kg, want %+v", row.Status, row.Objective, row.Values[0], want)
		}
	}
}

// Its three disciplines form a loop.
func TestTheJetsBaseline(t *testing.T) {
	testenv.NeedPrograms(t, "python3")
	r, err := coordinator.Evaluate(t.Context(), project{t, filepath.Join("..", "..", "examples", "jet", "jet.yaml")}.load(), coordinator.Options{})
	if err != nil || r.Status != coordinator.Violated || math.Abs(float64(r.Objective)-535.79) > 0.005 || len(r.Outputs["structure"]) != 8 {
		t.Errorf("%v: %+v", err, r)
	}
}

// withoutStarts copies an example, and takes the starts from the variables that a pattern names.
func withoutStarts(t *testing.T, example, names string) string {
	t.Helper()
	dir, start, removed := t.TempDir(), regexp.MustCompile(`(?m)^(  (?:`+names+`): .*?)start: [^,}]+,? ?`), 0
	if err := os.CopyFS(dir, os.DirFS(example)); err != nil {
		t.Fatal(err)
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*.yaml"))
	for _, file := range files {
		text, err := os.ReadFile(file)
		removed += len(start.FindAll(text, -1))
		if err := errors.Join(err, os.WriteFile(file, start.ReplaceAll(text, []byte("$1")), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	if removed != strings.Count(names, "|")+1 {
		t.Fatalf("removed %d starts of %s", removed, names)
	}
	return dir
}
