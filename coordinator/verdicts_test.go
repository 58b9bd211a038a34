package coordinator

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/fault"
)

// everyWay runs a problem under each strategy that can judge any problem.
func everyWay(t *testing.T, source string, check func(label string, r *Result)) {
	t.Helper()
	p := parse(t, source)
	check("all-in-one", solve(t, p, Options{AllInOne: true}))
	for _, strategy := range append([]string{"newton", "epf", "qp"}, published...) {
		check(strategy, solve(t, p, Options{Strategy: strategy}))
	}
}

// wantPrompt demands a verdict within a fifth of the round limit, its further attempts included.
func wantPrompt(t *testing.T, label string, r *Result, status Status) {
	t.Helper()
	limit := method.Of(coordination.Settings{Strategy: r.Strategy}).MaxRounds / 5
	if r.Status != status || r.Rounds > limit {
		t.Errorf("%s: %s after %d rounds: %s; want %s", label, r.Status, r.Rounds, r.Message, status)
	}
}

func TestInfeasibleProblemsNameTheirConflict(t *testing.T) {
	for name, c := range map[string]struct {
		source string
		named  []string
	}{
		"in one element": {`
variables: {x: {}, y: {}}
elements:
  only: {minimize: x^2 + y^2, constraints: {high: x >= 1, low: x <= 0, fine: y >= 3}}`,
			[]string{"constraint high of only", "constraint low of only"}},
		"in a child": {`
variables: {x: {start: 2}, y: {start: 1}}
elements:
  top: {minimize: (y - 1)^2}
  kid: {parent: top, constraints: {high: x >= 1, low: x <= 0, fine: y <= 30}}`,
			[]string{"constraint high of kid", "constraint low of kid"}},
		"between two": {`
variables: {x: {}}
elements:
  a: {minimize: x^2, constraints: {high: x >= 1}}
  b: {parent: a, constraints: {low: x <= 0}}`,
			[]string{"constraint high of a", "constraint low of b"}},
		"between two discs": {`
variables: {x: {start: 0.5}, y: {start: 3}}
elements:
  root: {minimize: x + y}
  a: {parent: root, constraints: {left: (x + 2)^2 + y^2 <= 1}}
  b: {parent: root, constraints: {right: 1e6*((x - 2)^2 + y^2) <= 1e6}}`,
			[]string{"constraint left of a", "constraint right of b"}},
		"by a hair": {`
variables: {x: {start: 5}}
elements:
  a: {minimize: x^2, constraints: {high: x >= 1.0001}}
  b: {parent: a, constraints: {low: x <= 1}}`,
			[]string{"constraint high of a", "constraint low of b"}},
		"with a bound": {`
variables: {x: {lower: 0, upper: 1}}
elements:
  a: {minimize: x}
  b: {parent: a, constraints: {far: x^2 >= 4}}`,
			[]string{"constraint far of b", "bounds of x"}},
		"everywhere": {`
variables: {x: {start: 3}}
elements:
  a: {minimize: x, constraints: {never: x^2 + 1 == 0}}`,
			[]string{"constraint never of a"}},
		"by a constant": {`
variables: {x: {start: 3}}
parameters: {load: 5}
elements:
  a: {minimize: x^2, constraints: {never: load <= 4}}`,
			[]string{"constraint never of a"}},
	} {
		everyWay(t, c.source, func(label string, r *Result) {
			label = name + ", " + label
			wantPrompt(t, label, r, Infeasible)
			for _, conflict := range c.named {
				if !slices.Contains(r.Conflicts, conflict) || !strings.Contains(r.Message, conflict) {
					t.Errorf("%s: %q is not among %q", label, conflict, r.Conflicts)
				}
			}
			if strings.Contains(r.Message, "fine") {
				t.Errorf("%s: blames a constraint that holds: %s", label, r.Message)
			}
		})
	}
}

