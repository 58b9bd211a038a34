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

// publicProblem is serverProblem as a coordinator sees it, when the served element is private.
const publicProblem = `
variables: {b: {lower: 0.5, start: 2}}
elements:
  top: {minimize: b^2 + 1/b}
  served: {parent: top, shares: [b]}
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

func TestAServersCacheIsKept(t *testing.T) { eachRelease(t, serversCacheIsKept) }

func serversCacheIsKept(t *testing.T, r release) {
	file, evaluations := serveUMBridge(t)
	args := []string{file, "--derivatives", "forward", "--tolerance", "1e-4", "--cache-dir", t.TempDir()}
	want, _ := r.program(t).solve(t, args...)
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
	file := writeProblem(t, publicProblem)
	solve := func(p program, more ...string) (object, []int) {
		return p.solve(t, append([]string{file, p.serve(t, own, "served"), "--strategy", "al-ad", "--tolerance", "1e-3"}, more...)...)
	}
	want, _ := solve(first.program(t))
	dir := t.TempDir()
	solve(first.program(t), "--run-dir", dir, "--max-rounds", "4")
	got, rounds := solve(today(t), "--run-dir", dir, "--resume")
	if len(rounds) == 0 || rounds[0] != 5 {
		t.Errorf("it went on with the rounds %v, not with round 5", rounds)
	}
	for _, field := range []string{"status", "rounds", "objective", "variables"} {
		recomputed.check(t, field, got[field], want[field])
	}
}

// The coordinator and the worker may be upgraded apart, before a run or in the middle of it.
func TestAPrivateElementIsFittedAcrossVersions(t *testing.T) {
	own, _ := serveUMBridge(t)
	// This worker lists what it shares, so it hides its other names.
	own = writeProblem(t, string(read(t, own))+"    shares: [b]\n")
	file := writeProblem(t, publicProblem)
	old, now := second.program(t), today(t)
	type pair struct{ coordinator, worker program }
	for name, c := range map[string]struct{ begins, ends pair }{
		"an old worker":          {pair{now, old}, pair{now, old}},
		"an old coordinator":     {pair{old, now}, pair{old, now}},
		"the worker is new":      {pair{old, old}, pair{old, now}},
		"the coordinator is new": {pair{old, old}, pair{now, old}},
		"both are new":           {pair{old, old}, pair{now, now}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			c.begins.coordinator.solve(t, file, c.begins.worker.serve(t, own, "served"), "--run-dir", dir, "--max-rounds", "2")
			got, rounds := c.ends.coordinator.solve(t, file, c.ends.worker.serve(t, own, "served"), "--run-dir", dir, "--resume")
			if len(rounds) == 0 || rounds[0] != 3 {
				t.Errorf("it went on with the rounds %v, not with round 3", rounds)
			}
			same := optima["model.yaml"] // which has these functions too
			optimum{same.objective, object{"b": same.variables["b"]}}.check(t, got)
		})
	}
}
