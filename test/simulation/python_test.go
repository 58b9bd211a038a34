package simulation

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testenv"
)

const pythonProblem = `
-- p.yaml --
parameters: {limit: 1, load: 2}
variables: {x: {lower: -5, upper: 5, start: 1}}
elements:
  wing:
    model: {python: "FILE:run", inputs: [x, load], outputs: [f]}
    minimize: f
    constraints: {room: x <= 3 + limit}
`

const runFunction = "\ndef run(x, load): return {'f': (x - CENTRE)**2}\n"

func unpackPython(t *testing.T, file, files string) project {
	return unpack(t, strings.Replace(pythonProblem, "FILE", file, 1)+files, "python3")
}

func TestPythonPackagesLoadAndAreDeployed(t *testing.T) {
	const centre = "CENTRE = 2\n"
	for name, c := range map[string]struct {
		file, imports, constants string
		others                   string
	}{
		"a sibling":            {"tanks/can.py", "from .shapes import CENTRE", "tanks/shapes.py", "-- tanks/__init__.py --\n"},
		"no __init__":          {"tanks/can.py", "from . import shapes\nCENTRE = shapes.CENTRE", "tanks/shapes.py", ""},
		"a level up":           {"src/tanks/round/can.py", "from ..data.shapes import CENTRE", "src/tanks/data/shapes.py", "-- src/tanks/round/__init__.py --\n"},
		"by name under src":    {"src/tanks/can.py", "from tanks.data.shapes import CENTRE", "src/tanks/data/shapes.py", "-- src/tanks/__init__.py --\n"},
		"a script beside src":  {"can.py", "import os, tanks.shapes as s\nCENTRE = s.CENTRE", "src/tanks/shapes.py", ""},
		"imported by __init__": {"tanks/can.py", "from .shapes import CENTRE", "tanks/shapes.py", "-- tanks/__init__.py --\nfrom .can import run\n"},
		"in __init__":          {"tanks/__init__.py", "from .shapes import CENTRE", "tanks/shapes.py", ""},
		"a library's name":     {"tanks/can.py", "import json\nfrom .json import CENTRE\njson.dumps(1)", "tanks/json.py", ""},
		"__init__ is not run":  {"tanks/can.py", "from shapes import CENTRE", "tanks/shapes.py", "-- tanks/__init__.py --\nimport absent\n"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := unpackPython(t, c.file, c.others)
			p.write(c.file, fmt.Sprintf("open(%q, 'a').write('loaded ')\n%s%s", p.logPath("wing"), c.imports, runFunction))
			p.write(c.constants, centre)
			if wantOptimum(t, p.solve(coordinator.Options{}), 2); p.read("wing.log") != "loaded " {
				t.Errorf("its log is %q", p.read("wing.log"))
			}
			stdout, _ := cascade(t, 0, "deploy", "kubernetes", p.path, "--image", "cascade")
			wantText(t, stdout, c.constants)
		})
	}
}

func TestAnEditAnywhereInAPackageIsSeen(t *testing.T) {
	p := unpackPython(t, "tanks/round/can.py", "-- tanks/round/can.py --\nfrom ..shapes import CENTRE"+runFunction+"-- tanks/shapes.py --\nCENTRE = 2\n")
	o := coordinator.Options{RunDir: filepath.Join(t.TempDir(), "run")}
	p.solve(o)
	p.write("tanks/shapes.py", "CENTRE = 3")
	o.Resume = true
	wantText(t, p.refusal(o), "changed")
}

// The variable's optimum is the load times the factor, which is read once, when the file is loaded.
const loggedStart = `import os
here = os.path.dirname(__file__)
open(os.path.join(here, "wing.log"), "a").write("loaded ")
FACTOR = float(open(os.path.join(here, "factor.txt")).read())
def run(x, load):
    assert isinstance(load, int) == (load == round(load))
    return {"f": (x - FACTOR * load)**2 + FACTOR * load}
`

func TestASweepLoadsPythonOnce(t *testing.T) {
	for _, place := range []string{"here", "spawned", "on a worker"} {
		t.Run(place, func(t *testing.T) {
			t.Parallel()
			p := unpackPython(t, "wing.py", "-- wing.py --\n"+loggedStart)
			p.write("factor.txt", "0")
			var flags []string
			switch place {
			case "spawned":
				flags = []string{"--spawn"}
			case "on a worker":
				flags = []string{"--worker", "wing=" + p.serve("wing").Workers["wing"]}
			}
			for i, c := range []struct {
				vary      string
				objective float64 // at the last point
			}{{"limit=1:3:4", 2}, {"load=0.5,1,1.5,1.75", 3.5}} {
				p.write("factor.txt", fmt.Sprint(i+1))
				out := filepath.Join(t.TempDir(), "out")
				cascade(t, 0, append([]string{"sweep", p.path, "--vary", c.vary, "--out", out}, flags...)...)
				if got := lastObjective(t, filepath.Join(out, "sweep.csv")); math.Abs(got-c.objective) > 1e-4 || p.read("wing.log") != strings.Repeat("loaded ", i+1) {
					t.Errorf("%s ends at %v, want %v; the log is %q", c.vary, got, c.objective, p.read("wing.log"))
				}
			}
		})
	}
}

