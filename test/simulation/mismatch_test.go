package simulation

import (
	"context"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/cascade/cascade/coordinator"
)

const imports = `
-- p.yaml --
variables: {x: {}}
elements:
  wing:
    model: {python: "m.py:f", files: [bin], inputs: [x], outputs: [f]}
    minimize: f
-- m.py --
import k
def f(x): return {"f": (x - k.centre)**2}
-- k.py --
centre = 2
-- bin/solver --
` + "\x00 for one processor"

func TestAWorkerWithAnotherModelOrBoundIsRefused(t *testing.T) {
	const server = `
-- p.yaml --
variables: {x: {}}
elements:
  wing:
    minimize: f
    model: {umbridge: {url: "http://127.0.0.1:1", config: {level: 2}}, inputs: [x], outputs: [f]}
`
	limited := strings.NewReplacer("variables:", "parameters: {least: 1}\nvariables:", "lower: -5", "lower: least").Replace(licensed)
	for _, c := range [][5]string{
		{licensed, "p.yaml", "sh model.sh", "sh model.sh 3", `command is "sh model.sh" for the worker, and "sh model.sh 3" for the coordinator`},
		{licensed, "p.yaml", "protocol: dakota", "protocol: json", `protocol is "dakota" for the worker`},
		{licensed, "p.yaml", "command: sh model.sh, protocol: dakota", "python: m.py:f", `kind is "command" for the worker, and "python"`},
		{licensed, "p.yaml", "lower: -5", "lower: -9", "the bounds of x are -5 to 5 for the worker, and -9 to 5 for the coordinator"},
		{licensed, "p.yaml", "upper: 5", "upper: 4", "the bounds of x"},
		{limited, "p.yaml", "least: 1", "least: 0", "the bounds of x are 1 to 5 for the worker, and 0 to 5 for the coordinator"},
		{licensed, "model.sh", "exp(c)", "exp(2*c)", "file model.sh is not the coordinator's"},
		{dakotaDriver, "templatedir/centre.txt", "2", "3", "file templatedir/centre.txt is not the coordinator's"},
		{imports, "m.py", "x - k", "x + k", "file m.py is not the coordinator's"},
		{imports, "k.py", "2", "3", "file k.py is not the coordinator's"},
		{server, "p.yaml", "level: 2", "level: 3", "config is not the coordinator's"},
		{server, "p.yaml", `:1"`, `:2"`, `url is "http://127.0.0.1:1" for the worker`},
		{decks, "case/job.in", " 2 ", " 3 ", "template is not the coordinator's"},
		{decks, "p.yaml", "after: cells", "after: cells, field: 1", "way to read outputs"},
	} {
		o := unpack(t, c[0], "sh", "awk", "cp", "python3").serve("wing")
		p := unpack(t, c[0])
		p.edit(c[1], c[2], c[3])
		r := p.solve(o)
		wantText(t, string(r.Status)+r.Message, "failed", "does not match", c[4])
	}
	o := unpack(t, decks).serve("wing")
	p := unpack(t, decks)
	p.edit("p.yaml", "start: 1", "start: 3")
	p.edit("p.yaml", "concurrency: 2", "timeout: 1h")
	wantOptimum(t, p.solve(o), 2)
}

func TestTheCoordinatorMayLackAFileOrHaveItsOwnBuild(t *testing.T) {
	o := unpack(t, imports, "python3").serve("wing")
	p := unpack(t, imports)
	p.edit("m.py", "\n", "\r\n")
	p.edit("bin/solver", "one", "another")
	if err := os.Remove(p.beside("k.py")); err != nil {
		t.Fatal(err)
	}
	wantOptimum(t, p.solve(o), 2)
}

func TestAWorkerThatReturnsWithAnotherBoundIsRefused(t *testing.T) {
	p := unpack(t, licensed, "sh", "awk")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	address, stopped := p.serveAt(ctx, "wing", "127.0.0.1:0")
	var once sync.Once
	r := p.solve(coordinator.Options{Workers: map[string]string{"wing": address}, Progress: func(coordinator.Progress) {
		once.Do(func() {
			stop()
			<-stopped
			p.edit("p.yaml", "upper: 5", "upper: 0.5")
			p.serveAt(t.Context(), "wing", address)
		})
	}})
	wantText(t, string(r.Status)+r.Message, "failed", "its bounds have changed since the run began")
}
