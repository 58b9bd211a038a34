package placement

import (
	"math"
	"path/filepath"
	"strings"
	"testing"
)

// Beyond 3.5, the model kills its worker, as a container's memory limit would.
const hungry = `
if awk 'NR == 2 { exit !($1 > 3.5) }' "$1"; then kill -KILL $PPID; exit; fi
awk 'NR == 2 { printf "%.17g\n", ($1 - 3)^2 }' "$1" > "$2"
`

func TestAPointThatTakesItsWorkerDownIsAFailedEvaluation(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	writeFile(t, dir, "hungry.sh", hungry)
	path := writeFile(t, dir, "p.yaml", `
variables: {x: {lower: 0, upper: 10, start: 3.5}}
elements:
  wing: {model: {command: [sh, hungry.sh], protocol: dakota, inputs: [x], outputs: [f]}, minimize: f}
`)
	run := cascade(t, "solve", path, "--spawn", "--run-dir", filepath.Join(dir, "run"), "--json")
	result := run.result(t, 0)
	wing, deaths := result.Elements["wing"], strings.Count(run.stderr.String(), "starting it again")
	if math.Abs(float64(result.Variables["x"])-3) > 1e-4 || wing.FailedEvaluations == 0 || deaths == 0 || deaths%2 != 0 {
		t.Errorf("x is %v after %d deaths, with %+v", result.Variables["x"], deaths, wing)
	}
	wantText(t, wing.LastFailure, "twice taken its worker down")
}
