package problemfile

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
)

// files are a problem's, by path. The main one is p.yaml.
type files map[string]string

func (f files) load(t testing.TB, o Options) (*spec.Problem, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range f {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return Load(filepath.Join(dir, "p.yaml"), o)
}

func (f files) problem(t testing.TB, o Options) *spec.Problem {
	t.Helper()
	p, err := f.load(t, o)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func (f files) refused(t *testing.T, o Options, want string) {
	t.Helper()
	if _, err := f.load(t, o); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %.600v, want %q", err, want)
	}
}

// with returns the files with one piece of text replaced.
func (f files) with(t *testing.T, from, to string) files {
	t.Helper()
	changed, found := files{}, 0
	for name, content := range f {
		changed[name], found = strings.ReplaceAll(content, from, to), found+strings.Count(content, from)
	}
	if found != 1 {
		t.Fatalf("%q occurs %d times", from, found)
	}
	return changed
}

func near(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-12*(1+math.Abs(b)) }) {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func variableNames(p *spec.Problem) (names []string) {
	for _, v := range p.Variables {
		names = append(names, v.Name)
	}
	return names
}

// outline gives each element with its parent and its linked variables.
func outline(p *spec.Problem) (all []string) {
	for i, e := range p.Elements[1:] {
		all = append(all, fmt.Sprint(p.Elements[e.Parent].Name, ">", e.Name, p.Shared(i+1)))
	}
	return all
}

var stages = files{
	"p.yaml": `
parameters: {supply: 12}
variables: {r: {lower: 1, upper: 50}}
elements:
  top: {minimize: first.rc + second.rc + r}
  first: {parent: top, use: lib/stage.yaml, with: {source: 600, volts: supply}}
  second: {parent: top, use: lib/stage.yaml, with: {source: first.rc, re: r}}
`,
	"lib/stage.yaml": `
parameters: {source: 50, volts: 5, twice: 2*source}
variables:
  rc: {lower: 100, upper: 1000, start: 200}
  re: {lower: 10, upper: 100, start: 20}
elements:
  stage:
    maximize: rc/re
    constraints: {load: rc >= twice, heat: volts^2/re <= 1}
  case: {parent: stage, minimize: re}
`,
}

func TestOnePartServesTwice(t *testing.T) {
	p := stages.problem(t, Options{})
	equal(t, "variables", variableNames(p), strings.Fields("r first.rc first.re second.rc"))
	equal(t, "the bounds of both, and the part's start", p.Variables[0], spec.Variable{Name: "r", Lower: 10, Upper: 50, Start: 20, HasStart: true})
	equal(t, "elements", outline(p), []string{
		"top>first[first.rc first.re]", "top>second[r first.rc second.rc]", "first>first.case[first.re]", "second>second.case[r]",
	})
	near(t, "tied to constants", atStart(p, 1), -10, 1000, 6.2)
	near(t, "a parameter that follows a variable", atStart(p, 2), -10, 200, 0.25)
	equal(t, "files", len(p.Included["lib/stage.yaml"]), len(stages["lib/stage.yaml"]))
	equal(t, "warnings", p.Warnings, []string(nil))
	for _, source := range stages {
		equal(t, "schema", validate(t, source), nil)
	}
}

func TestFlagsReachIntoParts(t *testing.T) {
	p := stages.problem(t, Options{
		Set: map[string]float64{"supply": 2, "second.volts": 10}, Start: map[string]float64{"first.rc": 300, "second.re": 25},
	})
	equal(t, "starts", starts(p), []float64{25, 300, 20, 200})
	near(t, "first", atStart(p, 1), -15, 900, -0.8)
	near(t, "second", atStart(p, 2), -8, 400, 3)
	stages.refused(t, Options{Set: map[string]float64{"second.source": 1}}, "use --start")
	stages.refused(t, Options{Start: map[string]float64{"second.re": 20, "r": 30}}, "only one of them")
	stages.refused(t, Options{Start: map[string]float64{"first.rcc": 1}}, `did you mean "first.rc"?`)
}

func TestAVariableTiedToANumberIsHeld(t *testing.T) {
	p := stages.with(t, "re: r}", "re: 40}").problem(t, Options{})
	equal(t, "held", p.Variables[4], spec.Variable{Name: "second.re", Lower: 40, Upper: 40, Start: 40, HasStart: true})
}

func TestNestedPartsFindTheirFilesBesideThem(t *testing.T) {
	p := files{
		"p.yaml":     "variables: {x: {}}\nelements: {top: {minimize: a.b.y}, a: {parent: top, use: 'a\\a.yaml', with: {u: x}}}",
		"a/a.yaml":   "variables: {u: {}}\nelements: {b: {use: b/b.yaml, with: {v: u}}, c: {minimize: u^2}}",
		"a/b/b.yaml": "variables: {v: {}, y: {}}\nelements: {m: {model: {command: ./m, inputs: [v], outputs: [y]}}}",
	}.problem(t, Options{})
	equal(t, "elements", outline(p), []string{"top>a[]", "a>a.b[x a.b.y]", "a>a.c[x]"})
	m := p.Elements[2].Model
	equal(t, "the model's own names", []string{m.Inputs[0].Name, m.Outputs[0].Name}, []string{"v", "y"})
	equal(t, "folder", p.DirOf(m), filepath.Join(p.Dir, "a", "b"))
}

func TestAPrivateElementInAPartKeepsItsNames(t *testing.T) {
	p := files{
		"p.yaml":    "variables: {m: {}}\nelements: {top: {minimize: m}, left: {parent: top, use: pack.yaml, with: {mass: m}}}",
		"pack.yaml": "variables: {mass: {}, heat: {}}\nelements: {pack: {minimize: heat}, cell: {parent: pack, shares: {mass: m_cell, heat: }}}",
	}.problem(t, Options{})
	equal(t, "remote", p.Elements[2].Remote, &spec.Remote{
		Name: "cell", Shares: []spec.Share{{First: 0, Size: 1, Name: "m_cell"}, {First: 1, Size: 1, Name: "heat"}},
	})
}

func TestAPartIsReadFromMemoryBeforeTheDisk(t *testing.T) {
	read := stages.problem(t, Options{})
	again := parse(t, stages["p.yaml"], Options{Included: read.Included})
	equal(t, "definition", again.Elements[2].Definition, read.Elements[2].Definition)
	if edited := stages.with(t, "<= 1}", "<= 2}").problem(t, Options{}); edited.Elements[2].Definition == read.Elements[2].Definition {
		t.Error("an edit of the part leaves the definition as it was")
	}
}

func TestMistakesWithParts(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"lib/stage.yaml, with: {source: 600", "lib/stge.yaml, with: {source: 600", `does not exist; did you mean "stage.yaml"?`},
		{"lib/stage.yaml, with: {source: 600", "lib, with: {source: 600", "is a folder"},
		{"source: 600", "sorce: 600", `did you mean "source"?`},
		{"source: 600", "source: ", "it has no value"},
		{"source: 600", "source: 2*r", "cannot be tied"},
		{"source: 600", "source: [1, 2]", "they need the same size"},
		{"source: 600", "rc: 5", "outside the bounds [100, 1000]"},
		{"source: 600", "rc: first.rc", "the ties form a cycle"},
		{"upper: 50", "upper: 5", "leaves nothing"},
		{"first: {parent: top,", "first: {parent: top, minimize: r,", "move minimize there"},
		{"top: {minimize", "top: {with: {a: 1}, minimize", "add use: FILE"},
		{"first.rc + second", "first.rx + second", `unknown name "first.rx"; did you mean "first.rc"?`},
		{"rc/re", "rc/r", `stage.yaml:8:18: in "first": element "stage", maximize: unknown name "r"`},
		{"upper: 100,", "upper: twice,", "follows a variable"},
		{"case: {parent: stage, minimize: re}", "case: {use: ../p.yaml}", "the parts form a cycle"},
		{"case: {parent: stage, minimize: re}", "case: {use: stage.yaml}", "the parts form a cycle"},
	} {
		stages.with(t, c.from, c.to).refused(t, Options{}, c.want)
	}
}

func TestLimitsOnParts(t *testing.T) {
	nested := func(depth, uses int) files {
		f := files{fmt.Sprint(depth, ".yaml"): "variables: {x: {}}\nelements: {a: {minimize: x^2}}"}
		for i := range depth {
			f[fmt.Sprint(i, ".yaml")] = "elements:\n" + lines(uses, fmt.Sprintf("  e%%[1]d: {use: %d.yaml}", i+1))
		}
		f["p.yaml"] = f["0.yaml"]
		return f
	}
	equal(t, "deepest", len(nested(maxNesting, 1).problem(t, Options{}).Variables), 1)
	nested(maxNesting+1, 1).refused(t, Options{}, "nested more than 16 deep")
	nested(maxNesting, 10).refused(t, Options{}, "more than 100000 parts")
}