func TestUnboundedProblemsNameAVariable(t *testing.T) {
	for name, source := range map[string]string{
		"alone":        `{variables: {x: {}}, elements: {a: {minimize: x}}}`,
		"with a scale": `{variables: {x: {scale: 2}}, elements: {a: {minimize: x}}}`,
		"linked": `
variables: {x: {start: 1}, y: {start: 1}}
elements:
  a: {maximize: x}
  b: {parent: a, constraints: {follow: y == 2*x}}`,
		"locally": `
variables: {x: {start: 1}, y: {start: 1}}
elements:
  a: {minimize: x^2}
  b: {parent: a, minimize: x - y^3}`,
	} {
		everyWay(t, source, func(label string, r *Result) {
			wantPrompt(t, name+", "+label, r, Unbounded)
			if len(r.Conflicts) != 1 {
				t.Errorf("%s, %s: names %q", name, label, r.Conflicts)
			}
		})
	}
}

func TestAKinkStallsAtTheBestDesign(t *testing.T) {
	r := solve(t, parse(t, `
variables: {x: {start: 3}, y: {start: 1}}
elements:
  a: {minimize: abs(x - 1.2345) + (y - 2)^2}
  b: {parent: a, constraints: {c: x + y <= 10}}`), Options{})
	wantPrompt(t, "newton", r, Stalled)
	wantNear(t, "x", r.Variables["x"], 1.2345, 1e-3)
}

func TestKinksInConstraintsAreSolvedExactly(t *testing.T) {
	p := parse(t, `
variables: {x: {size: 3, start: 0}}
elements:
  a: {maximize: "x[0] - 2*x[1] + 3*x[2]"}
  b:
    parent: a
    constraints:
      box: max(abs(x))/2 <= 1
      diamond: abs(x[0] - 9) + abs(x[1]) <= 50`)
	for _, o := range []Options{{}, {Derivatives: "forward"}, {Strategy: "al-ad"}} {
		r := solve(t, p, o)
		wantConverged(t, r.Strategy, r)
		wantNear(t, "the objective", r.Objective, 12, 1e-5)
		constraints := r.Elements["b"].Constraints
		wantNear(t, "the box's price", constraints["box"].Multiplier, 12, 1e-4)
		wantNear(t, "the diamond's value", constraints["diamond"].Value, 7+2-50, 1e-5)
		if len(constraints) != 2 || !constraints["box"].Active || constraints["diamond"].Active {
			t.Errorf("constraints: %+v", constraints)
		}
	}
}

