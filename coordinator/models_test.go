package coordinator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
)

// surface makes a model with the output y from a function of a and b. It fails where that is NaN.
func surface(f func(a, b float64) float64) modelFunc {
	return func(_ context.Context, x map[string]float64) (map[string]float64, error) {
		if y := f(x["a"], x["b"]); !math.IsNaN(y) {
			return map[string]float64{"y": y}, nil
		}
		return nil, errors.New("the mesh is tangled")
	}
}

func onSurface(rest string) string {
	return `
variables:
  a: {lower: 0, upper: 10, start: 2}
  b: {lower: 0, upper: 10, start: 2}
elements:
  part:
    model: {inputs: [a, b], outputs: [y]}
    ` + rest
}

// bowl has its minimum of 5 at (6, 3).
func bowl(a, b float64) float64 { return 5 + (a-6)*(a-6) + 2*(b-3)*(b-3) + (a-6)*(b-3) }

func failingWhere(fails func(a, b float64) bool) func(a, b float64) float64 {
	return func(a, b float64) float64 {
		if fails(a, b) {
			return math.NaN()
		}
		return bowl(a, b)
	}
}

// scatter is a repeatable error between -1 and 1.
func scatter(a, b float64) float64 { return math.Sin(1e7*a + 3e7*b*b) }

func says(r *Result, text string) bool {
	return strings.Contains(r.Message+"\n"+strings.Join(r.Warnings, "\n"), text)
}

func TestAwkwardModelsGetTheRightAnswer(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		rest                string
		f                   func(a, b float64) float64
		objective, accuracy float64
		status              Status // any, if empty
		says                string
	}{
		"five digits":             {"minimize: y", func(a, b float64) float64 { return printed(bowl(a, b), 5) }, 5, 1e-4, Converged, ""},
		"scatter":                 {"minimize: y", func(a, b float64) float64 { return bowl(a, b) * (1 + 1e-4*scatter(a, b)) }, 5, 1e-3, Converged, ""},
		"rounded inputs":          {"minimize: y", func(a, b float64) float64 { return bowl(math.Round(20*a)/20, math.Round(20*b)/20) }, 5, 2e-3, "", ""},
		"a rounded limit":         {"minimize: a + b\n    constraints: [y >= 1.2]", func(a, b float64) float64 { return math.Round(1e2*(1+0.03*a+0.01*b)) / 1e2 }, 20. / 3, 0.06, "", ""},
		"a start on a hilltop":    {"minimize: y", func(a, b float64) float64 { return 3 + math.Cos(a-2) + math.Cos(2*(b-2)) }, 1, 1e-5, Converged, ""},
		"a failure on the way":    {"minimize: y", failingWhere(func(a, b float64) bool { return math.Hypot(a-2.7, b-2.4) < 0.3 }), 5, 1e-5, Converged, ""},
		"an optimum that fails":   {"minimize: y", failingWhere(func(a, _ float64) bool { return a > 5 }), 5.875, 1e-2, Stalled, "edge of the region"},
		"a slanted edge":          {"minimize: y", failingWhere(func(a, b float64) bool { return a+b > 7 }), 8.5, 2e-2, Stalled, "edge of the region"},
		"a table that goes flat":  {"minimize: y + (b - a)^2", func(a, _ float64) float64 { return 4 + math.Pow(min(max(a, 2.5), 9)-5, 2) }, 4, 1e-4, "", ""},
		"a tied peak":             {"minimize: y\n    constraints: [a + b <= 12]", func(a, b float64) float64 { return max(1/(a+0.5), 1/(b+0.5)) }, 1 / 6.5, 1e-2, "", ""},
		"a code for failure":      {"minimize: y", func(float64, float64) float64 { return -9999 }, -9999, 0, Stalled, "returned the same y"},
		"an input without effect": {"minimize: y + b", func(a, _ float64) float64 { return bowl(a, 3) }, 5, 1e-5, Converged, "changes with b"},
	} {
		r := solveModels(t, onSurface(c.rest), Options{}, surface(c.f))
		if c.status != "" && r.Status != c.status || r.Status != Converged && r.Status != Stalled || !says(r, c.says) {
			t.Errorf("%s: %s: %s %q", name, r.Status, r.Message, r.Warnings)
		}
		wantNear(t, name+": the objective", r.Objective, c.objective, c.accuracy)
		if y := c.f(float64(r.Variables["a"]), float64(r.Variables["b"])); float64(r.Outputs["part"]["y"]) != y {
			t.Errorf("%s: reports y = %v, but the model gives %v there", name, r.Outputs["part"]["y"], y)
		}
	}
}

