package simulation

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/worker"
)

// The two scripts have the same text, and each reads the load beside it. The gust needs an area of 250.
const loadCases = `
-- p.yaml --
variables: {area: {lower: 10, upper: 400, start: 300}}
elements:
  frame: {minimize: area}
  cruise: {parent: frame, model: {python: "cruise/m.py:f", inputs: [area], outputs: [stress]}, constraints: {limit: stress <= 100}}
  gust: {parent: frame, model: {python: "gust/m.py:f", inputs: [area], outputs: [stress]}, constraints: {limit: stress <= 100}}
-- cruise/load.txt --
10000
-- gust/load.txt --
25000
`

const loadScript = `import json, os, sys
def f(area):
    return {"stress": float(open(os.path.join(os.path.dirname(__file__), "load.txt")).read()) / area}
if __name__ == "__main__":
    json.dump({"outputs": f(**json.load(open(sys.argv[1]))["inputs"])}, open(sys.argv[2], "w"))
`

func unpackLoadCases(t *testing.T, archive string) project {
	p := unpack(t, archive, "python3")
	p.write("cruise/m.py", loadScript)
	p.write("gust/m.py", loadScript)
	return p
}

func wantGustsArea(t *testing.T, r *coordinator.Result) {
	t.Helper()
	if r.Status != coordinator.Converged || math.Abs(float64(r.Objective)-250) > 0.01 {
		t.Errorf("%s at %v, want 250: %s", r.Status, r.Objective, r.Message)
	}
}

func TestCopiesOfAScriptShareNoResults(t *testing.T) {
	command := strings.NewReplacer(`python: "`, `command: "python3 `, `.py:f"`, `.py"`).Replace(loadCases)
	part := strings.Replace(loadCases, "p.yaml", "part.yaml", 1) + "-- p.yaml --\nelements: {whole: {use: part.yaml}}\n"
	for name, archive := range map[string]string{"function": loadCases, "command": command, "part": part} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, o := unpackLoadCases(t, archive), coordinator.Options{CacheDir: t.TempDir(), Parallel: 1}
			wantGustsArea(t, p.solve(o))

			// Each finds its own results again, wherever the problem lies.
			moved := filepath.Join(t.TempDir(), "moved")
			if err := os.Rename(filepath.Dir(p.path), moved); err != nil {
				t.Fatal(err)
			}
			again := project{t, filepath.Join(moved, "p.yaml")}.solve(o)
			wantGustsArea(t, again)
			for name, e := range again.Elements {
				if strings.HasSuffix(name, "gust") && e.Evaluations != 1 {
					t.Errorf("%s ran %d times, where one run vouches for its cache", name, e.Evaluations)
				}
			}
		})
	}
}

func TestWorkersWithCopiesOfAScriptShareNoResults(t *testing.T) {
	p := unpackLoadCases(t, loadCases)
	p.write("p.yaml", `
variables: {area: {lower: 10, upper: 400, start: 300}}
elements: {frame: {minimize: area}, cruise: {parent: frame, shares: [area]}, gust: {parent: frame, shares: [area]}}`)
	o, cache := coordinator.Options{Workers: map[string]string{}, Parallel: 1}, t.TempDir()
	for _, name := range []string{"cruise", "gust"} {
		p.write(name+"/own.yaml", fmt.Sprintf(`
variables: {area: {lower: 10, upper: 400, start: 300}}
elements: {%s: {model: {python: "m.py:f", inputs: [area], outputs: [stress]}, constraints: {limit: stress <= 100}}}`, name))
		o.Workers[name], _ = project{t, p.beside(name + "/own.yaml")}.serveWith(t.Context(), name, worker.Options{Listen: "127.0.0.1:0", CacheDir: cache})
	}
	wantGustsArea(t, p.solve(o))
}
