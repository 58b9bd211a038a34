package problemfile

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/example"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/command"
	"github.com/cascade/cascade/internal/model/umbridge"
)

func parse(t testing.TB, source string, o Options) *spec.Problem {
	t.Helper()
	p, err := Parse("p.yaml", []byte(source), o)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func equal(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

// atStart returns an element's objective and constraints at the start.
func atStart(p *spec.Problem, element int, modelOutputs ...float64) []float64 {
	e := p.Elements[element]
	var x []float64
	for _, v := range e.Variables {
		x = append(x, p.Variables[v].Start)
	}
	out := make([]float64, e.Formulas.Outputs())
	e.Formulas.NewEvaluator().Values(append(x, modelOutputs...), out)
	return out
}

func constraintNames(e spec.Element) (names []string) {
	for _, c := range e.Constraints {
		names = append(names, c.Name)
	}
	return names
}

func starts(p *spec.Problem) (all []float64) {
	for _, v := range p.Variables {
		all = append(all, v.Start)
	}
	return all
}

func TestLinksPassThroughToTheCommonAncestor(t *testing.T) {
	source, _ := example.Source("gp14")
	p := parse(t, string(source), Options{})
	var links []string
	for _, l := range p.Links {
		links = append(links, p.Elements[l.Parent].Name+p.Elements[l.Child].Name+p.Variables[l.Variable].Name)
	}
	equal(t, "links", links, strings.Fields("e1e2x1 e1e2x5 e1e2x11 e1e3x2 e1e3x5 e1e3x11 e2e4x3 e2e4x11 e3e5x6 e3e5x11"))
	equal(t, "shared by e2", p.Shared(1), []string{"x1", "x3", "x5"})
}

// An edge is linked exactly when the variable has users on both sides of it.
func TestLinksOfRandomTrees(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 2))
		lines := make([]string, 1+random.IntN(12))
		for i := range lines {
			lines[i] = fmt.Sprintf("  e%d: {minimize: 't[%d] + t[%d]', ", i, random.IntN(8), random.IntN(8))
			if parent := random.IntN(i+1) - 1; parent >= 0 {
				lines[i] += fmt.Sprint("parent: e", parent)
			}
			lines[i] += "}\n"
		}
		random.Shuffle(len(lines), reflect.Swapper(lines))
		p := parse(t, "variables: {t: {size: 8}}\nelements:\n"+strings.Join(lines, ""), Options{})
		below := make([][8]int, len(p.Elements))
		for i, e := range slices.Backward(p.Elements) {
			if e.Parent >= i || i > 0 && e.Level != p.Elements[e.Parent].Level+1 || (i == 0) != (e.Parent < 0) {
				t.Fatalf("seed %d: element %d is out of order", seed, i)
			}
			for _, v := range e.Variables {
				for j := i; j >= 0; j = p.Elements[j].Parent {
					below[j][v]++
				}
			}
		}
		var want []spec.Link
		for i, e := range p.Elements {
			for v, count := range below[i] {
				if 0 < count && count < below[0][v] {
					want = append(want, spec.Link{Variable: v, Parent: e.Parent, Child: i})
				}
			}
		}
		equal(t, fmt.Sprint("links of seed ", seed), p.Links, want)
	}
}

func TestImpliedRootAndMaximize(t *testing.T) {
	p := parse(t, "variables: {x: {start: 3}}\nelements: {root: {maximize: x^2}, b: {constraints: [x >= 1, x == 2]}}", Options{})
	root := p.Elements[0]
	equal(t, "root", []any{p.Name, root.Name, root.Implied, root.Parent, atStart(p, 0)}, []any{"p", "root_", true, -1, []float64{0}})
	equal(t, "maximize", []any{p.Elements[1].Sense, atStart(p, 1)}, []any{spec.Maximize, []float64{-9}})
	equal(t, "constraints", p.Elements[2].Constraints, []spec.Constraint{{Name: "c1"}, {Name: "c2", Equality: true}})
	equal(t, "values", atStart(p, 2), []float64{0, -2, 1})
}

const vectors = `
parameters:
  n: 3
  half: n/2
  w: [1, 2, 4]
  cap: {size: n, value: 10}
variables:
  t: {size: n, lower: 0, upper: cap, start: [1, 2, 3], unit: mm}
  s: {lower: -half, upper: 2*pi, start: 1, scale: 5}
elements:
  a:
    define: {load: w*t}
    minimize: sum(load) + s
    constraints:
      range: 2 <= t[1:] <= half
      last: t[n - 1] <= w[2]
`

