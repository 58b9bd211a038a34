package coordinator

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/example"
	"github.com/cascade/cascade/problem"
)

func TestEvaluate(t *testing.T) {
	const two = `{variables: {x: {start: 3}, a: {start: 7}, b: {lower: -50}}, elements: {top: {minimize: a + b, constraints: {ga: %A}}, sub: {parent: top, constraints: {gb: %B}}}}`
	for _, c := range []struct {
		a, b      string
		status    Status
		objective float64
		message   string
	}{
		{"a == b + x", "b == 2*x", Feasible, 15, "every constraint holds"},
		{"a == b/2 + x", "b == a/2", Feasible, 6, ""},
		{"a == 3*b + x", "b == a - 5", Feasible, 7, ""}, // plain repetition triples the error
		{"a == 0.999*b + x", "b == a", Feasible, 6000, ""},
		{"a == sqrt(b + x + 9)", "b == a", Feasible, 8, ""},
		{"a == b + x", "b == a", Stalled, math.NaN(), "the loop through"},
		{"a == x", "b == -20*x", Violated, -47, "the bounds of b"},
		{"a == x", "1e-9*(b + x) <= 1e-9*a", Violated, 4, "gb of sub"},
		{"a == x", "x*b == 2*a", Violated, 4, "gb of sub"}, // it gives no variable
		{"a == x", "b == log(a - 4)", Failed, math.NaN(), `"sub" cannot be evaluated`},
	} {
		r, err := Evaluate(t.Context(), parse(t, strings.NewReplacer("%A", c.a, "%B", c.b).Replace(two)), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if r.Status != c.status || !strings.Contains(r.Message, c.message) || r.Variables["x"] != 3 || math.Abs(float64(r.Objective)-c.objective) > 1e-8*math.Abs(c.objective) {
			t.Errorf("%s, %s: %s at %v: %s", c.a, c.b, r.Status, r.Variables, r.Message)
		}
	}
}

func saved(t *testing.T, r *Result) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "result.json")
	data, err := json.Marshal(r)
	if err = errors.Join(err, os.WriteFile(path, data, 0o666)); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEveryOptimumEvaluatesAsFeasible(t *testing.T) {
	for _, name := range sixNames {
		source, err := example.Source(name)
		if err != nil {
			t.Fatal(err)
		}
		best := solve(t, load(t, name, nil), Options{})
		r, err := Evaluate(t.Context(), parseWith(t, string(source), problem.Options{From: saved(t, best)}), Options{})
		if err != nil || r.Status != Feasible || len(r.Warnings) > 0 {
			t.Fatalf("%s: %v, %+v", name, err, r)
		}
		wantNear(t, name, r.Objective, float64(best.Objective), 1e-6)
	}
}

func TestAChangedProblemStartsFromAnOldResult(t *testing.T) {
	from := saved(t, solve(t, parse(t, `{variables: {x: {unit: m}, y: {}, z: {}, w: {unit: kg}, gone: {}},
		elements: {e: {minimize: (x - 2)^2 + (y - 3)^2 + (z - 9)^2 + (w - 4)^2 + gone^2}}}`), Options{}))
	r, err := Evaluate(t.Context(), parseWith(t, `{variables: {x: {unit: mm}, y: {}, z: {upper: 5}, w: {unit: s, start: 6}, new: {start: 8}},
		elements: {e: {minimize: x + y + z + w + new}}}`, problem.Options{From: from, Start: map[string]float64{"y": 7}}), Options{})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]float64{"x": 2000, "y": 7, "z": 5, "w": 6, "new": 8} {
		wantNear(t, name, r.Variables[name], want, 1e-6)
	}
	for i, want := range []string{"lacks: gone", "starts: new", "w (kg, now s)", "start on them: z"} {
		if len(r.Warnings) != 4 || !strings.HasSuffix(r.Warnings[i], want) {
			t.Errorf("the warnings %q lack %q", r.Warnings, want)
		}
	}
}

// Measured against its own value, no force on such a variable would count.
func TestWhatASolverLeftOfZeroCanMoveAgain(t *testing.T) {
	from := saved(t, &Result{Variables: map[string]Number{"x": 1e-17, "y": 1e-17}})
	r := solve(t, parseWith(t, `{variables: {x: {}, y: {}}, elements: {a: {minimize: (y - 2)^2 + x^2}, b: {parent: a, constraints: [x == y^2]}}}`, problem.Options{From: from}), Options{})
	wantConverged(t, "from all but zero", r)
	wantNear(t, "y", r.Variables["y"], 0.8351223, 1e-5)
}

