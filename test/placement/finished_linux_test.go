package placement

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestAFinishedRunIsRefusedIfAWorkerHasChanged(t *testing.T) {
	t.Parallel()
	const script = `awk 'NR == 2 { printf "%.17g\n", ($1 - 3)^2 }' "$1" > "$2"`
	const source = `
variables: {x: {lower: 0, upper: 10, start: 1}}
elements:
  top: {minimize: x}
  wing: {parent: top, model: {command: [sh, wing.sh], protocol: dakota, inputs: [x], outputs: [f]}, minimize: f}
`
	here, there := t.TempDir(), t.TempDir() // the script is only where the worker is
	writeFile(t, there, "wing.sh", script)
	path, theirs := writeFile(t, here, "p.yaml", source), writeFile(t, there, "p.yaml", source)
	top, wing := startWorker(t, theirs, "top"), startWorker(t, theirs, "wing")
	line := []string{
		"solve", path, "--worker", "top=" + top.address(t), "--worker", "wing=" + wing.address(t),
		"--run-dir", filepath.Join(here, "run"), "--resume", "--json",
	}
	first := cascade(t, line...).result(t, 0)
	wantSameBits(t, cascade(t, line...).result(t, 0), first)

	must(t, top.Process.Kill())
	unchecked := cascade(t, line...)
	wantSameBits(t, unchecked.result(t, 0), first)
	wantText(t, unchecked.stderr.String(), "did not answer", "top")

	writeFile(t, there, "wing.sh", strings.Replace(script, "- 3", "- 4", 1))
	refused := cascade(t, line...)
	refused.exits(t, 2)
	wantText(t, refused.stderr.String(), `element "wing" has changed`)
}