func TestVectorsAndRanges(t *testing.T) {
	p := parse(t, vectors, Options{})
	equal(t, "variables", p.Variables[2:], []spec.Variable{
		{Name: "t[2]", Upper: 10, Start: 3, HasStart: true, Unit: "mm"},
		{Name: "s", Lower: -1.5, Upper: 2 * math.Pi, Start: 1, HasStart: true, Scale: 5},
	})
	equal(t, "names", constraintNames(p.Elements[0]), strings.Fields("range.lower[0] range.lower[1] range.upper[0] range.upper[1] last"))
	equal(t, "values", atStart(p, 0), []float64{18, 0, -1, 0.5, 1.5, -1})
}

func TestOverrides(t *testing.T) {
	o := Options{Set: map[string]float64{"w": 2, "w[0]": 100, "cap[2]": 4}, Start: map[string]float64{"t": 5, "t[0]": 1}}
	p := parse(t, vectors, o)
	equal(t, "starts", starts(p), []float64{1, 5, 4, 1})
	equal(t, "objective", atStart(p, 0)[0], 119.0)
	equal(t, "warnings", p.Warnings, []string{`the start 5 of "t[2]" is outside its bounds; it is moved to 4`})
	equal(t, "set", p.Set, o.Set)

	q, err := p.WithStart(map[string]float64{"s": 2})
	equal(t, "copy", []any{err, starts(q), starts(p)}, []any{nil, []float64{1, 5, 4, 2}, []float64{1, 5, 4, 1}})

	for want, o := range map[string]Options{
		`did you mean "half"?`:   {Set: map[string]float64{"hafl": 1}},
		"--start for a variable": {Set: map[string]float64{"s": 1}},
		"w[0] to w[2]":           {Set: map[string]float64{"w[3]": 1}},
		"not a vector":           {Set: map[string]float64{"n[0]": 1}},
		"must be finite":         {Set: map[string]float64{"n": math.NaN()}},
		"size is 2.5":            {Set: map[string]float64{"n": 2.5}},
		`did you mean "s"?`:      {Start: map[string]float64{"S": 1}},
		"t[0] to t[2]":           {Start: map[string]float64{"t[3]": 1}},
		"is +Inf":                {Start: map[string]float64{"s": math.Inf(1)}},
		`no element "b"`:         {Element: "b"},
	} {
		if _, err := Parse("p.yaml", []byte(vectors), o); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", o, err, want)
		}
	}
}

func TestDefaultStarts(t *testing.T) {
	for keys, want := range map[string]float64{
		"": 1, "scale: 1e6": 1e6, "lower: 2, upper: 6": 4, "lower: 3, upper: 3": 3, "lower: 0": 1, "lower: 1e-6": 1, "lower: 50": 100,
		"lower: -5": 1, "upper: 10": 1, "upper: 1": 0.5, "upper: 0": -1, "upper: -7": -14, "lower: 0, upper: 1e19": 1,
		"lower: 1e16, upper: 1.5e16": 1.5e16,
	} {
		v := parse(t, "variables: {x: {"+keys+"}}\nelements: {a: {minimize: x}}", Options{}).Variables[0]
		equal(t, keys, []any{v.Start, v.HasStart}, []any{want, false})
	}
	p := parse(t, "variables: {x: {lower: -1e20, upper: 1e30}}\nelements: {a: {minimize: x}}", Options{Start: map[string]float64{"x": 2}})
	equal(t, "huge bounds", p.Variables[0], spec.Variable{Name: "x", Lower: math.Inf(-1), Upper: math.Inf(1), Start: 2, HasStart: true})
}

func TestWarnings(t *testing.T) {
	p := parse(t, `variables:
  x: {lower: 1, start: 0.999}
  idle:
  t: {size: 3}
elements:
  a:
    define: {unused: 2*idle}
    minimize: x + t[0]
    model: {command: run > log, inputs: [x], outputs: [y]}
`, Options{})
	equal(t, "start", p.Variables[0].Start, 1.0)
	equal(t, "warnings", p.Warnings, []string{
		`p.yaml:2:24: the start 0.999 of "x" is outside its bounds; it is moved to 1`,
		`p.yaml:3:3: no objective, constraint or model uses the variable "idle"; it stays at its start`,
		`p.yaml:4:3: no objective, constraint or model uses the variable "t[1]"; it stays at its start`,
		`p.yaml:9:22: no shell runs the command, so > is passed on as a word; put pipes and redirections in a script`,
		`p.yaml:9:56: no objective or constraint uses the output "y", so it has no effect on the design`,
	})
}