func TestFix(t *testing.T) {
	const source = `{parameters: {p: 1}, variables: {t: {size: 3, lower: 0, upper: 9, unit: mm}, y: {}}, elements: {e: {minimize: sum(t^2) + (y - sum(t))^2}}}`
	r := solve(t, parseWith(t, source, problem.Options{Fix: map[string]float64{"t": 2, "t[1]": 0.5}, Units: map[string]string{"t[1]": "cm"}}), Options{})
	wantNear(t, "y", r.Variables["y"], 9, 1e-6)
	for name, want := range map[string]string{"t": "its bounds are 0 to 9", "p": "use --set", "yy": `did you mean "y"`, "t[3]": "out of range"} {
		p, err := problem.Parse("test.yaml", []byte(source), problem.Options{Fix: map[string]float64{name: 10}})
		if err == nil {
			_, err = Solve(t.Context(), p, Options{})
		}
		if !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}

func TestTheResultTellsOfTheDesign(t *testing.T) {
	r := solve(t, parse(t, `
parameters: {limit: {value: 4, unit: MPa}}
variables: {x: {upper: 3, start: 1}, y: {start: 1}, gain: {unit: kW}, idle: {start: 5}}
elements:
  top: {maximize: gain, constraints: {give: gain == 2*x}}
  sub: {parent: top, maximize: y, define: {stress: x + y, spare: 2*idle}, constraints: {strength: limit >= stress}}`), Options{})
	sub, bounds := r.Elements["sub"], r.Bounds
	strength := sub.Constraints["strength"]
	for label, c := range map[string]struct {
		got  Number
		want float64
	}{
		"top's share": {*r.Elements["top"].Objective, 6}, "sub's share": {*sub.Objective, 1}, "the start": {r.Start.Objective, 3},
		"stress": {sub.Definitions["stress"], 4}, "spare": {sub.Definitions["spare"], 10}, "limit": {r.Parameters["limit"], 4},
		"left": {*strength.Left, 4}, "right": {*strength.Right, 4}, "the bound's price": {*bounds[0].Multiplier, 1}, "gain's start": {*bounds[2].Start, 2},
	} {
		wantNear(t, label, c.got, c.want, 1e-6)
	}
	if r.ObjectiveName != "gain + y" || r.ObjectiveUnit != "" || !r.Maximized || strength.Relation != "<=" || strength.Unit != "MPa" ||
		bounds[0].Computed || !bounds[2].Computed || r.Elements["top"].Constraints["give"].Gives != "gain" || !r.Start.Feasible || !r.Start.Consistent {
		t.Errorf("%+v", r)
	}
}

func TestAnEvaluationWhoseModelFailsReportsThatAlone(t *testing.T) {
	const chain = `{variables: {x: {start: 1}, y: {start: 50}, m: {start: 70}}, elements: {
		after: {model: {inputs: [m], outputs: [stress]}, minimize: m, constraints: [stress <= 1, y == %s]},
		first: {parent: after, model: {inputs: [y], outputs: [weight]}, constraints: [m == weight]}}}`
	for name, y := range map[string]string{"in a chain": "2*x", "in a loop, which would work at its guesses": "x + m/100"} {
		p := unseal(parse(t, fmt.Sprintf(chain, y)))
		d, err := newDriver(p, Options{})
		if err != nil {
			t.Fatal(err)
		}
		for i, model := range []modelFunc{
			func(_ context.Context, x map[string]float64) (map[string]float64, error) {
				if y == "2*x" {
					t.Errorf("%s: the later model was run at the guess %v", name, x)
				}
				return map[string]float64{"stress": x["m"]}, nil
			},
			func(_ context.Context, x map[string]float64) (map[string]float64, error) {
				if x["y"] < 10 {
					return nil, errors.New("the mesh is tangled")
				}
				return map[string]float64{"weight": x["y"]}, nil
			},
		} {
			e, err := subproblem.New(p, i, subproblem.Options{Func: model})
			if err != nil {
				t.Fatal(err)
			}
			d.elements = append(d.elements, e)
		}
		r, err := d.evaluate(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if r.Status != Failed || !says(r, `"first"`) || !says(r, "tangled") || len(r.Elements["after"].Constraints) > 0 || !math.IsNaN(float64(r.Objective)) {
			t.Errorf("%s: %s at %v, with %v: %s", name, r.Status, r.Objective, r.Elements["after"].Constraints, r.Message)
		}
	}
}
