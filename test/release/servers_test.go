package release

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
)

// The digests in these tests hold a server's port, so the release writes its files as the test runs.

const serverProblem = `
variables: {a: {lower: 0.5, start: 3}, b: {lower: 0.5, start: 2}}
elements:
  top: {minimize: b^2 + 1/b}
  served:
    parent: top
    model: {umbridge: {url: %q, name: load, config: {level: 2}}, inputs: [a, b], outputs: [load]}
    minimize: a^2
    constraints: [load <= 3]
`

// serveUMBridge returns a problem file whose model is a server, and that server's count of evaluations.
func serveUMBridge(t *testing.T) (string, *atomic.Int64) {
	evaluations := new(atomic.Int64)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var request struct{ Input [][]float64 }
		if r.URL.Path != "/Evaluate" || json.NewDecoder(r.Body).Decode(&request) != nil {
			fmt.Fprint(w, `{"protocolVersion": 1.0, "models": ["load"], "support": {"Evaluate": true}, "inputSizes": [2], "outputSizes": [1]}`)
			return
		}
		evaluations.Add(1)
		fmt.Fprintf(w, `{"output": [[%v]]}`, 4/request.Input[0][0]+1/request.Input[0][1])
	}))
	t.Cleanup(server.Close)
	return writeProblem(t, fmt.Sprintf(serverProblem, server.URL)), evaluations
}

func writeProblem(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "problem.yaml")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestAServersCacheIsKept(t *testing.T) {
	t.Parallel()
	file, evaluations := serveUMBridge(t)
	args := []string{file, "--derivatives", "forward", "--tolerance", "1e-4", "--cache-dir", t.TempDir()}
	want, _ := released(t).solve(t, args...)
	evaluations.Store(0)
	got, _ := today(t).solve(t, args...)
	recomputed.check(t, "the design", got["variables"], want["variables"])
	if n := evaluations.Load(); n != 1 {
		t.Errorf("the server was asked for %d points; want only the one that shows it unchanged", n)
	}
}

func TestARunWithAPrivateElementOutlastsAnUpgrade(t *testing.T) {
	t.Parallel()
	own, _ := serveUMBridge(t)
	file := writeProblem(t, `
variables: {b: {lower: 0.5, start: 2}}
elements:
  top: {minimize: b^2 + 1/b}
  served: {parent: top, shares: [b]}
`)
	solve := func(p program, more ...string) (object, []int) {
		return p.solve(t, append([]string{file, p.serve(t, own, "served"), "--strategy", "al-ad", "--tolerance", "1e-3"}, more...)...)
	}
	want, _ := solve(released(t))
	dir := t.TempDir()
	solve(released(t), "--run-dir", dir, "--max-rounds", "4")
	got, rounds := solve(today(t), "--run-dir", dir, "--resume")
	if len(rounds) == 0 || rounds[0] != 5 {
		t.Errorf("it went on with the rounds %v, not with round 5", rounds)
	}
	for _, field := range []string{"status", "rounds", "objective", "variables"} {
		recomputed.check(t, field, got[field], want[field])
	}
}