func TestNoiseWidensOnlyTheDefaultTolerance(t *testing.T) {
	noisy := surface(func(a, b float64) float64 { return a * b * (1 + 1e-4*scatter(a, b)) })
	source := onSurface("minimize: a + 4*b\n    constraints: [y >= 9]")
	r := solveModels(t, source, Options{}, noisy)
	if r.Status != Converged || r.Tolerance <= 1e-6 || r.Tolerance > 1e-2 || r.ObjectiveUncertainty > 0.02 ||
		math.Abs(float64(r.Objective)-12) > 2*float64(r.ObjectiveUncertainty) {
		t.Errorf("%s at %v ± %v, with tolerance %v", r.Status, r.Objective, r.ObjectiveUncertainty, r.Tolerance)
	}

	o := Options{Tolerance: 1e-7, RunDir: t.TempDir(), Resume: true}
	strict := solveModels(t, source, o, noisy)
	_, advice, _ := strings.Cut(strict.Message, "--tolerance ")
	if _, err := fmt.Sscanf(advice, "%g,", &o.Tolerance); err != nil || strict.Status != Stalled {
		t.Fatalf("%s: %s", strict.Status, strict.Message)
	}
	advised := solveModels(t, source, o, noisy)
	if advised.Status != Converged || advised.Evaluations > strict.Evaluations*3/2 {
		t.Errorf("resumed with the advice, it is %s after %d runs and then %d: %s", advised.Status, strict.Evaluations, advised.Evaluations, advised.Message)
	}
}

func TestTooMuchNoiseIsNoAnswer(t *testing.T) {
	noisy := surface(func(a, b float64) float64 { return a * b * (1 + 0.4*scatter(a, b)) })
	if r := solveModels(t, onSurface("minimize: a + 4*b\n    constraints: [y >= 9]"), Options{}, noisy); r.Status != Stalled {
		t.Errorf("%s at %v: %s", r.Status, r.Objective, r.Message)
	}
}

