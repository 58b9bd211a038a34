package coordinator

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/input/example"
	"github.com/cascade/cascade/problem"
)

func parseWith(t *testing.T, source string, o problem.Options) *problem.Problem {
	t.Helper()
	p, err := problem.Parse("test.yaml", []byte(source), o)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestSensitivitiesMatchClosedForms(t *testing.T) {
	for name, c := range map[string]struct {
		source string
		fix    map[string]float64
		want   map[string]float64
	}{
		"in a limit and in the objective, 2√(kv)": {
			source: `{parameters: {v: 4, k: 9, unused: 3}, variables: {x: {lower: 0.1}, y: {lower: 0.1}},
				elements: {a: {minimize: k*x + y}, b: {parent: a, constraints: [x*y >= v]}}}`,
			want: map[string]float64{"v": 1.5, "k": 2.0 / 3, "unused": 0},
		},
		"in a bound, through another parameter": {
			source: `{parameters: {a: 1.5, b: 2*a, far: 50}, variables: {x: {lower: b, upper: far}}, elements: {e: {minimize: x^2}}}`,
			want:   map[string]float64{"a": 12, "b": 6, "far": 0},
		},
		"maximized, in both bounds of a fixed variable": {
			source: `{parameters: {p: 2}, variables: {x: {lower: p, upper: p}, y: {}}, elements: {e: {maximize: x*y - y^2}}}`,
			want:   map[string]float64{"p": 1},
		},
		"a vector, with an entry of 0 and a tiny one": {
			source: `{parameters: {w: [0, 3e-9]}, variables: {x: {size: 2}}, elements: {e: {minimize: "sum((x - 1)^2) + w[0]*x[0] + 1e9*w[1]*x[1]"}}}`,
			want:   map[string]float64{"w[0]": 1, "w[1]": -0.5e9},
		},
		"where the optimum just follows": {
			source: `{parameters: {p: 2}, variables: {x: {}}, elements: {e: {minimize: (x - p)^2}}}`,
			want:   map[string]float64{"p": 0},
		},
		"in two constraints that move together": {
			source: `{parameters: {p: 2}, variables: {x: {}}, elements: {e: {minimize: x^2, constraints: [x >= p, 3*x >= 3*p]}}}`,
			want:   map[string]float64{"p": 4},
		},
		"in a variable's listed values, and beside a whole number that is fixed": {
			source: `{parameters: {sizes: [1, 2, 4]}, variables: {x: {values: sizes}, n: {lower: 1, upper: 5, integer: true}},
				elements: {e: {minimize: n*x^2, constraints: [x >= 1.5]}}}`,
			fix:  map[string]float64{"n": 3},
			want: map[string]float64{"sizes[0]": 0, "sizes[1]": 12, "sizes[2]": 0},
		},
		"a variable that the user has fixed": {
			source: `{variables: {x: {}, y: {}}, elements: {a: {minimize: x^2 + y^2}, b: {parent: a, constraints: [x + y >= 4]}}}`,
			fix:    map[string]float64{"x": 1},
			want:   map[string]float64{"x": -4},
		},
	} {
		for _, strategy := range []string{"newton", "al"} {
			if strategy == "al" && strings.Contains(c.source, "integer") {
				continue // which it does not take
			}
			r := solve(t, parseWith(t, c.source, problem.Options{Fix: c.fix}), Options{Sensitivities: true, Strategy: strategy})
			if len(r.Sensitivities) != len(c.want) || r.OneSided != nil {
				t.Errorf("%s by %s: %s, %v, one-sided %v", name, strategy, r.Status, r.Sensitivities, r.OneSided)
			}
			for parameter, want := range c.want {
				if got := float64(r.Sensitivities[parameter]); !(math.Abs(got-want) <= 1e-4*math.Abs(want)+1e-5) {
					t.Errorf("%s by %s: to %s it is %v, want %v", name, strategy, parameter, got, want)
				}
			}
		}
	}
}

func TestASensitivityThatHoldsOnOneSideSaysSo(t *testing.T) {
	none := math.NaN()
	for body, want := range map[string][2]float64{
		`variables: {x: {}}, elements: {e: {minimize: x^2, constraints: [x >= p, x >= 2]}}`:             {0, 4},
		`variables: {x: {lower: p}}, elements: {e: {minimize: x^2, constraints: [x >= 2]}}`:             {0, 4},
		`variables: {x: {lower: 2}}, elements: {e: {maximize: -x^2, constraints: [x >= p]}}`:            {0, -4},
		`variables: {x: {upper: 2}}, elements: {e: {minimize: x^2, constraints: [x >= p]}}`:             {4, none},
		`variables: {x: {lower: p, upper: 2}}, elements: {e: {minimize: (x - 5)^2}}`:                    {0, none},
		`variables: {x: {lower: 2, upper: p}}, elements: {e: {minimize: (x - 5)^2}}`:                    {none, -6},
		`variables: {x: {values: [2, 2.1], lower: p}}, elements: {e: {minimize: x^2}}`:                  {0, none},
		`variables: {x: {}}, elements: {e: {minimize: "x^2 + max(p, 3*p - 4)", constraints: [x >= 1]}}`: {1, 3},
	} {
		r := solve(t, parse(t, "{parameters: {p: 2}, "+body+"}"), Options{Sensitivities: true})
		sides, said := r.OneSided["p"]
		for i, got := range []Number{sides.Down, sides.Up} {
			if !said || math.IsNaN(float64(got)) != math.IsNaN(want[i]) || math.Abs(float64(got)-want[i]) > 1e-3 {
				t.Errorf("%s: got %v (%v), want %v", body, r.OneSided, r.Sensitivities, want)
			}
		}
		if !strings.Contains(strings.Join(r.Warnings, " "), "one side only: p") {
			t.Errorf("%s: the warnings are %q", body, r.Warnings)
		}
	}
}

func TestNoSensitivityIsMadeUp(t *testing.T) {
	r := solve(t, parse(t, `{parameters: {n: 2}, variables: {x: {size: n}}, elements: {e: {minimize: sum((x - 1)^2) + n}}}`), Options{Sensitivities: true})
	if !math.IsNaN(float64(r.Sensitivities["n"])) || len(r.Warnings) != 1 {
		t.Errorf("a size has %v, with %q", r.Sensitivities, r.Warnings)
	}
	r = solve(t, parse(t, `{parameters: {p: 2}, variables: {x: {upper: 1}}, elements: {e: {minimize: x, constraints: [x >= p]}}}`), Options{Sensitivities: true})
	if r.Status != Infeasible || r.Sensitivities != nil || len(r.Warnings) != 1 {
		t.Errorf("a run that is %s has %v, with %q", r.Status, r.Sensitivities, r.Warnings)
	}
}

func TestSensitivitiesMatchSolvingAgain(t *testing.T) {
	compared := 0
	for _, name := range sixNames {
		source, err := example.Source(name)
		if err != nil {
			t.Fatal(err)
		}
		r := solve(t, load(t, name, nil), Options{Sensitivities: true})
		for parameter, value := range r.Parameters {
			step := 1e-4 * float64(value)
			at := func(x float64) float64 {
				return float64(solve(t, parseWith(t, string(source), problem.Options{Set: map[string]float64{parameter: x}}), Options{Tolerance: 1e-9}).Objective)
			}
			want := (at(float64(value)+step) - at(float64(value)-step)) / (2 * step)
			if got := float64(r.Sensitivities[parameter]); !(math.Abs(got-want) <= 1e-4*math.Abs(want)+1e-7*math.Abs(float64(r.Objective/value))) {
				t.Errorf("%s, %s: %v, and by solving again %v", name, parameter, got, want)
			}
			compared++
		}
	}
	if compared == 0 {
		t.Error("no example has a parameter")
	}
}

func TestAnEndedRunGetsItsSensitivitiesWithoutAnotherRound(t *testing.T) {
	o := Options{RunDir: t.TempDir(), Resume: true}
	first := solve(t, load(t, "beams", nil), o)
	o.Sensitivities = true
	later, atOnce := solve(t, load(t, "beams", nil), o), solve(t, load(t, "beams", nil), Options{Sensitivities: true})
	if !sameBits(first, later) || later.Sensitivities["F1"] == 0 || later.Sensitivities["F1"] != atOnce.Sensitivities["F1"] {
		t.Errorf("later %v, at once %v", later.Sensitivities, atOnce.Sensitivities)
	}
}

// The least area is 8*load, and the load also costs 1 by itself, which must not pass for the whole figure.
func TestAModelsRoundingGivesNoWrongSensitivity(t *testing.T) {
	const tie = `{parameters: {load: %v}, variables: {area: {lower: 1, upper: 500, start: 200}}, elements: {tie: {
		model: {inputs: [area, load], outputs: [stress, length]}, minimize: area + load, constraints: [stress <= 125, length <= 1e4]}}}`
	for _, c := range []struct {
		load             float64
		decimals, digits int
		want, within     float64
	}{
		{1.25, 9, 17, 9, 1e-4}, {1.25, 2, 12, 9, 1e-4}, {12.5, 1, 12, 9, 1e-4}, {37, 0, 12, 9, 1e-4},
		{1.25, 9, 4, 9, 0.02}, {1.25, 2, 4, 9, 0.02},
		{1.25, 0, 12, math.NaN(), 0}, {2.5, 1, 12, math.NaN(), 0},
	} {
		r := solveModels(t, fmt.Sprintf(tie, c.load), Options{Sensitivities: true}, func(_ context.Context, x map[string]float64) (map[string]float64, error) {
			load := math.Round(x["load"]*math.Pow10(c.decimals)) / math.Pow10(c.decimals)
			return map[string]float64{"stress": printed(1000*load/x["area"], c.digits), "length": x["area"]}, nil
		})
		got, none := float64(r.Sensitivities["load"]), math.IsNaN(c.want)
		if math.IsNaN(got) != none || says(r, "no sensitivity to load") != none || math.Abs(got/c.want-1) > c.within || r.OneSided != nil {
			t.Errorf("%+v: %s with %v, one-sided %v, and %q", c, r.Status, r.Sensitivities, r.OneSided, r.Warnings)
		}
	}
}

func TestAParameterOfASlackLimitCostsNothing(t *testing.T) {
	r := solveModels(t, `{parameters: {wind: 3}, variables: {x: {lower: 0, upper: 9, start: 5}}, elements: {e: {
		model: {inputs: [x, wind], outputs: [cost, sway]}, minimize: cost, constraints: [sway <= 100]}}}`,
		Options{Sensitivities: true}, func(_ context.Context, x map[string]float64) (map[string]float64, error) {
			return map[string]float64{"cost": 1 + (x["x"]-2)*(x["x"]-2), "sway": x["wind"] * x["x"]}, nil
		})
	if got, known := r.Sensitivities["wind"]; !known || got != 0 || len(r.Warnings) > 0 {
		t.Errorf("%v, with %q", r.Sensitivities, r.Warnings)
	}
}
