package sweep

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
)

// checkFront demands converged points on a curve, from one end to the other, in even steps.
func checkFront(t *testing.T, o *Outcome, points int, curve func(g float64) float64, from, to, unevenness float64) {
	t.Helper()
	if len(o.Rows) != points {
		t.Fatalf("%d rows: %+v", len(o.Rows), o.Rows)
	}
	wantNear(t, "the first end", o.Rows[0].Values[0], from)
	wantNear(t, "the last end", o.Rows[points-1].Values[0], to)
	var steps []float64
	for i, row := range o.Rows {
		if wantNear(t, row.Values, row.Objective, curve(row.Values[0])); row.Status != coordinator.Converged {
			t.Errorf("%v is %s", row.Values, row.Status)
		}
		if i == 0 {
			continue
		}
		f, g := (row.Objective-o.Rows[i-1].Objective)/(curve(to)-curve(from)), (row.Values[0]-o.Rows[i-1].Values[0])/(to-from)
		if f <= 0 || g <= 0 {
			t.Errorf("one of rows %d and %d is dominated", i-1, i)
		}
		if !o.Rows[i-1].AfterBreak {
			steps = append(steps, math.Hypot(f, g))
		}
	}
	if slices.Max(steps) > unevenness*slices.Min(steps) {
		t.Errorf("the steps are %.3f", steps)
	}
}

func TestFrontsMatchClosedForms(t *testing.T) {
	for name, c := range map[string]struct {
		source, against string
		curve           func(g float64) float64
		from, to        float64
	}{
		"convex, with upright ends": {
			`{variables: {x: {}}, elements: {a: {minimize: x^2}}}`, "(x - 2)^2",
			func(g float64) float64 { return math.Pow(2-math.Sqrt(g), 2) }, 4, 0,
		},
		"concave, with many designs at an end": {
			`{variables: {x: {lower: 0, upper: 1}, y: {lower: 0, upper: 1}}, elements: {a: {minimize: x}}}`, "(1 + 9*y)*(1 - (x/(1 + 9*y))^2)",
			func(g float64) float64 { return math.Sqrt(max(1-g, 0)) }, 1, 0,
		},
		"with many designs at both ends, in odd units": {
			`{variables: {x: {lower: 0, upper: 9}, y: {lower: 0, upper: 9}}, elements: {a: {minimize: 1e6*x}, b: {parent: a, constraints: [x + y >= 2]}}}`, "y",
			func(g float64) float64 { return 1e6 * (2 - g) }, 2, 0,
		},
		"maximized, against a child's definition": {
			`{variables: {x: {size: 2, lower: -1, upper: 1, start: 0.1}}, elements: {a: {maximize: exp(-sum((x - sqrt(0.5))^2))},
				b: {parent: a, define: {far: 1 - exp(-sum((x + sqrt(0.5))^2))}}}}`, "b.far",
			func(g float64) float64 { return math.Exp(-math.Pow(2-math.Sqrt(max(-math.Log(1-g), 0)), 2)) }, 1 - math.Exp(-4), 0,
		},
		"against the largest of several": {
			`{variables: {x: {size: 2, lower: 1, upper: 3}}, elements: {a: {minimize: sum(1/x)}}}`, "max(x)",
			func(g float64) float64 { return 2 / g }, 3, 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			o, err := Front(t.Context(), parse(t, c.source), c.against, 8, Options{Dir: t.TempDir()})
			must(t, err)
			checkFront(t, o, 8, c.curve, c.from, c.to, 1.1)
		})
	}
}

// Between the pieces, the designs are dominated.
func TestAFrontInPieces(t *testing.T) {
	curve := func(x float64) float64 { return -x - 0.5*math.Cos(2*math.Pi*x) }
	p := parse(t, `{variables: {x: {lower: -0.3, upper: 2, start: 1.9}}, elements: {a: {minimize: -x - 0.5*cos(2*pi*x)}}}`)
	o, err := Front(t.Context(), p, "x", 12, Options{Dir: t.TempDir()})
	must(t, err)
	checkFront(t, o, 12, curve, 2, -0.3, 1.2)
	breaks := 0
	for _, row := range o.Rows {
		for x := -0.3; x < row.Values[0]; x += 1e-3 {
			if curve(x) < row.Objective-1e-6 {
				t.Fatalf("x = %.3f dominates the row at %.3f", x, row.Values[0])
			}
		}
		if row.AfterBreak {
			breaks++
		}
	}
	if breaks != 2 {
		t.Errorf("it has %d breaks", breaks)
	}
}

func TestAFrontOfWholeNumbers(t *testing.T) {
	solves := 0
	p := parse(t, `{variables: {n: {lower: 0, upper: 8, integer: true}}, elements: {a: {minimize: 8 - n}}}`)
	o, err := Front(t.Context(), p, "n", 5, Options{Dir: t.TempDir(), Progress: func(Step) { solves++ }})
	must(t, err)
	for i, row := range o.Rows {
		if len(o.Rows) != 5 || row.Values[0] != float64(8-2*i) || solves > 24 {
			t.Errorf("after %d solves, row %d of %d is at %v", solves, i, len(o.Rows), row.Values)
		}
	}
}

func TestAFrontAgainstARunningModelsOutput(t *testing.T) {
	source := strings.Replace(bar, "stress <= limit", "0.5 <= stress <= limit", 1)
	s := serve(t, source)
	o, err := Front(t.Context(), parse(t, source), "stress", 5, Options{Dir: t.TempDir(), Solve: s.Options})
	must(t, err)
	checkFront(t, o, 5, func(g float64) float64 { return 2 * math.Sqrt(8/g) }, 2, 0.5, 1.5)
	if got := o.variables(); len(got) != 3 || int64(o.Cost().Evaluations) < s.runs.Load() {
		t.Errorf("the variables are %v, and %d evaluations are counted of %d runs", got, o.Cost().Evaluations, s.runs.Load())
	}
}

func TestFrontsThatAreNone(t *testing.T) {
	p := parse(t, `{parameters: {p: 1}, variables: {x: {}, y: {}, v: {size: 2}}, elements: {a: {minimize: (x - 1)^2 + 1, define: {d: x}}, b: {parent: a, define: {d: y}}}}`)
	for against, want := range map[string][]coordinator.Status{
		"(y - 2)^2": {coordinator.Converged}, "x": {coordinator.Converged, coordinator.Unbounded}, "y": {coordinator.Converged, coordinator.Unbounded},
	} {
		o, err := Front(t.Context(), p, against, 5, Options{Dir: t.TempDir()})
		if must(t, err); !slices.EqualFunc(o.Rows, want, func(r Row, s coordinator.Status) bool { return r.Status == s }) {
			t.Errorf("against %s: %+v", against, o.Rows)
		}
	}
	for against, want := range map[string]string{"": "missing", "xx": "unknown name", "2*p": "no variable", "v": "a vector", "d": "as in a.d", "x <= 1": "comparison"} {
		if _, err := Front(t.Context(), p, against, 5, Options{Dir: t.TempDir()}); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("against %q: got %v, want %q", against, err, want)
		}
	}
}
