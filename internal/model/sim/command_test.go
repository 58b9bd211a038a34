package sim

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/umbridge"
)

func TestWordsAndFilesReachTheProgramAsTheyAre(t *testing.T) {
	dir, temporary, log := filepath.Join(t.TempDir(), "my wing"), filepath.Join(t.TempDir(), "temporary files"), newLog(t)
	write(t, dir, "my script.py", "")
	write(t, dir, "mesh file.dat", "nodes")
	write(t, dir, "tables/steel.csv", "210e9")
	if err := os.Mkdir(temporary, 0o777); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TMPDIR", temporary)
	m := program("look around", log, "my script.py", "$HOME; echo *", "a > b")
	m.Files = []string{"mesh file.dat", "tables"}
	r := open(t, m, Options{Element: "left/wing", Dir: dir})
	wantValue(t, r, []float64{1, 2}, 20, new(Tally))
	wantValue(t, r, []float64{1, 3}, 30, new(Tally))

	want := slices.Repeat([]string{filepath.Join(dir, "my script.py"), "$HOME; echo *", "a > b", "nodes", "210e9"}, 2)
	if got := lines(log); !slices.Equal(got, want) {
		t.Errorf("the program saw %q, want %q", got, want)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("successful evaluations left %v", left)
	}
}

func TestAnEarlierOutputIsNeverRead(t *testing.T) {
	r := open(t, program("silent when large", newLog(t)), Options{})
	wantValue(t, r, []float64{1, 2}, 20, new(Tally))
	_, err := r.Values(t.Context(), []float64{6, 2}, new(Tally))
	wantError(t, err, true, "did not write output.json")
}

func TestACrashIsKeptAndExplained(t *testing.T) {
	failures := filepath.Join(t.TempDir(), "failures")
	r := open(t, program("crash", newLog(t)), Options{Element: "wing", FailureDir: failures})
	var tally Tally
	_, err := r.Values(t.Context(), []float64{1.5, 2}, &tally)
	kept, _ := filepath.Glob(filepath.Join(failures, "cascade-wing-*"))
	if len(kept) != 1 {
		t.Fatalf("kept %v", kept)
	}
	wantError(t, err, true, "exit status 3", "act crash", "a=1.5, k=10, b=2", kept[0], "tangled")
	if tally != (Tally{1, 1, err.Error()}) || len(err.Error()) > 3000 || strings.Contains(err.Error(), "\x1b") {
		t.Errorf("tally %+v", tally)
	}
	input, _ := os.ReadFile(filepath.Join(kept[0], "input.json"))
	if want := `{"inputs":{"a":1.5,"b":2.0,"k":10.0},"gradients":false}` + "\n"; string(input) != want {
		t.Errorf("input.json is %s, want %s", input, want)
	}
	stderr, _ := os.ReadFile(filepath.Join(kept[0], "cascade-stderr.txt"))
	if len(stderr) != 1<<20 || !strings.HasSuffix(string(stderr), "tangled\n") {
		t.Errorf("kept %d bytes of stderr, want its last MiB", len(stderr))
	}
}

func TestUnusableOutputIsAFailure(t *testing.T) {
	for cause, m := range map[string]*spec.Model{
		`output "f" is NaN`:    program("reply", newLog(t), `{"outputs": {"f": NaN}}`),
		`output "f" is -Inf`:   program("reply", newLog(t), `{"outputs": {"f": -Infinity}}`),
		"output.json is empty": program("reply", newLog(t), " "),
		"ends too early":       program("reply", newLog(t), `{"outputs": {"f": 1.2`),
		"the limit is 64 MiB":  program("huge", newLog(t)),
	} {
		_, err := open(t, m, Options{}).Values(t.Context(), []float64{1, 2}, new(Tally))
		wantError(t, err, true, cause)
	}
}