func lastObjective(t *testing.T, path string) float64 {
	t.Helper()
	data, _ := os.ReadFile(path)
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(data), "\ufeff"))).ReadAll()
	if err != nil || len(rows) < 2 || !slices.Contains(rows[0], "objective") {
		t.Fatalf("%v in %s", err, data)
	}
	v, _ := strconv.ParseFloat(rows[len(rows)-1][slices.Index(rows[0], "objective")], 64)
	return v
}

func TestValuesTypedAsWholeNumbersAreIntegers(t *testing.T) {
	for values, kind := range map[string]string{"[1, 2, 4]": "int", "[1.0, 2, 4]": "float"} {
		p := unpackPython(t, "wing.py", fmt.Sprintf("-- wing.py --\ndef run(x, load): return {'f': (x - 2)**2} if type(x) is %s else None", kind))
		p.edit("p.yaml", "lower: -5, upper: 5, start: 1", "values: "+values)
		if r := p.solve(coordinator.Options{}); r.Status == coordinator.Failed || r.Variables["x"] != 2 {
			t.Errorf("%s: x is %v: %s", values, r.Variables["x"], r.Message)
		}
	}
}

// The function starts each point from its last answer, which is NaN after a point beyond 2.5.
const warmStart = `import math
last = 1.0
def run(x, load):
    global last
    last = 0 * last + (math.nan if x > 2.5 else (x - 2)**2)
    return {"f": last}
`

func TestAFunctionThatKeepsANaNGetsANewProcess(t *testing.T) {
	p := unpackPython(t, "wing.py", "-- wing.py --\n"+warmStart)
	p.edit("p.yaml", "start: 1", "start: 2.499")
	r := p.solve(coordinator.Options{WorkerTimeout: time.Nanosecond}) // so that waiting cannot be what helps
	if wantOptimum(t, r, 2); r.Elements["wing"].FailedEvaluations == 0 {
		t.Error("no point has failed")
	}
}

// fakePython writes a program that does something, and then becomes Python.
func (p project) fakePython(name, first string) {
	testenv.NeedPrograms(p.TB, "python3", "sh")
	real, err := exec.Command("python3", "-c", "import sys; print(sys.executable, end='')").Output()
	if err != nil {
		p.Fatal(err)
	}
	p.write(name, fmt.Sprintf("#!/bin/sh\n%s\nexec '%s' \"$@\"\n", first, real))
}

func TestAVersionManagerPicksThePythonOfTheProblemsFolder(t *testing.T) {
	t.Setenv("PYENV_DIR", "")
	const script = `import json, os, sys
CENTRE = float(os.environ["PICKED"])
assert not os.path.exists("p.yaml")` + runFunction + `if __name__ == "__main__":
    json.dump({"outputs": run(**json.load(open(sys.argv[1]))["inputs"])}, open(sys.argv[2], "w"))
`
	p := unpackPython(t, "wing.py", "-- wing.py --\n"+script+"-- .python-version --\n2\n-- .tool-versions --\n3\n")
	p.fakePython("pyenv/shims/python3", `export PICKED="$(cat "${PYENV_DIR:-.}/.python-version")"`)
	p.fakePython("asdf/shims/python3", `export PICKED="$(cat .tool-versions)"`)
	p.edit("p.yaml", `:run",`, `:run", interpreter: asdf/shims/python3,`)
	wantOptimum(t, p.solve(coordinator.Options{}), 3)
	p.edit("p.yaml", `python: "wing.py:run", interpreter: asdf/shims/python3`, "command: pyenv/shims/python3 wing.py")
	wantOptimum(t, p.solve(coordinator.Options{}), 2)
}

func TestTheStoresStubIsPassedOver(t *testing.T) {
	p := unpackPython(t, "wing.py", "-- wing.py --\nCENTRE = 2"+runFunction)
	p.write("WindowsApps/python3", "#!/bin/sh\necho Python was not found >&2; exit 49\n")
	p.fakePython("Python311/python", "")
	t.Setenv("PATH", p.beside("WindowsApps")+string(os.PathListSeparator)+p.beside("Python311"))
	wantOptimum(t, p.solve(coordinator.Options{}), 2)
}

func TestAnOldPythonIsNamed(t *testing.T) {
	p := unpackPython(t, "wing.py", "-- wing.py --\nCENTRE = 2"+runFunction)
	p.write("old/sitecustomize.py", "import sys\nsys.version_info, sys.version = (3, 6, 15), '3.6.15 (default)'\n")
	p.edit("p.yaml", `:run",`, fmt.Sprintf(`:run", env: {PYTHONPATH: %q},`, p.beside("old")))
	wantText(t, p.refusal(coordinator.Options{}), "is Python 3.6.15, and Cascade needs 3.7 or later")
}

func TestAnExceptionsNoteIsNotItsCause(t *testing.T) {
	p := unpackPython(t, "wing.py", `-- wing.py --
def run(x, load):
    error = ValueError("the mesh is tangled")
    error.__notes__ = ["in load case 3"]
    raise error
`)
	first, _, _ := strings.Cut(p.refusal(coordinator.Options{}), "\n")
	wantText(t, first, "ValueError: the mesh is tangled")
}
