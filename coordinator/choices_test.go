package coordinator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/problem"
)

// smallChoice is a convex hierarchy with a linked whole number n, a list s, a catalogue p and a
// continuous x, of which the optimum is known in closed form for each choice.
type smallChoice struct {
	n, s, x, load, tie float64 // targets and weights
	sizes              []float64
	rows               [][2]float64 // cost and strength
}

func randomChoice(random *rand.Rand) smallChoice {
	draw := func(low, high float64) float64 { return math.Round(100*(low+(high-low)*random.Float64())) / 100 }
	c := smallChoice{n: draw(-2, 5), s: draw(0, 3), x: draw(0, 2), load: draw(2, 12), tie: draw(0.1, 2)}
	for range 4 {
		c.sizes, c.rows = append(c.sizes, draw(0.1, 3)), append(c.rows, [2]float64{draw(1, 4), draw(1, 5)})
	}
	return c
}

func (c smallChoice) source(needs string) string {
	rows := "[name, cost, strength]"
	for i, row := range c.rows {
		rows += fmt.Sprintf(", [P%d, %g, %g]", i, row[0], row[1])
	}
	return fmt.Sprintf(`
variables:
  n: {lower: -1, upper: 4, integer: true}
  s: {values: %s}
  p: {choose: {rows: [%s]}}
  x: {lower: 0, upper: 3}
elements:
  top: {minimize: (n - %g)^2 + p.cost + (x - %g)^2}
  left: {parent: top, minimize: (s - %g)^2 + %g*(s - n)^2}
  right: {parent: top, %s >= %g]}
`, strings.ReplaceAll(fmt.Sprint(c.sizes), " ", ", "), rows, c.n, c.x, c.s, c.tie, needs, c.load)
}

const byFormula = "constraints: [n + s + p.strength + x"

// best returns the least objective of one choice, which is infinite if x cannot make up the load.
func (c smallChoice) best(n, s float64, row [2]float64) float64 {
	x := max(c.x, c.load-n-s-row[1])
	if x > 3+1e-9 {
		return math.Inf(1)
	}
	return (n-c.n)*(n-c.n) + row[0] + (x-c.x)*(x-c.x) + (s-c.s)*(s-c.s) + c.tie*(s-n)*(s-n)
}

func (c smallChoice) enumerate() float64 {
	least := math.Inf(1)
	for n := -1.0; n <= 4; n++ {
		for _, s := range c.sizes {
			for _, row := range c.rows {
				least = min(least, c.best(n, s, row))
			}
		}
	}
	return least
}

func (c smallChoice) allows(n, s, strength float64) bool {
	return n == math.Trunc(n) && n >= -1 && n <= 4 && slices.Contains(c.sizes, s) &&
		slices.ContainsFunc(c.rows, func(row [2]float64) bool { return row[1] == strength })
}

func (c smallChoice) wantAllowed(t *testing.T, r *Result) {
	t.Helper()
	var row int
	_, err := fmt.Sscanf(r.Choices["p"], "P%d", &row)
	v := r.Variables
	if err != nil || c.rows[row] != [2]float64{float64(v["p.cost"]), float64(v["p.strength"])} || !c.allows(float64(v["n"]), float64(v["s"]), c.rows[row][1]) {
		t.Fatalf("%s: %v with %v is no allowed design of %+v", r.Status, v, r.Choices, c)
	}
}

func TestSmallHierarchiesMatchEnumeration(t *testing.T) {
	random, infeasible := rand.New(rand.NewPCG(14, 1)), 0
	for i := range 60 {
		c := randomChoice(random)
		if i%10 == 0 {
			c.load += 9
		}
		r, want := solve(t, parse(t, c.source(byFormula)), Options{AllInOne: i%4 == 0}), c.enumerate()
		if c.wantAllowed(t, r); math.IsInf(want, 0) && r.Status == Infeasible {
			infeasible++
		} else if r.Status != Converged || r.Search != "exhausted" || !(math.Abs(float64(r.Objective)-want) <= 1e-5*want) {
			t.Errorf("%s (%s) at %v; enumeration gives %v for %s", r.Status, r.Message, r.Objective, want, c.source(byFormula))
		}
	}
	if infeasible == 0 {
		t.Error("no problem was infeasible")
	}
}

