package simulation

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/problem"
	"github.com/cascade/cascade/worker"
)

// The solver reads only its standard input, and takes the centre from its environment.
const fed = `
-- p.yaml --
variables: {x: {lower: -5, upper: 5, start: 1}}
elements:
  wing:
    model:
      command: awk -f solver.awk
      stdin: job.in
      env: {CENTRE: 2, UNUSED: }
      templates: {job.in: job.tpl}
      inputs: [{name: x, as: span}]
      outputs: [{name: f, after: "f ="}]
    minimize: f
-- job.tpl --
{span}
-- solver.awk --
{ printf "f = %.17g\n", ($1 - ENVIRON["CENTRE"])^2 }
`

func TestAProgramGetsItsStandardInputAndEnvironment(t *testing.T) {
	p := unpack(t, fed, "awk", "cp")
	o := coordinator.Options{CacheDir: t.TempDir()}
	wantOptimum(t, p.solve(o), 2)
	p.edit("p.yaml", "CENTRE: 2", "CENTRE: 3")
	wantOptimum(t, p.solve(o), 3)

	p.edit("p.yaml", "stdin: job.in", "stdin: made.in")
	p.edit("p.yaml", "command: awk -f solver.awk", "commands: [cp job.in made.in, awk -f solver.awk]")
	wantOptimum(t, p.solve(o), 3)
}

func TestStandardInputMayLieBesideTheProblem(t *testing.T) {
	p := unpack(t, fed, "awk")
	p.write("answers.txt", "4\n")
	p.write("solver.awk", `{ getline x < "job.in"; printf "f = %.17g\n", (x - $1)^2 }`)
	p.edit("p.yaml", "stdin: job.in", "stdin: answers.txt")
	wantOptimum(t, p.solve(coordinator.Options{}), 4)
	stdout, _ := cascade(t, 0, "deploy", "kubernetes", p.path, "--image", "cascade", "--element-image", "wing=solver")
	wantText(t, stdout, "answers.txt")
}

// This srun runs its command here, and like the real one gives it no input.
func TestAJobStepGetsItsStandardInput(t *testing.T) {
	p := unpack(t, fed, "awk", "sh")
	p.write("bin/srun", "#!/bin/sh\nwhile [ \"${1#--}\" != \"$1\" ]; do shift; done\nexec \"$@\" </dev/null\n")
	t.Setenv("PATH", p.beside("bin")+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("SLURM_JOB_ID", "1")
	address, _ := p.serveWith(t.Context(), "wing", worker.Options{Listen: "127.0.0.1:0", Srun: true, WorkDir: t.TempDir()})
	wantOptimum(t, p.solve(coordinator.Options{Workers: map[string]string{"wing": address}}), 2)
}

func TestAProgramIsFoundOnItsOwnPath(t *testing.T) {
	p := unpack(t, fed, "sh")
	p.write("tools/own-solver", "#!/bin/sh\necho f = 7\n")
	p.edit("p.yaml", "awk -f solver.awk", "own-solver")
	p.edit("p.yaml", "CENTRE: 2", fmt.Sprintf("PATH: %q", p.beside("tools")))
	stdout, _ := cascade(t, 0, "check", "--models", p.path)
	wantText(t, stdout, "f = 7")
}

func TestAWorkerWithAnotherEnvironmentIsRefused(t *testing.T) {
	p := unpack(t, fed, "awk")
	o := p.serve("wing")
	p.edit("p.yaml", "env: {CENTRE: 2, UNUSED: }", "")
	wantText(t, p.refusal(o), "its model's env is not the coordinator's")
}

// Each model has its own names, which here are the problem's names crossed over, or no names of a formula.
const renamed = `
-- p.yaml --
parameters: {centre: 2}
variables: {x: {lower: -5, upper: 5, start: 1}, t: {size: 2, lower: 0, upper: 1}}
elements:
  wing:
    model:
      python: wing.py:analyse
      env: {SHIFT: "0.5"}
      gradients: true
      inputs: [{name: x, as: centre}, {name: centre, as: x}]
      outputs: [{name: f, as: "aero:drag [N]"}]
    minimize: f
  spar:
    parent: wing
    model:
      command: python3 spar.py
      inputs: [{name: "t[1]", as: wall}]
      outputs: [{name: g, as: cost}]
    minimize: g + t[0]
-- wing.py --
import os
def analyse(centre, x):
    gap = centre - 2 * x + float(os.environ["SHIFT"])
    return {"aero:drag [N]": gap**2}, {"aero:drag [N]": {"centre": 2 * gap}}
-- spar.py --
import json, sys
wall = json.load(open(sys.argv[1]))["inputs"]["wall"]
json.dump({"outputs": {"cost": (wall - 0.25)**2}}, open(sys.argv[2], "w"))
`

func TestAModelSeesItsOwnNames(t *testing.T) {
	r := unpack(t, renamed, "python3").solve(coordinator.Options{})
	if wantOptimum(t, r, 3.5); math.Abs(float64(r.Variables["t[1]"])-0.25) > 1e-3 {
		t.Errorf("got %v", r.Variables)
	}
	if _, known := r.Outputs["spar"]["g"]; !known {
		t.Errorf("the result has %v, and not the problem's own names", r.Outputs)
	}
}

func TestMistakesInTheKeysOfDecks(t *testing.T) {
	for _, c := range [][3]string{
		{"stdin: job.in", "stdin: ../job.in", "a file in the evaluation's folder"},
		{"stdin: job.in", "stdin: job.inn", `did you mean "job.in"?`},
		{"stdin: job.in", "stdin: job.tpl", "write stdin: job.in"},
		{"{CENTRE: 2, UNUSED: }", "[CENTRE=2]", "env"},
		{"CENTRE: 2", "CENTRE=2", "cannot be an environment variable"},
		{"CENTRE: 2", "CENTRE: [2]", "the value of CENTRE"},
		{"as: span}", "as: span}, {name: y, as: span}", `would see both "x" and "y" as "span"`},
		{"{span}", "{span} {x}", "use that name in the marks"},
		{"name: f,", "name: f, as: g,", "found by its place"},
		{"name: f,", "name: f, occurrence: all,", "add size"},
		{"name: f,", "name: f, columns: 9-2,", "as in columns: 26-37"},
		{"name: f,", "name: f, columns: 2-9, field: 1,", "both field and columns"},
	} {
		source := strings.Replace(strings.Replace(fed, "variables: {", "variables: {y: {}, ", 1), c[0], c[1], 1)
		wantText(t, unpack(t, source, "awk").refusal(coordinator.Options{}), c[2])
	}
}

// refusal returns the error of reading or solving, or else the result's message.
func (p project) refusal(o coordinator.Options) string {
	loaded, err := problem.Load(p.path, problem.Options{})
	if err != nil {
		return err.Error()
	}
	r, err := coordinator.Solve(p.Context(), loaded, o)
	if err != nil {
		return err.Error()
	}
	return r.Message
}