// Each of these has a point where a careless test would stop.
func TestHardProblemsReachTheirOptimum(t *testing.T) {
	for name, c := range map[string]struct {
		source string
		x      float64
	}{
		"an offset from zero":          {`{variables: {x: {lower: 0, start: 0}}, elements: {a: {minimize: 1e30 - x}, b: {parent: a, constraints: [x <= 0.5]}}}`, 0.5},
		"failures all around":          {`{variables: {x: {start: 0.1}}, elements: {a: {minimize: -x}, b: {parent: a, minimize: -sqrt(0.2 - x)/50}}}`, 0.1999},
		"a steep start beside a bound": {`{variables: {x: {start: 5.05}, y: {lower: 0, start: 0}}, elements: {a: {minimize: y}, b: {parent: a, minimize: exp((x - 1)^2) + 5*y}}}`, 1},
		"a scale far too small":        {`{variables: {x: {start: 1, scale: 1}}, elements: {a: {minimize: (x - 3e6)^2}, b: {parent: a, constraints: [x <= 2e6]}}}`, 2e6},
		"a tiny objective":             {`{variables: {x: {start: 1}}, elements: {a: {minimize: 1e-12*(x - 3)^2}, b: {parent: a, constraints: [x <= 9]}}}`, 3},
		"a huge objective":             {`{variables: {x: {start: 1}}, elements: {a: {minimize: 1e12*(x - 3)^2}, b: {parent: a, constraints: [x <= 9]}}}`, 3},
		"a huge offset":                {`{variables: {x: {start: 1}}, elements: {a: {minimize: 1e12 + (x - 3)^2}, b: {parent: a, constraints: [x <= 9]}}}`, 3},
		"pascals from zero":            {`{variables: {x: {start: 0}}, elements: {a: {minimize: (x/2e8 - 1)^4 + (x/2e8 - 1)^2}, b: {parent: a, constraints: [x <= 9e9]}}}`, 2e8},
		"microns from zero":            {`{variables: {x: {start: 0}}, elements: {a: {minimize: cosh(x/2e-6 - 1)}, b: {parent: a, constraints: [x <= 1]}}}`, 2e-6},
		"a far constraint":             {`{variables: {x: {start: 1}}, elements: {a: {minimize: x}, b: {parent: a, constraints: [x >= 1e9]}}}`, 1e9},
		"a far start":                  {`{variables: {x: {start: 1e6}}, elements: {a: {minimize: x^4 - 4*x}, b: {parent: a, constraints: [x >= -5]}}}`, 1},
		"a start of nearly zero":       {`{variables: {x: {start: 1e-14}, y: {start: 5}}, elements: {a: {minimize: (x - 3)^2 + (y - 1)^2}, b: {parent: a, constraints: [x + y <= 9]}}}`, 3},
		"wide bounds":                  {`{variables: {x: {lower: -1e9, upper: 1e9, start: 0}}, elements: {a: {minimize: exp(x) - 2*x}, b: {parent: a, constraints: [x <= 9]}}}`, math.Ln2},
		"a start at a maximum":         {`{variables: {x: {lower: 0, upper: 2, start: 0}}, elements: {a: {maximize: x^2}, b: {parent: a, constraints: [x <= 9]}}}`, 2},
		"a flat violation":             {`{variables: {x: {lower: 0, start: 0}, y: {lower: 0, start: 0}, z: {lower: 0, start: 0}}, elements: {a: {minimize: x + y + z}, b: {parent: a, constraints: [x*y*z >= 8]}}}`, 2},
		"a narrow valley":              {`{variables: {x: {start: -1.2}, y: {start: 1}}, elements: {a: {minimize: (1 - x)^2 + 1e4*(y - x^2)^2}, b: {parent: a, constraints: [x + y <= 9]}}}`, 1},
		"repeated constraints":         {`{variables: {x: {start: 5}, y: {start: 0}}, elements: {a: {minimize: (x - 3)^2 + (y - 1)^2, constraints: [x <= y, y <= x]}, b: {parent: a, constraints: [2*x == 2*y]}}}`, 2},
		"NaN beyond the optimum":       {`{variables: {x: {start: 9}}, elements: {a: {minimize: x - 0.2*sqrt(x - 1)}, b: {parent: a, constraints: [x <= 20]}}}`, 1.01},
		"a tiny lower bound":           {`{variables: {x: {lower: 1e-6, upper: 1e6, start: 1e3}}, elements: {a: {minimize: log(x)}, b: {parent: a, constraints: [x <= 1e5]}}}`, 1e-6},
		"a narrow range":               {`{variables: {x: {lower: 1000, upper: 1000.01}}, elements: {a: {minimize: (x - 1000.002)^2}, b: {parent: a, constraints: [x <= 1e5]}}}`, 1000.002},
	} {
		for _, o := range []Options{{}, {AllInOne: true}, {Strategy: "al-ad"}} {
			r := solve(t, parse(t, c.source), o)
			label := fmt.Sprintf("%s, %s", name, r.Strategy)
			if r.Status != Converged {
				t.Errorf("%s: %s after %d rounds: %s", label, r.Status, r.Rounds, r.Message)
			}
			wantNear(t, label+": x", r.Variables["x"], c.x, 1e-5)
		}
	}
}