func TestTheHallMatchesEnumeration(t *testing.T) {
	table, err := os.ReadFile("../examples/hall/sections.csv")
	if err != nil {
		t.Fatal(err)
	}
	type section struct{ area, inertia, modulus, depth float64 }
	var sections []section
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		var s section
		if _, err := fmt.Sscanf(line[strings.Index(line, ","):], ",%g,%g,%g,%g", &s.area, &s.inertia, &s.modulus, &s.depth); err != nil {
			t.Fatal(err)
		}
		sections = append(sections, s)
	}
	const length, span, height, snow, wind, strength, e = 36, 12, 4.5, 1.6, 0.7, 160, 210e6
	least, gauges := math.Inf(1), []float64{0.63, 0.75, 0.88, 1, 1.25, 1.5}
	for frames := 4.0; frames <= 16; frames++ {
		bay := length / (frames - 1)
		g := slices.IndexFunc(gauges, func(gauge float64) bool { return snow*bay*bay/8 <= 6*math.Pow(gauge, 1.5) })
		for _, beam := range sections {
			for _, post := range sections {
				corner := snow * bay * span * span / (4 * (2*beam.inertia*height/(post.inertia*span) + 3))
				ends := corner + wind*bay*height*height/4
				sway := 1e8 * wind * bay * height * height * height / (24 * e) * (2*height/post.inertia + span/beam.inertia)
				sag := 1e8 * (5*snow*bay*span*span*span*span/384 - corner*span*span/8) / (e * beam.inertia)
				stress := max(1e3*max(snow*bay*span*span/8-corner, ends)/beam.modulus, 1e3*ends/post.modulus+5*snow*bay*span/post.area)
				if g >= 0 && sway <= height/200 && sag <= span/300.0 && stress <= strength && post.depth <= 300 {
					least = min(least, 0.785*frames*(span*beam.area+2*height*post.area)+11.8*gauges[g]*length*span)
				}
			}
		}
	}
	p, err := problem.Load("../examples/hall/hall.yaml", problem.Options{})
	if err != nil {
		t.Fatal(err)
	}
	r := solve(t, p, Options{})
	wantConverged(t, "the hall", r)
	wantNear(t, "its mass", r.Objective, least, 1e-9)
}

// solveModelled puts the constraint behind a model, which fails the test if it is run between values.
func (c smallChoice) solveModelled(t *testing.T, o Options) *Result {
	t.Helper()
	p := parse(t, c.source("model: {inputs: [n, s, p.strength, x], outputs: [f]}, constraints: [f"))
	var once sync.Once
	return solveWithModel(t, p, o, func(in map[string]float64) (float64, error) {
		if !c.allows(in["n"], in["s"], in["p.strength"]) {
			once.Do(func() { t.Errorf("the model was run at %v", in) })
		}
		return in["n"] + in["s"] + in["p.strength"] + in["x"], nil
	})
}

