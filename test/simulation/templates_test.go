package simulation

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/problem"
)

// The solver prints (x - centre)^2 + n to a file that its last word names. Its
// words also name a stale result and a stale mesh beside the problem file.
const decks = `
-- p.yaml --
parameters: {n: 4}
variables: {x: {lower: -5, upper: 5, start: 1}}
elements:
  wing:
    model:
      commands: [cp case/job.in mesh.dat, awk -f solver.awk mesh.dat case/result.txt]
      templates: [case]
      fail_on: ["*ERROR", Diverged]
      concurrency: 2
      outputs:
        - {name: f, file: case/result.txt, after: "total ="}
        - {name: cells, after: cells}
    minimize: f + cells
-- case/job.in --
{x} 2 {n}
-- case/result.txt --
total = -99
-- mesh.dat --
stale
-- solver.awk --
BEGIN { out = ARGV[2]; ARGV[2] = "" }
{ print "cells", $3; printf "total  = %.17g\n", ($1 - $2)^2 > out }
`

func TestAProgramRunsFromItsOwnFiles(t *testing.T) {
	p := unpack(t, decks, "awk", "cp")
	p.write("case/mesh.bin", "\x00{not a mark}")
	o := coordinator.Options{CacheDir: t.TempDir()}
	r := p.solve(o)
	if wantOptimum(t, r, 2); math.Abs(float64(r.Objective)-4) > 1e-6 {
		t.Errorf("the objective is %v, want 4", r.Objective)
	}
	if p.read("mesh.dat") != "stale\n" || p.read("case/result.txt") != "total = -99\n" {
		t.Error("the program wrote beside the problem file")
	}
	p.edit("case/job.in", " 2 ", " 3 ")
	wantOptimum(t, p.solve(o), 3)
	p.edit("p.yaml", "after: cells", "file: case/job.in")
	wantOptimum(t, p.solve(o), 2.5) // cells is now x
}

func TestARunningWorkerFollowsItsTemplate(t *testing.T) {
	p := unpack(t, decks, "awk", "cp")
	o := p.serve("wing")
	wantOptimum(t, p.solve(o), 2)
	p.edit("case/job.in", "{x} 2", "{2*x} 3")
	wantOptimum(t, p.solve(o), 1.5)
}

func TestCheckShowsTheDeckAndTheLines(t *testing.T) {
	p := unpack(t, decks, "awk", "cp")
	stdout, _ := cascade(t, 0, "check", "--models", p.path)
	wantText(t, stdout, `f = 1 is from case/result.txt:1: "total = 1"`, `cells = 4 is from stdout:1: "cells 4"`)
	_, rest, _ := strings.Cut(stdout, "is filled in as ")
	path, _, _ := strings.Cut(rest, "\n")
	if filled, err := os.ReadFile(path); string(filled) != "1.0 2 4\n" {
		t.Errorf("the deck is %q, %v", filled, err)
	}
}

func TestFailuresOfADeckAreExplained(t *testing.T) {
	for _, c := range [][]string{
		{"solver.awk", "> out", "", `output "f": the program did not write case/result.txt`},
		{"solver.awk", "total", "totl", `case/result.txt has no "total ="; the nearest is case/result.txt:1: "totl = 1"`},
		{"solver.awk", "BEGIN {", `BEGIN { print "*ERROR in e_c3d: no stiffness"; for (i = 0; i < 300000; i++) print "going on";`, "*ERROR in e_c3d: no stiffness"},
		{"solver.awk", "BEGIN {", `BEGIN { print "Diverged" > "/dev/stderr";`, "fail_on", "end of its stdout:\n    cells 4", "end of its stderr:\n    Diverged"},
		{"p.yaml", "cp case/job.in", "cp nothing", "command: cp nothing mesh.dat", "exit status 1"},
		{"case/job.in", "{x}", "{x:3.2f}", "1.00 does not fit into 3 columns"},
	} {
		p := unpack(t, decks, "awk", "cp")
		p.edit(c[0], c[1], c[2])
		_, stderr := cascade(t, 5, "check", "--models", p.path)
		wantText(t, stderr, c[3:]...)
	}
}

func TestMistakesInTheKeysOfADeck(t *testing.T) {
	for _, c := range [][4]string{
		{"case/job.in", "{n}", "{nn}", `job.in:1: "{nn}": unknown name "nn"; did you mean "n"?`},
		{"case/job.in", "{x} 2 {n}", "2", "the templates have no mark"},
		{"p.yaml", "[case]", "[cas]", `cannot find "cas"; did you mean "case"?`},
		{"p.yaml", "[case]", "{../job.in: case/job.in}", "outside the evaluation's folder"},
		{"p.yaml", "[case]", "[case, case/job.in]", "would both be written"},
		{"p.yaml", "[case]", "[case]\n      marks: [a]", "the two texts that open and close"},
		{"p.yaml", "templates: [case]", "inputs: [x]", "after is only for a model with templates"},
		{"p.yaml", "file: case/", "file: /tmp/", "outside the evaluation's folder"},
		{"p.yaml", "after: cells", "match: cells", "match has 0 groups"},
		{"p.yaml", "after: cells", "after: cells, field: 0", "field is 0"},
		{"p.yaml", "after: cells", "column: a, line: 1", "both column and line"},
		{"p.yaml", "{name: cells, after: cells}", "cells\n        - nodes", "cells and nodes would both be the first number of stdout"},
	} {
		p := unpack(t, decks)
		p.edit(c[0], c[1], c[2])
		_, err := problem.Load(p.path, problem.Options{})
		wantText(t, fmt.Sprint(err), c[3])
	}
}

func TestEveryContainerGetsTheTemplates(t *testing.T) {
	p := unpack(t, decks)
	stdout, _ := cascade(t, 0, "deploy", "compose", p.path)
	for name, want := range map[string]int{"case/job.in": 2, "case/result.txt": 1, "solver.awk": 1} {
		if got := len(regexp.MustCompile(`target: .*`+name).FindAllString(stdout, -1)); got != want {
			t.Errorf("%s is in %d containers, want %d:\n%s", name, got, want, stdout)
		}
	}
}

// It is laid out as Dakota's users do it, and ends with a command that finds nothing.
const dakotaDriver = `
-- p.yaml --
parameters: {n: 3}
variables: {x: {lower: -5, upper: 5, start: 1}}
elements:
  wing:
    model:
      command: driver.sh --in={PARAMETERS} {RESULTS}
      protocol: dakota
      files: [templatedir/*]
      inputs: [x, n]
      outputs: [mass, stress]
    minimize: mass
-- templatedir/driver.sh --
#!/bin/sh
n=$(($(awk '$2 == "n" { print $1 }' "$3") + 1))
solver "${1#--in=}" "$n" > "$2"
grep -q warning centre.txt
-- templatedir/centre.txt --
2
-- solver --
#!/bin/sh
awk -v n="$2" -v c="$(cat centre.txt)" '$2 == "x" { printf "7 STRESS\n%.17g mass[kg]\n", ($1 - c/n)^2 }' "$1"
`

func TestADakotaDriverRunsUnchanged(t *testing.T) {
	p := unpack(t, dakotaDriver, "awk", "sh")
	wantOptimum(t, p.solve(coordinator.Options{}), 0.5)
	stdout, _ := cascade(t, 0, "deploy", "compose", p.path)
	wantText(t, stdout, "templatedir/centre.txt")
	p.edit("templatedir/driver.sh", "grep -q", "exit 255 #")
	if r := p.solve(coordinator.Options{}); r.Status != coordinator.Failed {
		t.Errorf("after exit 255 the run is %s", r.Status)
	}
}
