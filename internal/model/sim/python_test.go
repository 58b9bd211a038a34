package sim

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/python"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

// openPython opens f(a, k, b) in wing.py, where k = 10.
func openPython(t testing.TB, code string, change func(*spec.Model)) (r *Runner, dir string) {
	t.Helper()
	testenv.NeedPrograms(t, "python3")
	dir, m := filepath.Join(t.TempDir(), "my wing"), product()
	m.Source = python.Source{File: "wing.py", Function: "f", Interpreter: []string{"python3"}}
	if change != nil {
		change(m)
	}
	write(t, dir, "wing.py", code)
	write(t, dir, "lib/deep/factor.py", "K = 1")
	write(t, dir, "data.txt", "5")
	for _, module := range []string{"ast", "json", "traceback", "unicodedata"} {
		write(t, dir, module+".py", "the user's own")
	}
	r, err := Open(m, Options{Dir: dir})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return r, dir
}

const unruly = `import os, signal, sys, time
print("importing")

def solve(a):
    return 1 / (a - 1)

def f(a, k, b):
    print("working on µ", a)
    os.write(1, b"ok 666\n")
    assert sys.stdin.read() == ""
    if a == 1: solve(a)
    if a == 2: sys.exit("no licence")
    if a == 3: os._exit(7)
    if a == 4: os.abort()
    if a == 5: time.sleep(60)
    if a == 6: return {"g": 1}
    if a == 7: return {"f": [1, 2]}
    if a == 8: return {"f": (-1) ** 0.5}
    if a == 9: return {"f": float("nan")}
    if a == 10: return 1.5
    if a == 11: open("data.txt")
    return {"f": k * a * b, "unused": object()}
`

func TestAPythonFunctionSurvivesWhatItDoes(t *testing.T) {
	r, dir := openPython(t, unruly, func(m *spec.Model) { m.Timeout = 3 * time.Second })
	for a, parts := range map[float64][]string{
		1: {"ZeroDivisionError: float division by zero\n", "wing.py:f", "a=1, k=10, b=1", "working on µ 1.0",
			fmt.Sprintf("    Traceback (most recent call last):\n      File %q, line 11, in f\n", filepath.Join(dir, "wing.py")), "line 5, in solve"},
		2:  {"SystemExit: no licence"},
		3:  {"the Python process has ended: exit status 7", "working on µ 3.0"},
		4:  {"the Python process has ended", "line 14 in f"},
		5:  {"timed out after 3s", "line 15 in f"},
		6:  {"the result lacks 'f'; it has ['g']"},
		7:  {"the output 'f' has 2 entries, not 1"},
		8:  {"not a real number"},
		9:  {`output "f" is NaN`},
		10: {"the result is 1.5; return a mapping"},
		11: {"FileNotFoundError", "copies of the model's `files`"},
	} {
		_, err := r.Values(t.Context(), []float64{a, 1}, new(Tally))
		wantError(t, err, true, parts...)
		wantValue(t, r, []float64{100 + a, 0.5}, 5*(100+a), new(Tally))
	}
}

func TestPythonProcessesLastAndAreOneForEachSlot(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	meeting := t.TempDir()
	r, _ := openPython(t, fmt.Sprintf(`import os, time
def f(a, k, b):
    open(os.path.join(%q, str(os.getpid())), "w").close()
    while len(os.listdir(%[1]q)) < 3:
        time.sleep(0.01)
    return {"f": a + float(open("data.txt").read())}
`, meeting), func(m *spec.Model) { m.Concurrency, m.Files = 3, []string{"data.txt"} })
	var points [][]float64
	for a := range 30 {
		points = append(points, []float64{float64(a), 1})
	}
	answers, err := r.Batch(t.Context(), points, make([]record.Purpose, len(points)), new(Tally))
	if processes, _ := os.ReadDir(meeting); err != nil || len(processes) != 3 || answers[29].Values[0] != 34 {
		t.Fatalf("%d processes gave %v, %v", len(processes), answers, err)
	}
	r.Close()
	if left, _ := filepath.Glob(filepath.Join(os.TempDir(), "cascade-*")); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
}