func TestOpenExplainsWhatIsMissing(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "wing.py", "")
	write(t, dir, "output.json", "")
	for cause, change := range map[string]func(m *spec.Model){
		`cannot find the program "no-such-solver"`: func(m *spec.Model) { commandOf(m).Commands[0] = []string{"no-such-solver"} },
		`cannot find the program "./solver"`:       func(m *spec.Model) { commandOf(m).Commands[0] = []string{"./solver"} },
		"wing.py is not executable":                func(m *spec.Model) { commandOf(m).Commands[0] = []string{"wing.py"} },
		`cannot find "mesh.dat"`:                   func(m *spec.Model) { m.Files = []string{"mesh.dat"} },
		"input or output file":                     func(m *spec.Model) { m.Files = []string{"output.json"} },
		"no `command` and no `umbridge`":           func(m *spec.Model) { m.Source = nil },
		"http://HOST:PORT":                         func(m *spec.Model) { m.Source = umbridge.Source{URL: "localhost:4242"} },
	} {
		m := program("compute", newLog(t))
		change(m)
		_, err := Open(m, Options{Dir: dir})
		wantError(t, err, false, cause)
	}
}

func TestAProgramThatCannotStartEndsTheSolve(t *testing.T) {
	m := program("compute", newLog(t))
	commandOf(m).Commands[0][0] = filepath.Join(t.TempDir(), "solver.exe")
	if err := os.WriteFile(commandOf(m).Commands[0][0], []byte("print(1)"), 0o777); err != nil {
		t.Fatal(err)
	}
	_, err := open(t, m, Options{}).Values(t.Context(), []float64{1, 2}, new(Tally))
	if wantError(t, err, false, "cannot start", "#! line"); !errors.Is(err, model.ErrFailed) {
		t.Error("a private element's worker would pass the command on")
	}
}

func TestFingerprint(t *testing.T) {
	fingerprint := func(change func(m *spec.Model, dir string)) string {
		dir := t.TempDir()
		for name, content := range map[string]string{
			"wing.py": "import loads\nfrom fem.beam import solve\nopen('calls.txt', 'a')", "loads.py": "import gusts", "gusts.py": "1",
			"fem/beam.py": "2", "plot.py": "3", "calls.txt": "4", "meshes/fine.dat": "5",
		} {
			write(t, dir, name, content)
		}
		m := program("compute", "calls.log", "wing.py", "--fine")
		m.Files = []string{"meshes"}
		change(m, dir)
		return open(t, m, Options{Dir: dir}).Fingerprint()
	}
	edit := func(name string) func(*spec.Model, string) {
		return func(_ *spec.Model, dir string) { write(t, dir, name, "edited") }
	}
	base := fingerprint(func(*spec.Model, string) {})
	for name, change := range map[string]func(*spec.Model, string){
		"another script":  edit("plot.py"),
		"its own records": edit("calls.txt"),
		"its log":         edit("calls.log"),
		"bytecode":        edit("meshes/__pycache__/x.pyc"),
		"limits":          func(m *spec.Model, _ string) { m.Timeout, m.Concurrency = 1e9, 4 },
		"a full path":     func(m *spec.Model, dir string) { commandOf(m).Commands[0][4] = filepath.Join(dir, "wing.py") },
	} {
		if fingerprint(change) != base {
			t.Errorf("%s changes the fingerprint", name)
		}
	}
	for name, change := range map[string]func(*spec.Model, string){
		"the script":        edit("wing.py"),
		"an import":         edit("loads.py"),
		"its import":        edit("gusts.py"),
		"a package":         edit("fem/beam.py"),
		"a listed file":     edit("meshes/fine.dat"),
		"a new listed file": edit("meshes/coarse.dat"),
		"a word":            func(m *spec.Model, _ string) { commandOf(m).Commands[0][5] = "--coarse" },
		"the protocol":      func(m *spec.Model, _ string) { commandOf(m).Protocol = "dakota" },
		"gradients":         func(m *spec.Model, _ string) { m.Gradients = new(true) },
		"a parameter":       func(m *spec.Model, _ string) { m.Inputs[1].Values[0] += 1e-14 },
		"the inputs' order": func(m *spec.Model, _ string) { slices.Reverse(m.Inputs) },
		"an output":         func(m *spec.Model, _ string) { m.Outputs[0].Name = "g" },
	} {
		if fingerprint(change) == base {
			t.Errorf("%s does not change the fingerprint", name)
		}
	}
}