// Beside a pole or after an excursion, steps and violations can be tiny for their
// variables' sizes. None of these may pass for a solution.
func TestNoFalseConvergenceAtSingularPoints(t *testing.T) {
	for name, source := range map[string]string{
		"a pole in the objective": `{variables: {x: {start: 1.00000001}}, elements: {a: {minimize: x + 1/(x - 1)}, b: {parent: a, constraints: [x <= 9]}}}`,
		"a ratio near zero": `
variables: {x: {lower: 0, start: 0}, y: {lower: 0, start: 0}}
elements:
  a: {minimize: tanh(y)/25, constraints: [exp(y) - x <= 2]}
  b: {minimize: x/exp(x^2), constraints: [sqrt(x/y) == 0.8]}`,
		"an overflow":    `{variables: {x: {start: 0}}, elements: {a: {minimize: x*exp((x - 1)^2)}}}`,
		"an oscillation": `{variables: {x: {start: 1}}, elements: {a: {minimize: x}, b: {parent: a, constraints: [sin(x^2) <= 2.4]}}}`,
		"an excursion": `
variables: {x: {lower: 0, start: 0}}
elements:
  root: {}
  a: {parent: root, minimize: -x*(x + 2.9)}
  b: {parent: a, minimize: x^2, constraints: [0.6*x*(x - 1)^2 <= 1.7]}`,
	} {
		p := parse(t, source)
		everyWay(t, source, func(label string, r *Result) {
			_, violation := recompute(p, r)
			if r.Status == Converged && (violation > 1e-4 || math.Abs(float64(r.Objective)) > 10 || name == "an excursion" && r.Objective > -6.23) {
				t.Errorf("%s, %s: converged at %g, with violation %.2g", name, label, r.Objective, violation)
			}
		})
	}
}

func TestGrowingWeightsNeverFreezeAWrongAnswer(t *testing.T) {
	for _, strategy := range append([]string{"newton", "epf", "qp"}, published...) {
		for _, o := range []Options{{Weight: 1e6, Beta: 1}, {Weight: 1e3, Beta: 10}} {
			o.Strategy, o.MaxRounds = strategy, 600
			if r := solve(t, load(t, "gp14", nil), o); r.Status == Converged && distance("gp14", r) > 1e-3 {
				t.Errorf("%+v: converged %.2g from the optimum", o, distance("gp14", r))
			}
		}
	}
}

func TestALimitReportsTheBestDesignTruly(t *testing.T) {
	p := load(t, "gp14", nil)
	r := solve(t, p, Options{MaxRounds: 2})
	objective, violation := recompute(p, r)
	if r.Status != Limit || r.Rounds != 2 || violation == 0 || r.MaxViolation == 0 {
		t.Errorf("%s after %d rounds, with violation %g", r.Status, r.Rounds, r.MaxViolation)
	}
	wantNear(t, "the objective", r.Objective, objective, 1e-14)
}

func TestMaximizeAndPrices(t *testing.T) {
	r := solve(t, parse(t, `
variables: {x: {lower: 0}, y: {lower: 0, upper: 1}, idle: {start: 7}}
elements:
  a: {maximize: 3*x}
  b: {maximize: 5*y, constraints: {budget: 2*x + y <= 9, slack: x <= 100}}`), Options{})
	wantConverged(t, "newton", r)
	wantNear(t, "the objective", r.Objective, 17, 1e-9)
	wantNear(t, "the unused variable", r.Variables["idle"], 7, 0)
	constraints := r.Elements["b"].Constraints
	wantNear(t, "the budget's price", constraints["budget"].Multiplier, 1.5, 1e-6)
	if !constraints["budget"].Active || constraints["slack"].Active || r.Bounds[1].Active != "upper" {
		t.Errorf("active: %+v, %+v", constraints, r.Bounds)
	}
}

func TestAStartThatCannotBeEvaluatedFails(t *testing.T) {
	r := solve(t, parse(t, `{variables: {x: {start: -2}}, elements: {a: {minimize: x, constraints: {root: sqrt(x) >= 1}}}}`), Options{})
	if r.Status != Failed || !strings.Contains(r.Message, `constraint "root" is NaN at x=-2`) {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
}

func TestBadOptionsAreRefusedWithTheirRule(t *testing.T) {
	for want, o := range map[string]Options{
		"--beta is 0.5; it must be at least 1": {Beta: 0.5},
		"--weight is -1; it must be positive":  {Weight: -1},
		"--tolerance is NaN":                   {Tolerance: math.NaN()},
		"--step is 2":                          {Step: 2},
		`did you mean "newton"`:                {Strategy: "newtn"},
		"newton has no classic form":           {Strategy: "newton", Classic: true},
		"--resume needs --run-dir":             {Resume: true},
	} {
		if _, err := Solve(t.Context(), load(t, "gp7", nil), o); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
