package placement

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/cascade/cascade/internal/testkit/testbin"
)

// In its first two runs, the model kills the process that has started it, as a person might during a long run.
const interrupted = `
echo >> "$(dirname "$0")/runs"
if [ "$(wc -l < "$(dirname "$0")/runs")" -le 2 ]; then kill -KILL $PPID; exit; fi
awk 'NR == 2 { printf "%.17g\n", ($1 - 3)^2 }' "$1" > "$2"
`

func TestAKilledCoordinatorBlamesNoPointAndLeavesNoFolder(t *testing.T) {
	dir, temporary := t.TempDir(), t.TempDir()
	writeFile(t, dir, "long.sh", interrupted)
	path := writeFile(t, dir, "p.yaml", `
variables: {x: {lower: 0, upper: 10, start: 5}}
elements:
  wing: {model: {command: [sh, long.sh], protocol: dakota, inputs: [x], outputs: [f]}, minimize: f}
`)
	testbin.Cascade(t) // built before its folder would be this test's
	t.Setenv("TMPDIR", temporary)
	args := []string{"solve", path, "--run-dir", filepath.Join(dir, "run"), "--json", "--resume"}
	for range 2 {
		cascade(t, args...).exits(t, -1)
		if left, _ := os.ReadDir(temporary); len(left) == 0 {
			t.Fatal("the killed run has left no folder")
		}
	}
	result := cascade(t, args...).result(t, 0)
	if wing := result.Elements["wing"]; math.Abs(float64(result.Variables["x"])-3) > 1e-4 || wing.FailedEvaluations != 0 {
		t.Errorf("x is %v, with %+v", result.Variables["x"], wing)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("%v are left", left)
	}
}