// Python reads the micro sign in a def as a Greek mu.
func TestPythonGetsNamesAsItSpellsThem(t *testing.T) {
	r, _ := openPython(t, "def f(\u00b5, k, b): return dict(\u00b5_f=\u00b5 * b)", func(m *spec.Model) {
		m.Inputs[0].Name, m.Outputs[0].Name = "\u00b5", "\u00b5_f"
	})
	wantValue(t, r, []float64{3, 2}, 6, new(Tally))
}

func TestANewRunLoadsThePythonCodeAgain(t *testing.T) {
	r, dir := openPython(t, "from lib.deep.factor import K\ndef f(a, k, b): return {'f': K * a}", nil)
	wantValue(t, r, []float64{3, 1}, 3, new(Tally))
	write(t, dir, "lib/deep/factor.py", "K = 2")
	r.ForgetFailures()
	wantValue(t, r, []float64{3, 1}, 6, new(Tally))
}

func TestPythonCodeThatCannotBeLoaded(t *testing.T) {
	for code, cause := range map[string]string{
		"def f(:": "SyntaxError", "import no_such_package": "ModuleNotFoundError", "def g(): pass": "has no function f; it defines g", "import os\nos._exit(3)": "exit status 3",
	} {
		r, _ := openPython(t, code, nil)
		_, err := r.Values(t.Context(), []float64{1, 1}, new(Tally))
		wantError(t, err, false, "cannot load wing.py:f", cause)
	}
}

// Array stands in for NumPy's, which need not be installed.
const vectors = `class Array(list):
    def tolist(self): return list(self)

def f(a, n, t):
    assert type(n) is int and type(a) is float
    outputs = {"f": Array([a * n]), "s": (t[0], t[1], a)}
    by_t = Array([[1, 0], [0, 1], [0, 0]])
    if a == 1: return outputs, {"f": {"a": n, "t": [0, 0]}, "s": {"a": [0, 0, 1], "t": by_t}}
    if a == 2: return {"outputs": outputs, "gradients": {("f", "a"): [[n]], ("f", "t"): [[0, 0]], ("s", "a"): [[0], [0], [1]], ("s", "t"): by_t}}
    if a == 3: return outputs, {"f": {"a": n}}
    if a == 4: return outputs, {"f": {"a": n, "t": [0, 0]}, "s": {"a": [0, 0, 1], "t": list(zip(*by_t))}}
    return outputs
`

func TestPythonVectorsAndGradients(t *testing.T) {
	r, _ := openPython(t, vectors, func(m *spec.Model) {
		m.Inputs = []spec.Input{{Name: "a", Variables: []int{0}}, {Name: "n", Values: []float64{4}, Whole: true}, {Name: "t", Vector: true, Variables: []int{1, 2}}}
		m.Outputs, m.Gradients = append(m.Outputs, spec.Output{Name: "s", Vector: true, Size: 3}), new(true)
	})
	for _, a := range []float64{1, 2} {
		got, _ := r.Values(t.Context(), []float64{a, 0.1, 1e-300}, new(Tally))
		slopes, _, err := r.OwnJacobian(t.Context(), []float64{a, 0.1, 1e-300}, new(Tally))
		if !slices.Equal(got, []float64{4 * a, 0.1, 1e-300, a}) || !slices.Equal(slopes, []float64{4, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 0}) {
			t.Errorf("at %v: %v with slopes %v, %v", a, got, slopes, err)
		}
	}
	for a, cause := range map[float64]string{3: "the gradient of 'f' lacks 't'", 4: "has 2 rows", 5: "there are no gradients"} {
		_, err := r.Values(t.Context(), []float64{a, 0, 0}, new(Tally))
		wantError(t, err, true, cause)
	}
}

// BenchmarkPythonCall is what a call costs beyond the function itself, which here does nothing.
func BenchmarkPythonCall(b *testing.B) {
	r, _ := openPython(b, "def f(a, k, b): return {'f': a}", nil)
	call := func(a float64) {
		if _, err := r.Values(b.Context(), []float64{a, 1}, new(Tally)); err != nil {
			b.Fatal(err)
		}
	}
	call(0)
	for a := 1.0; b.Loop(); a++ {
		call(a)
	}
}