func TestVerdictsOnModelsWithoutAnOptimum(t *testing.T) {
	r := solveModels(t, onSurface("minimize: a\n    constraints: {never: y <= 4}"), Options{}, surface(bowl))
	if r.Status != Infeasible || !slices.Contains(r.Conflicts, "constraint never of part") {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
	if r := solveModels(t, onSurface("minimize: a^2\n    constraints: [y <= 4]"), Options{}, surface(func(a, b float64) float64 { return 5 + 1e-9*(a+b) })); r.Status != Stalled {
		t.Errorf("on flat ground, %s: %s", r.Status, r.Message)
	}
	source := strings.Replace(onSurface("maximize: y"), "upper: 10, ", "", 1)
	if r := solveModels(t, source, Options{}, surface(func(a, b float64) float64 { return a + b })); r.Status != Unbounded || r.Conflicts[0] != "variable a" {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
}

func TestOutputsAtTheEndsOfFloatingPointGetNoWrongVerdict(t *testing.T) {
	for scale, want := range map[float64]Status{1e-320: Stalled, 1e-308: Stalled, 1e-300: Stalled, 1e-200: Converged, 1e300: Converged, 1e306: Stalled} {
		r := solveModels(t, onSurface("minimize: y"), Options{}, surface(func(a, b float64) float64 { return scale * bowl(a, b) }))
		if a := float64(r.Variables["a"]); r.Status != want || want == Converged && math.Abs(a-6) > 1e-3 {
			t.Errorf("times %g, %s at a = %g: %s", scale, r.Status, a, r.Message)
		}
	}
}

// Each step leaves runs behind that are so vast that a fit takes them for codes for failure.
func TestRunsThatAFitLeavesOutVouchForNothing(t *testing.T) {
	source := "variables: {a: {lower: 0.1, start: 0.2}}\nelements: {part: {model: {inputs: [a], outputs: [y, g]}, minimize: y, constraints: [g <= 0]}}"
	r := solveModels(t, source, Options{}, func(_ context.Context, x map[string]float64) (map[string]float64, error) {
		a := x["a"]
		return map[string]float64{"y": printed(math.Exp(55*(1.3-a)), 7), "g": printed(2*a*a-1.125, 7)}, nil
	})
	wantConverged(t, "a steep fall", r)
	wantNear(t, "a", r.Variables["a"], 0.75, 1e-6)
}

func TestAPanicInACallIsAnError(t *testing.T) {
	err := new(driver).inParallel(t.Context(), 3, func(context.Context, int) error { panic("out of range") })
	if err == nil || !strings.Contains(err.Error(), "out of range") {
		t.Errorf("the error is %v", err)
	}
}

// loop has two models that feed each other: p = a + q/4, and q = b·p/10.
const loop = `
variables:
  a: {lower: 1, upper: 9, start: 4}
  b: {lower: 1, upper: 9, start: 4}
  p: {lower: 0}
  q: {lower: 0}
  load: {}
elements:
  top:
    minimize: 40/p + 10/q + load
    constraints: [load == 1e-6*(1e6*a + 1e6*b)]
  one: {parent: top, model: {inputs: [a, q], outputs: [p]}}
  two: {parent: top, model: {inputs: [b, p], outputs: [q]}}
`

// logged is the models of loop, which note each point.
type logged struct {
	sync.Mutex
	points []string
}

func (l *logged) run(_ context.Context, x map[string]float64) (map[string]float64, error) {
	l.Lock()
	defer l.Unlock()
	l.points = append(l.points, fmt.Sprint(x))
	if _, first := x["a"]; first {
		return map[string]float64{"p": printed(x["a"]+x["q"]/4, 8)}, nil
	}
	return map[string]float64{"q": printed(x["b"]*x["p"]/10, 8)}, nil
}

func TestEveryStrategySolvesALoopOfModelsWithoutItsStarts(t *testing.T) {
	isLong(t)
	t.Parallel()
	formulas := strings.NewReplacer("model: {inputs: [a, q], outputs: [p]}", "constraints: [p == a + q/4]",
		"model: {inputs: [b, p], outputs: [q]}", "constraints: [q == b*p/10]").Replace(loop)
	exact := solve(t, parse(t, formulas), Options{})
	wantConverged(t, "the formulas", exact)
	wantNear(t, "the objective at the start", exact.Start.Objective, 9+10/(1.6/0.9)+8, 1e-2)
	for _, strategy := range append([]string{"newton"}, published...) {
		var models logged
		r := solveModels(t, loop, Options{Strategy: strategy}, models.run)
		wantConverged(t, strategy, r)
		wantNear(t, strategy+": the objective", r.Objective, float64(exact.Objective), 1e-5)
		if r.Evaluations > 100 {
			t.Errorf("%s took %d evaluations", strategy, r.Evaluations)
		}
	}
}

func TestAFittedRunStoppedInAnyRoundReportsARealDesignAndResumes(t *testing.T) {
	t.Parallel()
	var calm, stopped logged
	whole := solveModels(t, loop, Options{}, calm.run)
	o := Options{RunDir: t.TempDir(), Resume: true}
	var r *Result
	for o.MaxRounds = 1; r == nil || r.Status == Limit; o.MaxRounds++ {
		r = solveModels(t, loop, o, stopped.run)
		design := fmt.Sprint(map[string]float64{"a": float64(r.Variables["a"]), "q": float64(r.Variables["q"])})
		if runs := r.Elements["one"].Evaluations + r.Elements["two"].Evaluations; !slices.Contains(stopped.points, design) || runs != len(stopped.points) {
			t.Fatalf("after round %d it reports %s and %d runs; it ran %v", o.MaxRounds, design, runs, stopped.points)
		}
	}
	slices.Sort(calm.points)
	slices.Sort(stopped.points)
	if !sameBits(whole, r) || !slices.Equal(calm.points, stopped.points) {
		t.Errorf("resumed, it ended at %v after %d runs, and not at %v after %d", r.Objective, len(stopped.points), whole.Objective, len(calm.points))
	}
}
