package release

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/cascade/cascade/internal/testkit/testenv"
)

// A new run may repeat one point of each model, to see that the model has not changed.
const models = 2 // in each problem that has a stored cache or sweep

func TestTheSameRunIsServedFromTheCache(t *testing.T) {
	needSameRounding(t)
	eachRelease(t, func(t *testing.T, r release) {
		cache, args := fixture(r.path("cache")), []string{"model.yaml", "--derivatives", "forward", "--tolerance", "1e-2"}
		if r == second {
			cache = unpack(t, r.path("cache"+archive))
			args = cache.arguments(t)
		}
		needModel(t, args[0])
		cascade := today(t)
		result, _ := cascade.solve(t, append(args, "--cache-dir", cache.copyFolder(t))...)
		if calls := cascade.calls(t); len(calls) > models {
			t.Errorf("these were simulated again: %q", calls)
		}
		want := parse(t, read(t, cache.path("final.json")))
		for _, field := range []string{"status", "rounds", "objective", "variables"} {
			recomputed.check(t, field, result[field], want[field])
		}
	})
}

const loggingFunction = `
import os

def analyse(a):
    with open(os.environ["CALLS"], "a") as log:
        print(a, file=log)
    return {"cost": a*a + 1/a}
`

// A function's identity depends on the machine, so the release fills this cache as the test runs.
func TestAPythonFunctionsCacheIsKept(t *testing.T) {
	t.Parallel()
	testenv.NeedPrograms(t, "python3")
	file := writeProblem(t, `
variables: {a: {lower: 0.5, start: 3}}
elements:
  all: {model: {python: "cost.py:analyse", inputs: [a], outputs: [cost]}, minimize: cost}
`)
	must(t, os.WriteFile(filepath.Join(filepath.Dir(file), "cost.py"), []byte(loggingFunction), 0o600))
	args := []string{file, "--derivatives", "forward", "--tolerance", "1e-4", "--cache-dir", t.TempDir()}
	want, _ := second.program(t).solve(t, args...)
	cascade := today(t)
	got, _ := cascade.solve(t, args...)
	recomputed.check(t, "the design", got["variables"], want["variables"])
	if calls := cascade.calls(t); len(calls) > 1 {
		t.Errorf("these were simulated again: %q", calls)
	}
}