func TestAnEditedModelReusesNothing(t *testing.T) {
	dir, log, ctx := t.TempDir(), newLog(t), inRun(t, "one")
	m, o := program("compute", log, "wing.py"), Options{Dir: dir, CacheDir: t.TempDir()}
	run := func(r *Runner, a float64, wantCalls int) {
		t.Helper()
		var tally Tally
		if got, err := r.Values(ctx, []float64{a, 1}, &tally); err != nil || got[0] != 10*a || tally.Evaluations != wantCalls {
			t.Fatalf("at %v: %v, %v after %d calls, want %d", a, got, err, tally.Evaluations, wantCalls)
		}
	}
	write(t, dir, "wing.py", "first")
	r := open(t, m, o)
	before := r.Fingerprint()
	run(r, 1, 1)
	run(open(t, m, o), 1, 0)
	write(t, dir, "wing.py", "first")
	run(r, 3, 1) // saved again, but the same

	write(t, dir, "wing.py", "the second")
	_, err := r.Values(ctx, []float64{2, 1}, new(Tally))
	wantError(t, err, false, "wing.py has changed during the run")
	if r.ForgetFailures(); r.Fingerprint() == before {
		t.Error("a running worker did not notice the edit")
	}
	run(r, 1, 1)

	write(t, dir, "wing.py", "first")
	run(open(t, m, o), 1, 0)
	run(open(t, m, o), 2, 1) // it was computed in mid-run, by the second version
}

func TestAProgramMayKeepARecordThatItsCommandNames(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "calls.txt", "")
	r := open(t, program("compute", filepath.Join(dir, "calls.txt")), Options{})
	wantValue(t, r, []float64{1, 1}, 10, new(Tally))
	wantValue(t, r, []float64{2, 1}, 20, new(Tally))
}

func TestOnlyTheFirstAndLastFailuresAreKept(t *testing.T) {
	for _, failures := range []string{t.TempDir(), ""} {
		t.Setenv("TMPDIR", t.TempDir())
		r, err := Open(program("silent when large", newLog(t)), Options{FailureDir: failures})
		if err != nil {
			t.Fatal(err)
		}
		var kept []int
		var messages []string
		for a := range 9 {
			_, err := r.Values(t.Context(), []float64{float64(10 + a), 1}, new(Tally))
			messages = append(messages, fmt.Sprint(err))
		}
		for a, message := range messages {
			_, path, _ := strings.Cut(message, "folder:  ")
			if _, err := os.Stat(path); err == nil {
				kept = append(kept, a)
			}
		}
		if !slices.Equal(kept, []int{0, 1, 2, 6, 7, 8}) {
			t.Errorf("in %q, the folders of failures %v are kept", failures, kept)
		}
	}
}

func TestCheck(t *testing.T) {
	check := func(role string, gradients bool) (*Report, error) {
		t.Setenv("TMPDIR", t.TempDir())
		m := program(role, newLog(t))
		m.Gradients = &gradients
		p := &spec.Problem{Variables: []spec.Variable{{Lower: 0, Upper: 2, Start: 2}, {Lower: 0, Upper: 5, Start: 3}}}
		return Check(t.Context(), p, &spec.Element{Variables: []int{0, 1}, Model: m}, []float64{p.Variables[0].Start, p.Variables[1].Start})
	}
	if r, err := check("compute", false); err != nil || r.Outputs[0] != 60 || r.Evaluations != 1 || r.Compared != 0 {
		t.Errorf("without gradients: %+v, %v", r, err)
	}
	if r, err := check("compute", true); err != nil || r.Compared != 2 || len(r.Mismatches) != 0 {
		t.Errorf("with right gradients: %+v, %v", r, err)
	}
	if r, err := check("wrong gradient", true); err != nil || len(r.Mismatches) != 1 || r.Mismatches[0].Input != "b" {
		t.Errorf("with a gradient that is 1%% off: %+v, %v", r, err)
	}
	_, err := check("crash", false)
	wantError(t, err, true, "a=2, k=10, b=3")
}
