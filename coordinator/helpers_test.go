package coordinator

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/input/example"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/internal/study/paper"
	"github.com/cascade/cascade/problem"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	published = []string{"al", "al-ad", "dqa", "tdqa"}
	sixNames  = []string{"gp7", "gp14", "poly7", "sellar", "speed-reducer", "beams"}
)

// isLong marks a test that is mostly arithmetic. The race detector, which runs the short tests, would take minutes over it.
func isLong(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it is long")
	}
}

func parse(t testing.TB, source string) *problem.Problem {
	t.Helper()
	p, err := problem.Parse("test.yaml", []byte(source), problem.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func load(t testing.TB, name string, start map[string]float64) *problem.Problem {
	t.Helper()
	source, err := example.Source(name)
	if err != nil {
		t.Fatal(err)
	}
	p, err := problem.Parse(name+".yaml", source, problem.Options{Start: start})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func unseal(p *problem.Problem) *spec.Problem { return spec.Unseal((*spec.Sealed)(p)) }

func solve(t testing.TB, p *problem.Problem, o Options) *Result {
	t.Helper()
	r, err := Solve(context.Background(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// solveThrough runs the driver on elements that a test has wrapped.
func solveThrough(t *testing.T, p *problem.Problem, o Options, wrap func(element.Element) element.Element) (*Result, error) {
	d, err := newDriver(unseal(p), o)
	if err != nil {
		return nil, err
	}
	defer d.close()
	d.waits = true
	for _, e := range hostAll(t, p) {
		d.elements = append(d.elements, wrap(e))
	}
	return d.run(t.Context())
}

func hostAll(t *testing.T, p *problem.Problem) []element.Element {
	t.Helper()
	elements := make([]element.Element, len(unseal(p).Elements))
	for i := range elements {
		var err error
		if elements[i], err = subproblem.New(unseal(p), i, subproblem.Options{}); err != nil {
			t.Fatal(err)
		}
	}
	return elements
}

// intercepted is an element whose Solve a test stands in for.
type intercepted struct {
	element.Element
	solve func(context.Context, *element.Request) (*element.Reply, error)
}

func (e intercepted) Solve(ctx context.Context, r *element.Request) (*element.Reply, error) {
	return e.solve(ctx, r)
}

func tookOver(r *Result) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "newton took over") })
}

// wantConverged demands that the strategy got there by itself.
func wantConverged(t testing.TB, label string, r *Result) {
	t.Helper()
	if r.Status != Converged || tookOver(r) {
		t.Errorf("%s: %s after %d rounds: %s %v", label, r.Status, r.Rounds, r.Message, r.Warnings)
	}
}

func wantNear(t testing.TB, label string, got Number, want, relative float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= relative*math.Abs(want)) {
		t.Errorf("%s is %.10g; want %.10g within %g", label, got, want, relative)
	}
}

// distance is ‖x - x*‖ for one of the examples.
func distance(name string, r *Result) float64 {
	_, best := paper.Optimum(name)
	sum := 0.0
	for variable, x := range best {
		sum = math.Hypot(sum, float64(r.Variables[variable])-x)
	}
	return sum
}

func median[T int | float64](values []T) T {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[len(sorted)/2]
}

// recompute evaluates the file's formulas at the reported design, without the solver.
func recompute(p *problem.Problem, r *Result) (objective, violation float64) {
	s := unseal(p)
	for _, e := range s.Elements {
		x, values := make([]float64, len(e.Variables)), make([]float64, 1+len(e.Constraints))
		for j, v := range e.Variables {
			x[j] = float64(r.Variables[s.Variables[v].Name])
			violation = max(violation, s.Variables[v].Lower-x[j], x[j]-s.Variables[v].Upper)
		}
		e.Formulas.NewEvaluator().Values(x, values)
		objective += values[0]
		for k, c := range e.Constraints {
			if violation = max(violation, values[1+k]); c.Equality {
				violation = max(violation, -values[1+k])
			}
		}
	}
	return objective, violation
}

func sameBits(a, b *Result) bool {
	for name, x := range a.Variables {
		if math.Float64bits(float64(x)) != math.Float64bits(float64(b.Variables[name])) {
			return false
		}
	}
	return a.Status == b.Status && a.Objective == b.Objective && a.Rounds == b.Rounds && slices.Equal(a.Links, b.Links)
}

type modelFunc = sim.Func

// solveModels solves a problem whose models are Go functions: one for each element, or one for all.
func solveModels(t testing.TB, source string, o Options, models ...modelFunc) *Result {
	t.Helper()
	return solveWith(t, parse(t, source), o, models...)
}

func solveWith(t testing.TB, sealed *problem.Problem, o Options, models ...modelFunc) *Result {
	t.Helper()
	return solveWrapped(t, sealed, o, func(e element.Element) element.Element { return e }, models...)
}

func solveWrapped(t testing.TB, sealed *problem.Problem, o Options, wrap func(element.Element) element.Element, models ...modelFunc) *Result {
	t.Helper()
	p := unseal(sealed)
	d, err := newDriver(p, o)
	if err != nil {
		t.Fatal(err)
	}
	defer d.close()
	for i := range p.Elements {
		e, err := subproblem.New(p, i, subproblem.Options{Func: models[i%len(models)]})
		if err != nil {
			t.Fatal(err)
		}
		d.elements = append(d.elements, wrap(e))
	}
	d.hosted = d.elements
	r, err := d.run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}
