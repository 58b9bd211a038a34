package subproblem

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/internal/problemfile"
)

const pair = `
variables: {x: {lower: 0, start: 2}, y: {start: 1}}
elements:
  top: {minimize: x}
  kid: {parent: top, minimize: (y - 3)^2, constraints: {disc: x^2 + y^2 <= 4}}`

// host returns the last element of a file, and a request to evaluate its start.
func host(t *testing.T, source string, model sim.Func) (element.Element, element.Expectation, *element.Request) {
	t.Helper()
	p, err := problemfile.Parse("test.yaml", []byte(source), problemfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	last := len(p.Elements) - 1
	e, err := New(p, last, Options{Func: model})
	if err != nil {
		t.Fatal(err)
	}
	want := element.Expectation{Name: p.Elements[last].Name, Shared: p.Shared(last), Definition: p.Elements[last].Definition}
	d, err := e.Describe(t.Context(), want)
	if err != nil {
		t.Fatal(err)
	}
	r := &element.Request{Fingerprint: d.Fingerprint, Tolerance: 1e-9}
	for _, v := range d.Variables {
		r.Start, r.Scale = append(r.Start, v.Start), append(r.Scale, 1)
		r.Lower, r.Upper = append(r.Lower, v.Lower), append(r.Upper, v.Upper)
	}
	return e, want, r
}

func solved(t *testing.T, e element.Element, r *element.Request) *element.Reply {
	t.Helper()
	reply, err := e.Solve(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	return reply
}

func near(a, b []float64, tolerance float64) bool {
	return slices.EqualFunc(a, b, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}

func TestTheReplyLeavesThePenaltiesOut(t *testing.T) {
	e, _, r := host(t, pair, nil)
	r.Penalties, r.MaxIterations = []element.Penalty{{Variable: 0, Center: 4, Quadratic: 1}}, 50
	reply := solved(t, e, r)
	// The point of the disc that is nearest to (4, 3).
	if at := reply.Point; reply.Outcome != element.Solved || !near(at.X, []float64{1.6, 1.2}, 1e-8) ||
		!near([]float64{at.Objective, at.Gradient[0], at.Multipliers[0]}, []float64{1.8 * 1.8, 0, 1.5}, 1e-7) {
		t.Errorf("outcome %d at %+v", reply.Outcome, at)
	}
	r.Start, r.Multipliers, r.Last = reply.Point.X, reply.Point.Multipliers, reply.Point
	if again := solved(t, e, r); again.Evaluations != 0 {
		t.Errorf("a warm start at the answer took %d evaluations", again.Evaluations)
	}
}

func TestAnIterationLimitGivesAnInexactAnswer(t *testing.T) {
	e, _, r := host(t, pair, nil)
	r.MaxIterations = 1
	if reply := solved(t, e, r); reply.Outcome != element.Inexact || reply.Evaluations != 2 {
		t.Errorf("outcome %d after %d evaluations", reply.Outcome, reply.Evaluations)
	}
}

func TestDerivativesGoThroughAModelByTheChainRule(t *testing.T) {
	const formulas = `
    minimize: x*m^2
    constraints: {c: exp(m/4) <= y}`
	const head = "variables: {x: {start: 2}, y: {start: 1}}\nelements:\n  only:\n    "
	exact, _, r := host(t, head+"define: {m: x + 2*y}"+formulas, nil)
	r.Multipliers = []float64{3}
	want := solved(t, exact, r).Point

	modelled, _, r := host(t, head+"model: {inputs: [y, x], outputs: [m]}"+formulas,
		func(_ context.Context, in map[string]float64) (map[string]float64, error) {
			return map[string]float64{"m": in["x"] + 2*in["y"]}, nil
		})
	r.Multipliers = []float64{3}
	got := solved(t, modelled, r).Point
	// The model is linear, so the formulas hold all of the curvature.
	if !near(got.Gradient, want.Gradient, 1e-6) || !near(got.Jacobian, want.Jacobian, 1e-6) ||
		!near(slices.Sorted(slices.Values(got.Hessian)), slices.Sorted(slices.Values(want.Hessian)), 1e-6) {
		t.Errorf("got %+v; want %+v", got, want)
	}
}

func TestCurvatureIsLearntAndTravelsInTheRequest(t *testing.T) {
	const source = "variables: {x: {start: 1}, y: {start: 1}}\nelements: {only: {model: {inputs: [x, y], outputs: [m]}, minimize: m}}"
	saddle := func(_ context.Context, in map[string]float64) (map[string]float64, error) {
		return map[string]float64{"m": 9 + 2*in["x"]*in["x"] + in["x"]*in["y"] - 3*in["y"]*in["y"]}, nil
	}
	var last *element.Point
	for _, x := range [][]float64{{1, 1}, {1.3, 1}, {1.3, 1.4}} {
		e, _, r := host(t, source, saddle) // a new worker each time
		r.Start, r.Last = x, last
		last = solved(t, e, r).Point
	}
	if !near(last.Hessian, []float64{4, 1, -6}, 1e-4) {
		t.Errorf("the Hessian is %v", last.Hessian)
	}
}

func TestAMismatchSaysWhatDiffers(t *testing.T) {
	e, right, _ := host(t, pair, nil)
	for says, want := range map[string]element.Expectation{
		`hosts element "kid"`:           {Name: "top", Shared: right.Shared, Definition: right.Definition},
		"the coordinator shares z":      {Name: "kid", Shared: []string{"x", "z"}, Definition: right.Definition},
		"the worker's file shares x":    {Name: "kid", Definition: right.Definition},
		"formulas or parameters differ": {Name: "kid", Shared: right.Shared, Definition: "other"},
	} {
		if _, err := e.Describe(t.Context(), want); !errors.Is(err, element.ErrMismatch) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v; want %q", err, says)
		}
	}
}

func TestMalformedRequestsAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*element.Request){
		"empty":          func(r *element.Request) { *r = element.Request{} },
		"short start":    func(r *element.Request) { r.Start = r.Start[:1] },
		"NaN start":      func(r *element.Request) { r.Start[0] = math.NaN() },
		"zero scale":     func(r *element.Request) { r.Scale[1] = 0 },
		"crossed bounds": func(r *element.Request) { r.Upper[0] = -1 },
		"infinite bound": func(r *element.Request) { r.Lower[1] = math.Inf(1) },
		"multipliers":    func(r *element.Request) { r.Multipliers = []float64{1, 2} },
		"last point":     func(r *element.Request) { r.Last = &element.Point{} },
		"penalty":        func(r *element.Request) { r.Penalties = []element.Penalty{{Variable: 2}} },
		"memory": func(r *element.Request) {
			r.Derivatives, r.Last = element.Forward, &element.Point{X: r.Start, Memory: []float64{7, 1}}
		},
	} {
		e, _, r := host(t, pair, nil)
		spoil(r)
		if _, err := e.Solve(t.Context(), r); !errors.Is(err, element.ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
