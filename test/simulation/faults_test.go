package simulation

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testbin"
)

// The model's optimum is at the number in lib/deep/centre.txt, which no fingerprint sees.
// While the file `down` exists, it fails from its sixth call on.
const licensed = `
-- p.yaml --
variables: {x: {lower: -5, upper: 5, start: 0}}
elements:
  wing:
    model: {command: sh model.sh, protocol: dakota, inputs: [x], outputs: [f]}
    minimize: f
-- model.sh --
home=$(dirname "$0")
echo >> "$home/calls"
if [ -e "$home/down" ] && [ "$(wc -l < "$home/calls")" -gt 5 ]; then
	echo "no licence" >&2
	exit 1
fi
awk -v c="$(cat "$home/lib/deep/centre.txt")" 'NR == 2 { printf "%.17g\n", exp($1) - exp(c)*$1 }' "$1" > "$2"
-- lib/deep/centre.txt --
1
`

func TestAnOutageEndsTheRunAndAResumeHasTheCalmBits(t *testing.T) {
	calm := unpack(t, licensed, "sh", "awk").solve(coordinator.Options{})
	for _, spawn := range []bool{false, true} {
		p := unpack(t, licensed)
		p.write("down", "")
		o := coordinator.Options{RunDir: t.TempDir(), WorkerTimeout: 2 * time.Second, Spawn: spawn, Executable: testbin.Cascade(t)}
		for range 2 {
			r := p.solve(o)
			wantText(t, string(r.Status)+r.Message, "failed", "the model is down: for 2s", "no licence")
			if calls := len(p.read("calls")); r.Evaluations != calls || calls > 20 {
				t.Errorf("spawn %v: it counts %d of %d calls", spawn, r.Evaluations, calls)
			}
			o.Resume = true
		}
		if err := os.Remove(p.beside("down")); err != nil {
			t.Fatal(err)
		}
		if r := p.solve(o); r.Status != coordinator.Converged || r.Variables["x"] != calm.Variables["x"] || r.Rounds != calm.Rounds {
			t.Errorf("spawn %v: got %+v\nwant %+v", spawn, r, calm)
		}
	}
}

func TestAnEditThatNoFingerprintSeesGivesTheNewOptimum(t *testing.T) {
	for _, running := range []bool{false, true} {
		p := unpack(t, licensed, "sh", "awk")
		o := coordinator.Options{CacheDir: t.TempDir()}
		if running {
			o = p.serve("wing")
		}
		wantOptimum(t, p.solve(o), 1)
		if again := p.solve(o); again.Evaluations != 1 {
			t.Errorf("the same run again took %d calls, want 1", again.Evaluations)
		}
		p.write("lib/deep/centre.txt", "2")
		wantOptimum(t, p.solve(o), 2)
	}
}

func TestAnEditInMidRunStopsIt(t *testing.T) {
	p := unpack(t, licensed, "sh", "awk")
	p.edit("model.sh", "if [", `[ "$(wc -l < "$home/calls")" -eq 5 ] && echo "# edited" >> "$0"`+"\nif [")
	r := p.solve(coordinator.Options{})
	wantText(t, string(r.Status)+r.Message, "failed", "model.sh has changed during the run")
}

func TestAnUnwritableCacheIsFoundBeforeAnySimulation(t *testing.T) {
	p := unpack(t, licensed, "sh", "awk")
	for _, placement := range []string{"--quiet", "--spawn"} {
		_, stderr := cascade(t, 2, "solve", p.path, placement, "--cache-dir", p.beside("model.sh/cache"))
		if wantText(t, stderr, "cannot write to the cache"); p.read("calls") != "" {
			t.Error("a simulation has run")
		}
	}
}

func TestAFailureShowsTheEndsOfBothStreamsAsText(t *testing.T) {
	p := unpack(t, licensed, "sh", "awk")
	p.write("model.sh", `awk 'BEGIN { for (i = 0; i < 5000; i++) print "banner" }'; echo '*ERROR in "mesh"'; echo "a note" >&2; exit 201`)
	stdout, stderr := cascade(t, 5, "solve", p.path)
	wantText(t, stdout+stderr, "exit status 201", "*ERROR in \"mesh\"\n", "a note\n")
	if text := stdout + stderr; strings.Contains(text, `\n`) || strings.Count(text, "banner") > 100 {
		t.Errorf("it is escaped, or more than the end:\n%s", text)
	}
}