const models = `
parameters: {rho: [7, 8]}
variables:
  other: {start: 9}
  mass: {start: 5}
  t: {size: 2, start: [1, 2]}
elements:
  wing:
    model:
      command: python3 "my wing.py" C:\data\a\ b --tag='$x' ""
      protocol: dakota
      inputs: [t, rho]
      outputs: [{name: stress, size: 2}, mass]
      gradients: true
      timeout: 1h30m
      concurrency: 4
      files: [mesh.dat]
    minimize: mass
    constraints: {strength: stress <= 100, mass: mass <= 6}
  server:
    parent: wing
    model:
      umbridge: {url: "http://localhost:4242", name: forward, config: {level: 2, h: 1.0, k: 010, tags: [a, "1", true, ~, no, Off, YES, "no", y]}}
      inputs: [other, "t[1]"]
      outputs: [mass]
  private: {parent: wing, shares: [t, mass], address: "battery.example.com:7070"}
`

func TestModels(t *testing.T) {
	p := parse(t, models, Options{})
	wing, server, private := p.Elements[0], p.Elements[1], p.Elements[2]
	equal(t, "command", wing.Model, &spec.Model{
		Source:    command.Source{Commands: [][]string{{"python3", "my wing.py", `C:\data\a b`, "--tag=$x", ""}}, Protocol: "dakota"},
		Inputs:    []spec.Input{{Name: "t", Vector: true, Variables: []int{1, 2}}, {Name: "rho", Vector: true, Values: []float64{7, 8}, Whole: true}},
		Outputs:   []spec.Output{{Name: "stress", Vector: true, Size: 2}, {Name: "mass", Size: 1}},
		Gradients: new(true), Timeout: 90 * time.Minute, Concurrency: 4, Files: []string{"mesh.dat"},
	})
	equal(t, "names", constraintNames(wing), strings.Fields("strength[0] strength[1] mass mass.response"))
	equal(t, "values", atStart(p, 0, 110, 120, 30), []float64{5, 10, 20, -1, -25})
	equal(t, "response", server.Constraints, []spec.Constraint{{Name: "mass", Equality: true}})
	equal(t, "entry", server.Model.Inputs[1], spec.Input{Name: "t[1]", Variables: []int{2}})
	equal(t, "config", string(server.Model.Source.(umbridge.Source).Config), `{"level":2,"h":1.0,"k":10,"tags":["a","1",true,null,false,false,true,"no","y"]}`)
	equal(t, "private", private, spec.Element{
		Name: "private", Level: 2, Variables: []int{1, 2, 3}, Linked: []int{1, 2, 3}, Private: true, Address: "battery.example.com:7070",
		Remote: &spec.Remote{Name: "private", Shares: []spec.Share{{First: 2, Size: 2, Vector: true, Name: "t"}, {First: 1, Size: 1, Name: "mass"}}},
	})
}

func TestTimeouts(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"90": 90 * time.Second, "250ms": 250 * time.Millisecond, "1.5h": 90 * time.Minute, "10 Minutes": 10 * time.Minute, "1d 2h": 26 * time.Hour,
	} {
		equal(t, text, parse(t, strings.Replace(models, "1h30m", text, 1), Options{}).Elements[0].Model.Timeout, want)
	}
}

func TestWorkersFileNeedsNoParent(t *testing.T) {
	const source = "variables: {mass: , cells: }\nelements: {battery: {parent: vehicle, shares: [mass], minimize: cells^2}}"
	e := parse(t, source, Options{Element: "battery"}).Elements[0]
	equal(t, "battery", []any{e.Parent, e.Private, e.Variables}, []any{-1, false, []int{0, 1}})
	if _, err := Parse("p.yaml", []byte(source), Options{}); err == nil {
		t.Error("an unknown parent passed")
	}
}

func TestDefinitionFollowsWhatIsComputed(t *testing.T) {
	const base = "parameters: {k: 2}\nvariables: {x: {lower: 0}, y: {}}\nelements: {a: {minimize: k*x + y, constraints: {g: x <= y}}}"
	definition := func(from, to string) string {
		return parse(t, strings.ReplaceAll(base, from, to), Options{}).Elements[0].Definition
	}
	want := definition("", "")
	for from, to := range map[string]string{"k*x + y": "(k * x)+y", "lower: 0": "start: 4", "x: {lower: 0}, y: {}": "y: {}, z: {}, x: {}"} {
		equal(t, to, definition(from, to), want)
	}
	for from, to := range map[string]string{"k: 2": "k: 2.000000001", "x + y": "y + x", "<=": "==", "g:": "h:", "y": "z", "minimize": "maximize"} {
		if definition(from, to) == want {
			t.Errorf("%q for %q leaves the definition as it was", to, from)
		}
	}
}

func TestLoad(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "my wing.yaml")
	if err := os.WriteFile(path, []byte(models), 0o600); err != nil {
		t.Fatal(err)
	}
	p, err := Load(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "file", []string{p.Name, p.Path, p.Dir, string(p.Source)}, []string{"my wing", path, dir, models})
	for path, want := range map[string]string{dir: "folder", path + "x": "no such file"} {
		if _, err := Load(path, Options{}); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
