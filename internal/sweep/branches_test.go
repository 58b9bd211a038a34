package sweep

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
)

// least searches an interval finely.
func least(from, to float64, f func(x float64) float64) float64 {
	const steps = 200_000
	best := math.Inf(1)
	for i := range steps + 1 {
		best = min(best, f(from+(to-from)*float64(i)/steps))
	}
	return best
}

// Each problem is swept as a formula and as a model.
func TestASweepLeavesAPoorBranch(t *testing.T) {
	for name, c := range map[string]struct {
		variable, formula string
		f                 func(x, p, q float64) float64
		from, to          float64
		vary              []string
	}{
		"building nothing stays a local optimum": {
			"{lower: 0, upper: 4, start: 3}", "2*x - p*x^2 + x^3/5", func(x, p, _ float64) float64 { return 2*x - p*x*x + x*x*x/5 },
			0, 4, []string{"p=0.4:2:9"},
		},
		"a valley ends long after the other has become deeper": {
			"{lower: -2, upper: 2, start: 0.1}", "(x^2 - 1)^2 + p*x + 3", func(x, p, _ float64) float64 { return (x*x-1)*(x*x-1) + p*x + 3 },
			-2, 2, []string{"p=-2.2:2.3:10"},
		},
		"only a side corner of a grid shows it": {
			"{lower: 0, upper: 4, start: 3}", "q*x - p*x^2 + x^3/5", func(x, p, q float64) float64 { return q*x - p*x*x + x*x*x/5 },
			0, 4, []string{"p=0.4,1.6,2", "q=2,3,9"},
		},
	} {
		source := `{parameters: {p: 1, q: 1}, variables: {x: ` + c.variable + `}, elements: {bar: {minimize: ` + c.formula + `}}}`
		modelled := strings.Replace(source, c.formula, "f, model: {inputs: [x, p, q], outputs: [f]}", 1)
		check := func(t *testing.T, source string, solve coordinator.Options) {
			o, err := runGrid(t.Context(), t, parse(t, source), Options{Solve: solve}, c.vary...)
			must(t, err)
			for _, row := range o.Rows {
				p, q := row.Values[0], row.Values[len(row.Values)-1]
				wantNear(t, row.Values, row.Objective, least(c.from, c.to, func(x float64) float64 { return c.f(x, p, q) }))
			}
		}
		t.Run(name, func(t *testing.T) { check(t, source, coordinator.Options{}) })
		t.Run(name+", on a model", func(t *testing.T) {
			check(t, modelled, serveModel(t, modelled, func(in map[string]float64) map[string]float64 {
				return map[string]float64{"f": c.f(in["x"], in["p"], in["q"])}
			}).Options)
		})
	}
}

func TestCheckingASmoothSweepOfAModelTakesOneSolve(t *testing.T) {
	var steps []string
	o := Options{Solve: serve(t, bar).Options, Progress: func(s Step) { steps = append(steps, s.Where) }}
	_, err := runGrid(t.Context(), t, parse(t, bar), o, "limit=1:4:7")
	if must(t, err); len(steps) != 8 || steps[7] != "limit=4, from the file's start" {
		t.Errorf("the solves are %q", steps)
	}
}

// No tube at all is the lightest, and there the inertia has no slope.
func TestAnEndIsSoughtFromTheFilesStart(t *testing.T) {
	p := parse(t, `{variables: {r: {lower: 0, upper: 2, start: 1}}, elements: {a: {minimize: r}}}`)
	o, err := Front(t.Context(), p, "-r^4", 6, Options{Dir: t.TempDir()})
	must(t, err)
	checkFront(t, o, 6, func(g float64) float64 { return math.Pow(math.Abs(g), 0.25) }, 0, -16, 1.2)
	if o.NoConflict {
		t.Error("it denies the conflict")
	}
}

// The start lies in the shallower of two valleys, and the least x lies beyond the deeper one.
func TestTheBestObjectiveIsSoughtFromTheOtherEnd(t *testing.T) {
	p := parse(t, `{variables: {x: {lower: -1.3, upper: 2, start: 1}}, elements: {a: {minimize: (x^2 - 1)^2 + x/2}}}`)
	o, err := Front(t.Context(), p, "x", 2, Options{Dir: t.TempDir()})
	must(t, err)
	wantNear(t, "the best objective", o.Rows[0].Objective, least(-1.3, 2, func(x float64) float64 { return (x*x-1)*(x*x-1) + x/2 }))
}

// At each x there is a valley at y = -1 and one at y = 1, and the deeper one changes sides at x = 0.8.
func TestAFrontTakesTheBetterOfTwoBranches(t *testing.T) {
	p := parse(t, `{variables: {x: {lower: 0, upper: 1, start: 0.9}, y: {lower: -1, upper: 1, start: 0}},
		elements: {a: {minimize: -x - y^2 - 0.5*y*(x - 0.8)}}}`)
	o, err := Front(t.Context(), p, "x", 11, Options{Dir: t.TempDir()})
	must(t, err)
	for _, row := range o.Rows {
		x := row.Values[0]
		wantNear(t, x, row.Objective, -x-1-0.5*math.Abs(x-0.8))
	}
}

func TestOnlyConvergedEndsDenyAConflict(t *testing.T) {
	const words = "do not conflict"
	p := parse(t, `{variables: {x: {start: -1.2}, y: {start: 1}}, elements: {a: {minimize: 100*(y - x^2)^2 + (1 - x)^2 + 1}, b: {parent: a, minimize: (x - y)^4}}}`)
	for rounds, want := range map[int]bool{0: true, 1: false} {
		o, err := Front(t.Context(), p, "1 + (x - 1)^2", 5, Options{Dir: t.TempDir(), Solve: coordinator.Options{MaxRounds: rounds}})
		if must(t, err); o.NoConflict != want || bytes.Contains(read(t, o.Page), []byte(words)) != want {
			t.Errorf("with a limit of %d rounds, NoConflict is %v for %+v", rounds, o.NoConflict, o.Rows)
		}
	}
}

// A classic run only settles. Here it does so at once, as the start is the best in both.
func TestEndsThatOnlySettleDenyNoConflict(t *testing.T) {
	p := parse(t, `{variables: {x: {start: 1}}, elements: {a: {minimize: (x - 1)^2 + 1}}}`)
	o, err := Front(t.Context(), p, "(x - 1)^4 + 1", 5, Options{Dir: t.TempDir(), Solve: coordinator.Options{Classic: true}})
	if must(t, err); o.NoConflict || o.Rows[0].Status != coordinator.Settled {
		t.Errorf("NoConflict is %v for %+v", o.NoConflict, o.Rows)
	}
}
