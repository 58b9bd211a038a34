package coordinator

import (
	"math"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

// Each is an ordinary way to write a problem, under which derivatives at one point mislead.
func TestEverydayTrapsReachTheirOptimum(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		source    string
		objective float64
	}{
		"a bound that means no limit": {`{variables: {d: {lower: 0, upper: 1e12}}, elements: {a: {minimize: 400*d^2 + 1e-8/d^2}}}`, 4e-3},
		"a start far too large":       {`{variables: {d: {lower: 0, start: 1e8}}, elements: {a: {minimize: 900*d + 1e-4/d}}}`, 0.6},
		"a box that could collapse": {`{variables: {s: {lower: 0, upper: 500}, h: {lower: 0, upper: 500}},
			elements: {a: {minimize: s^2 + 4*s*h}, b: {parent: a, constraints: [s^2*h >= 4]}}}`, 12},
		"a product from zero": {`{variables: {w: {lower: 0, start: 0}, d: {lower: 0, start: 0}},
			elements: {a: {maximize: w*d^2}, b: {parent: a, constraints: [w^2 + d^2 <= 3]}}}`, 2},
		"an inflection":          {`{variables: {x: {lower: -2, upper: 2, start: 0}}, elements: {a: {minimize: 1 + x^3}}}`, -7},
		"a flat hilltop":         {`{variables: {x: {start: 0}}, elements: {a: {minimize: 1 - 3*x^4 + 2*x^6}}}`, 0},
		"a fixed infinite slope": {`{variables: {n: {lower: 0, upper: 0}, x: {}}, elements: {a: {minimize: 3 + sqrt(n) + (x - n - 1)^2}}}`, 3},
		"equal default starts": {`{variables: {hot: {lower: 1, upper: 9}, cold: {lower: 1, upper: 9}},
			elements: {a: {minimize: "(hot^2 - cold^2)/(hot - cold) + 4/hot + 9/cold"}}}`, 10},
		"two equal phases": {`{variables: {x: {lower: 0.001, upper: 0.999}, y: {lower: 0.001, upper: 0.999}},
			elements: {a: {minimize: 2 + (4*(x - 0.5)^2 - 0.25)^2}, b: {parent: a, minimize: (4*(y - 0.5)^2 - 0.25)^2, constraints: [x + y == 1]}}}`, 2},
		"a hilltop in an exponential's tail": {`{variables: {x: {start: 0}, y: {start: 90}},
			elements: {a: {minimize: "x^4/4 - x^2/2 + exp(70*(x - 1.5)) + (y - 1)^2"}}}`, -0.25},
		"an objective that starts in such a tail": {`{variables: {x: {start: 0}}, elements: {a: {minimize: "x^4/4 + x^3 + exp(80*(x - 1.5))"}}}`, -6.75},
		"an inflection in a corner": {`{variables: {u: {lower: 0, start: 0, scale: 100}, v: {lower: 0, start: 0}, w: {start: 3}},
			elements: {a: {minimize: "1e-5*u^2 + v^4/4 - v^3 + 10*u*v + (w - 1)^2"}}}`, -6.75},
		"a false dead end": {`{variables: {x: {start: -1.2}}, elements: {a: {minimize: x}, b: {parent: a, constraints: [x^3 - 3*x >= 18]}}}`, 3},
	} {
		for _, o := range []Options{{}, {AllInOne: true}, {Strategy: "tdqa"}} {
			r := solve(t, parse(t, c.source), o)
			if r.Status != Converged || math.Abs(float64(r.Objective)-c.objective) > 1e-5*math.Abs(c.objective)+1e-9 {
				t.Errorf("%s, %s: %s at %v, want %v: %s", name, r.Strategy, r.Status, r.Objective, c.objective, r.Message)
			}
		}
	}
}

// Every variable starts at 1, where these formulas have no value or no slope.
func TestEqualStartsThatCancelAreLeft(t *testing.T) {
	for objective, want := range map[string]float64{
		"(a - b) - log(a - b) + (b - 3)^2":                  1,
		"(a - b)^2/2 + 8/(a - b)^2 + (a + b)^2":             4,
		"(sqrt(a^2 - b^2) - 4)^2 + (a - 5)^2 + (b - 3)^2/9": 0,
	} {
		p := parse(t, "variables: {a: {start: 1}, b: {start: 1}}\nelements: {e: {minimize: '"+objective+"'}}")
		if r := solve(t, p, Options{}); r.Status != Converged || math.Abs(float64(r.Objective)-want) > 1e-6 {
			t.Errorf("%s: %s at %v, want %v", objective, r.Status, r.Objective, want)
		}
	}
}

func TestWhatHasNoEffectIsNamed(t *testing.T) {
	r := solveModels(t, `
parameters: {price: 0}
variables:
  a: {lower: 0, upper: 9}
  b: {lower: 0, upper: 9}
  free: {lower: 0, upper: 9}
  slack: {lower: 0, upper: 9, start: 1}
elements:
  part:
    model: {inputs: [a, b], outputs: [y]}
    minimize: (a - 2)^2 + 1 + b + price*free
    constraints: [slack <= 5]`, Options{}, surface(bowl))
	if !says(r, `uses the output "y"`) || !says(r, "no effect of free, slack on") || r.Status != Converged {
		t.Errorf("%s: %q", r.Status, r.Warnings)
	}
	for _, name := range sixNames {
		if r := solve(t, load(t, name, nil), Options{}); r.Warnings != nil {
			t.Errorf("%s: %q", name, r.Warnings)
		}
	}
}

func TestAStallGivesItsCauseAndTheLogEachStep(t *testing.T) {
	core, logged := observer.New(zap.DebugLevel)
	r := solve(t, parse(t, `{variables: {x: {start: 5}}, elements: {a: {minimize: x + (x - 2)^2.5}}}`), Options{Logger: zap.New(core)})
	if r.Status != Stalled || !says(r, "an element fails") {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
	for _, reason := range []string{"takes a step", "refuses a step at which an element fails"} {
		if logged.FilterMessageSnippet(reason).Len() == 0 {
			t.Errorf("the log never says %q", reason)
		}
	}
}