// solveWithModel gives each model of p the one output f.
func solveWithModel(t *testing.T, p *problem.Problem, o Options, f func(map[string]float64) (float64, error)) *Result {
	t.Helper()
	model := func(_ context.Context, in map[string]float64) (map[string]float64, error) {
		out, err := f(in)
		return map[string]float64{"f": out}, err
	}
	d, err := newDriver(unseal(p), o)
	if err != nil {
		t.Fatal(err)
	}
	defer d.close()
	for i := range unseal(p).Elements {
		e, err := subproblem.New(unseal(p), i, subproblem.Options{Func: model})
		if err != nil {
			t.Fatal(err)
		}
		d.elements = append(d.elements, e)
	}
	r, err := d.run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestModelsRunOnlyAtAllowedValues(t *testing.T) {
	random := rand.New(rand.NewPCG(14, 2))
	for range 10 {
		c := randomChoice(random)
		r := c.solveModelled(t, Options{})
		c.wantAllowed(t, r)
		if want := c.enumerate(); r.Status != Converged || r.Search != "neighbours" || !(math.Abs(float64(r.Objective)-want) <= 1e-5*want) {
			t.Errorf("%s (%s) at %v; enumeration gives %v for %+v", r.Status, r.Message, r.Objective, want, c)
		}
	}
}

func TestASearchStoppedInAnyRoundIsAllowedAndResumes(t *testing.T) {
	c := randomChoice(rand.New(rand.NewPCG(14, 3)))
	p := parse(t, c.source(byFormula))
	byFormulas := func(o Options) *Result { return solve(t, p, o) }
	byModel := func(o Options) *Result { return c.solveModelled(t, o) }
	for _, trial := range []struct {
		run    func(Options) *Result
		starts int
	}{{byFormulas, 1}, {byModel, 1}, {byFormulas, 2}} {
		o := Options{Multistart: trial.starts}
		calm := trial.run(o)
		resumed := stopEveryRound(t, o, func(o Options) *Result {
			r := trial.run(o)
			c.wantAllowed(t, r)
			return r
		})
		if wantConverged(t, "the calm run", calm); !sameBits(calm, resumed) || calm.Message != resumed.Message {
			t.Errorf("resumed, it found %v (%s), not %v (%s)", resumed.Variables, resumed.Message, calm.Variables, calm.Message)
		}
	}
}

func TestVerdictsOnChoices(t *testing.T) {
	for _, c := range []struct {
		variables, element string
		status             Status
		objective          float64
	}{
		{"n: {integer: true}", "minimize: (n - 41.6)^2", Converged, 0.16},
		{"n: {integer: true, lower: 0, upper: 9}", "maximize: n, constraints: [n^2 <= 30]", Converged, 5},
		{"n: {integer: true, lower: 3, upper: 3}, x: {}", "minimize: n + x^2", Converged, 3},
		{"n: {integer: true, lower: 0, upper: 9}, x: {}", "minimize: 1 + x^2", Converged, 1},
		// The relaxation has a pole, and the choices do not.
		{"n: {integer: true, lower: 0, upper: 5, start: 0}", "minimize: 1/(n - 2.5)", Converged, -2},
		{"n: {integer: true, lower: 0, upper: 5, start: 0}", "minimize: n - 3*log(n)", Converged, 3 - 3*math.Log(3)},
		// A relaxed y of 5e-9 would pass for 0, and lets x be 5.
		{"y: {values: [0, 1]}, x: {lower: 0, upper: 5}", "minimize: 1 + 10*y - x, constraints: [x <= 1e9*y]", Converged, 1},
		{"a: {values: [0.1, 0.7]}, b: {values: [0.2, 0.4]}", "minimize: a, constraints: [a + b == 0.3]", Converged, 0.1},
		{"n: {integer: true, lower: 1}", "minimize: 1 + exp(-n)", Converged, 1},
		// With n = 0, x runs away over a plateau.
		{"n: {values: [0, 1], start: 0}, x: {lower: 1}", "minimize: (1 - n)*(5 - x^0.01/(1 + x^0.01)) + n*(1 + (x - 2)^2)", Converged, 1},
		{"n: {integer: true, lower: 0, upper: 9}", "minimize: n, constraints: [2*n == 7]", Infeasible, 0},
		{"n: {integer: true, lower: 0}", "maximize: n", Unbounded, 0},
		{"n: {integer: true, lower: 0, upper: 3}, x: {}", "minimize: x + (n - 1.4)^2", Unbounded, 0},
		{"n: {integer: true, lower: 0, upper: 3}", "minimize: log(n - 7)", Failed, 0},
	} {
		r := solve(t, parse(t, fmt.Sprintf("{variables: {%s}, elements: {a: {%s}}}", c.variables, c.element)), Options{})
		if r.Status != c.status || c.status == Converged && !(math.Abs(float64(r.Objective)-c.objective) <= 1e-6) {
			t.Errorf("%s: %s at %v (%s); want %s at %v", c.element, r.Status, r.Objective, r.Message, c.status, c.objective)
		}
	}
}

func TestAChoiceAtWhichTheModelFailsIsPassedOverAndCounted(t *testing.T) {
	p := parse(t, `{variables: {n: {integer: true, lower: 1, upper: 6, start: 1}, x: {start: 1}},
  elements: {a: {model: {inputs: [n, x], outputs: [f]}, minimize: f}}}`)
	r := solveWithModel(t, p, Options{}, func(in map[string]float64) (float64, error) {
		if in["n"] == 1 || in["n"] == 5 {
			return 0, errors.New("no mesh")
		}
		return 1 + (in["n"]-4.8)*(in["n"]-4.8) + (in["x"]-2)*(in["x"]-2), nil
	})
	wantConverged(t, "the search", r)
	if wantNear(t, "the objective", r.Objective, 1.64, 1e-6); !strings.Contains(strings.Join(r.Warnings, ""), "nothing is known of 2 of the choices") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

// firstRelease describes itself as a worker of that release does.
type firstRelease struct{ element.Element }

func (e firstRelease) Describe(ctx context.Context, want element.Expectation) (*element.Description, error) {
	d, err := e.Element.Describe(ctx, want)
	if err == nil {
		d.Revision = 0
	}
	return d, err
}

func TestWhatCannotSearchChoicesIsRefused(t *testing.T) {
	p := parse(t, `{variables: {n: {integer: true}}, elements: {a: {minimize: n^2}, b: {parent: a, constraints: [n >= 0.5]}}}`)
	for why, o := range map[string]Options{"dqa cannot": {Strategy: "dqa"}, "al-ad cannot": {Classic: true}, "--derivatives": {Derivatives: "central"}} {
		if _, err := Solve(t.Context(), p, o); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), why) {
			t.Errorf("%+v gave %v", o, err)
		}
	}
	old := func(e element.Element) element.Element { return firstRelease{e} }
	if r, err := solveThrough(t, p, Options{}, old); err != nil || r.Status != Converged || r.Objective != 1 {
		t.Errorf("old workers of formulas gave %+v, %v", r, err)
	}
	modelled := parse(t, `{variables: {n: {integer: true}}, elements: {a: {model: {command: "true", inputs: [n], outputs: [f]}, minimize: f}}}`)
	if r, err := solveThrough(t, modelled, Options{}, old); err != nil || r.Status != Failed || !strings.Contains(r.Message, "too old") {
		t.Errorf("an old worker of a model gave %+v, %v", r, err)
	}
}
