package sweep

import (
	"context"
	"math"
	"sync/atomic"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/problemfile"
	"github.com/cascade/cascade/problem"
	"github.com/cascade/cascade/worker"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func parse(t *testing.T, source string) *spec.Problem {
	t.Helper()
	p, err := problemfile.Parse("test.yaml", []byte(source), problemfile.Options{})
	must(t, err)
	return p
}

func public(p *spec.Problem) *problem.Problem { return (*problem.Problem)(spec.Seal(p)) }

func runGrid(ctx context.Context, t *testing.T, p *spec.Problem, o Options, vary ...string) (*Outcome, error) {
	t.Helper()
	axes, err := ReadAxes(vary, p)
	must(t, err)
	if o.Dir == "" {
		o.Dir = t.TempDir()
	}
	return Grid(ctx, p, axes, o)
}

func wantNear(t *testing.T, label any, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-4*max(math.Abs(want), 1e-2)) {
		t.Errorf("%v: got %.8g, want %.8g", label, got, want)
	}
}

// The least mass of this bar is 2√(load·k/limit), at a stress of limit.
const bar = `
parameters: {load: 8, limit: 2, k: 1}
variables: {b: {lower: 0.1, upper: 20, start: 4}, h: {lower: 0.1, upper: 20, start: 3}, mass: {}}
elements:
  top: {minimize: mass}
  bar:
    parent: top
    model: {inputs: [b, h, load, k], outputs: [mass, stress]}
    constraints: {strength: stress <= limit}`

// served is a worker for the element bar, on loopback.
type served struct {
	runs   atomic.Int64
	before atomic.Pointer[func(runs int64)]
	coordinator.Options
}

func barModel(in map[string]float64) map[string]float64 {
	return map[string]float64{"mass": in["k"]*in["b"] + in["h"], "stress": in["load"] / (in["b"] * in["h"])}
}

func serve(t *testing.T, source string) *served {
	t.Helper()
	return serveModel(t, source, barModel)
}

func serveModel(t *testing.T, source string, f func(map[string]float64) map[string]float64) *served {
	t.Helper()
	s, ready, done := new(served), make(chan string, 1), make(chan error, 1)
	model := func(_ context.Context, in map[string]float64) (map[string]float64, error) {
		if runs, before := s.runs.Add(1), s.before.Load(); before != nil {
			(*before)(runs)
		}
		return f(in), nil
	}
	p := public(parse(t, source))
	go func() {
		done <- worker.Serve(t.Context(), p, "bar", worker.Options{Model: model, Listen: "127.0.0.1:0", Ready: func(address string) { ready <- address }})
	}()
	select {
	case address := <-ready:
		s.Workers = map[string]string{"bar": address}
	case err := <-done:
		t.Fatal(err)
	}
	t.Cleanup(func() { must(t, <-done) })
	return s
}
