package sweep

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/problemfile"
	"github.com/cascade/cascade/internal/session"
)

func TestAGridMatchesItsClosedForm(t *testing.T) {
	p := parse(t, `{parameters: {need: 1, most: 5}, variables: {x: {lower: -1, upper: most}, y: {upper: 2}},
		elements: {a: {minimize: x^2 + y^2}, b: {parent: a, constraints: {sum: x + y >= need}}}}`)
	o, err := runGrid(t.Context(), t, p, Options{}, "most=-2,1,5", "need=-1:8:10")
	must(t, err)
	for _, row := range o.Rows {
		most, need := row.Values[0], max(row.Values[1], 0)
		if most < -1 || need > most+2 {
			if row.Status != coordinator.Infeasible || row.HasDesign {
				t.Errorf("%v is %s", row.Values, row.Status)
			}
			continue
		}
		x := min(max(need/2, need-2), most)
		wantNear(t, row.Values, row.Objective, x*x+(need-x)*(need-x))
		wantNear(t, row.Values, row.Variable("x"), x)
	}
	changes := newView(o).Changes.Shown
	if last := changes[len(changes)-1]; len(o.Rows) != 30 || last.Where != "most = 5" || !slices.Equal(last.Gained, []string{"x at its upper bound"}) {
		t.Errorf("%d rows, with the changes %+v", len(o.Rows), changes)
	}
}

func TestAVariableIsHeldAtEachValue(t *testing.T) {
	p := parse(t, `{variables: {objective: {}, x: {upper: 2}}, elements: {a: {maximize: x*objective - objective^2}}}`)
	o, err := runGrid(t.Context(), t, p, Options{}, "x=3,2,1,0,-1")
	must(t, err)
	for _, row := range o.Rows[1:] {
		wantNear(t, row.Values, row.Objective, row.Values[0]*row.Values[0]/4)
	}
	table, err := os.ReadFile(o.Table)
	must(t, err)
	if want := "x,status,objective,evaluations,objective (design),objective_uncertainty,limited_by,message\n3,infeasible,,0,,"; !strings.HasPrefix(string(table), want) {
		t.Errorf("the table is\n%s", table)
	}
}

func TestDiscreteVariables(t *testing.T) {
	p := parse(t, `{parameters: {need: 7}, variables: {n: {lower: 1, upper: 6, integer: true}, s: {choose: {rows: [[name, a], [S, 1], [M, 2], [L, 4]]}}},
		elements: {e: {minimize: n*s.a + n/2, constraints: [n*s.a >= need]}}}`)
	o, err := runGrid(t.Context(), t, p, Options{}, "n=2,2.5,4", "need=3,7")
	must(t, err)
	table, err := os.ReadFile(o.Table)
	must(t, err)
	for i, want := range []string{"M", "L", "", "", "S", "M"} {
		if row := o.Rows[i]; row.Choices["s"] != want || (want == "") != (row.Status == coordinator.Infeasible) || !strings.Contains(string(table), ",s.a,s,") {
			t.Errorf("%v is %s, with %v in\n%s", row.Values, row.Status, row.Choices, table)
		}
	}
	o, err = Front(t.Context(), p, "s.a", 5, Options{Dir: t.TempDir()})
	if must(t, err); len(o.Rows) != 2 || o.Rows[0].Objective != 9 || o.Rows[1].Objective != 10 {
		t.Errorf("the front is %+v", o.Rows)
	}
}

func TestPointsUnderAnotherListAreNotRecalled(t *testing.T) {
	const source = `{parameters: {need: 2}, variables: {x: {values: [1, 3, 4]}}, elements: {e: {minimize: x, constraints: [x >= need]}}}`
	o := Options{Dir: t.TempDir()}
	_, err := runGrid(t.Context(), t, parse(t, source), o, "need=1.5,2")
	must(t, err)
	if again, err := runGrid(t.Context(), t, parse(t, strings.Replace(source, "3", "2", 1)), o, "need=1.5,2"); err == nil {
		t.Errorf("the folder was taken over, with the objective %v", again.Rows[0].Objective)
	}
}

func TestARunningWorkerServesOtherParameters(t *testing.T) {
	s := serve(t, bar)
	o, err := runGrid(t.Context(), t, parse(t, bar), Options{Solve: s.Options}, "load=6,10", "limit=1.5,2.5")
	must(t, err)
	for _, row := range o.Rows {
		wantNear(t, row.Values, row.Objective, 2*math.Sqrt(row.Values[0]/row.Values[1]))
	}

	s.Sensitivities = true
	r, err := coordinator.Solve(t.Context(), public(parse(t, bar)), s.Options)
	must(t, err)
	for name, want := range map[string]float64{"load": 0.25, "limit": -1, "k": 2} {
		wantNear(t, name, float64(r.Sensitivities[name]), want)
	}
	wantNear(t, "the output", float64(r.Outputs["bar"]["stress"]), 2)
	if c := r.Elements["bar"].Constraints; !c["mass"].Response || c["strength"].Response {
		t.Errorf("the constraints are %+v", c)
	}
}

func TestAWorkerWhoseFileOnlyHappensToAgreeIsRefused(t *testing.T) {
	s := serve(t, strings.Replace(bar, "<= limit", "<= 2", 1))
	if _, err := runGrid(t.Context(), t, parse(t, bar), Options{Solve: s.Options}, "limit=2,3"); !errors.Is(err, session.ErrWorker) || !strings.Contains(err.Error(), "the same file") {
		t.Errorf("got %v", err)
	}
}

func TestAPrivateElementIsSweptWithoutTellingItsOutputs(t *testing.T) {
	s := serve(t, strings.Replace(bar, "minimize: mass", "minimize: mass + b", 1))
	p := parse(t, `{parameters: {load: 1}, variables: {b: {lower: 0.1, upper: 20}, mass: {}}, elements: {top: {minimize: mass + load*b}, bar: {parent: top, shares: [b, mass]}}}`)
	o, err := runGrid(t.Context(), t, p, Options{Solve: s.Options}, "load=0,3")
	must(t, err)
	for _, row := range o.Rows {
		if wantNear(t, row.Values, row.Objective, 4*math.Sqrt(1+row.Values[0])); len(row.result.Outputs) > 0 {
			t.Errorf("it told %v", row.result.Outputs)
		}
	}
}

func TestPointsReuseWhatTheModelsHaveLearnt(t *testing.T) {
	s := serve(t, bar)
	o, err := runGrid(t.Context(), t, parse(t, bar), Options{Solve: s.Options}, "limit=1.5:2.5:5")
	must(t, err)
	apart := serve(t, bar) // from the neighbour's design too, but without its runs
	var start map[string]float64
	for _, row := range o.Rows {
		p, err := problemfile.Parse("test.yaml", []byte(bar), problemfile.Options{Start: start})
		must(t, err)
		p, err = p.Vary(spec.Variant{Set: map[string]float64{"limit": row.Values[0]}}, nil)
		must(t, err)
		_, err = coordinator.Solve(t.Context(), public(p), apart.Options)
		must(t, err)
		start = map[string]float64{"b": row.Variable("b"), "h": row.Variable("h")}
	}
	if s.runs.Load() >= apart.runs.Load() {
		t.Errorf("the sweep took %d runs, and separate solves %d", s.runs.Load(), apart.runs.Load())
	}
}

func TestRunsUnderOtherInputsAreForgotten(t *testing.T) {
	s := &solver{problem: parse(t, bar)}
	before, _ := s.pose(job{})
	p := &point{problem: before, Memories: [][]byte{nil, {1}}}
	for _, c := range []struct {
		set, fixed map[string]float64
		kept       bool
	}{
		{set: map[string]float64{"limit": 3}, kept: true}, {fixed: map[string]float64{"mass": 5}, kept: true},
		{set: map[string]float64{"load": 3}}, {fixed: map[string]float64{"b": 5}},
	} {
		next, _ := s.pose(job{variant: spec.Variant{Set: c.set}, fixed: c.fixed})
		if kept := p.memoriesFor(next)[1] != nil; kept != c.kept {
			t.Errorf("%+v: they are kept: %v", c, kept)
		}
	}
}

func TestAStoppedSweepEndsWithTheSameBits(t *testing.T) {
	calm := serve(t, bar)
	want, err := runGrid(t.Context(), t, parse(t, bar), Options{Solve: calm.Options}, "limit=1.5:2.5:4")
	must(t, err)

	s := serve(t, bar)
	o := Options{Dir: t.TempDir(), Solve: s.Options}
	var got *Outcome
	stops := -1
	for err = context.Canceled; errors.Is(err, context.Canceled); stops++ {
		ctx, cancel := context.WithCancel(t.Context())
		const between = 5
		s.before.Store(new(func(runs int64) {
			if runs%between == 0 {
				cancel()
			}
		}))
		got, err = runGrid(ctx, t, parse(t, bar), o, "limit=1.5:2.5:4")
		cancel()
	}
	must(t, err)
	for i, row := range got.Rows {
		if row.Objective != want.Rows[i].Objective || row.Variable("b") != want.Rows[i].Variable("b") {
			t.Errorf("row %d has %v, not %v", i, row.Objective, want.Rows[i].Objective)
		}
	}
	if stops < 3 || s.runs.Load() > calm.runs.Load()+int64(stops) {
		t.Errorf("%d stops made %d runs of %d", stops, s.runs.Load(), calm.runs.Load())
	}

	changed, err := problemfile.Parse("test.yaml", []byte(strings.Replace(bar, "minimize: mass", "minimize: 2*mass", 1)), problemfile.Options{})
	must(t, err)
	if _, err = runGrid(t.Context(), t, changed, o, "limit=2"); !errors.Is(err, fault.ErrBadInput) {
		t.Errorf("another problem in the folder gives %v", err)
	}
}

func TestReadAxes(t *testing.T) {
	p := parse(t, `{parameters: {load: 1, w: [1, 2]}, variables: {x: {}, held: {lower: 1, upper: 1}}, elements: {a: {minimize: x^2 + held}}}`)
	for word, want := range map[string][]float64{
		"load=-0.3:0.3:7": {-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3}, "w[1] = 3:1:3": {3, 2, 1}, "w=1e3,5": {1000, 5}, "x=1,2,...,4": {1, 2, 3, 4},
	} {
		if axes, err := ReadAxes([]string{word}, p); err != nil || !slices.Equal(axes[0].Values, want) {
			t.Errorf("%s: got %v, %v", word, axes, err)
		}
	}
	for words, want := range map[string]string{
		"": "is missing", "load": "not of the form", "laod=1": `did you mean "load"`, "load=1:2": "FROM:TO:COUNT", "load=1:2:0.5": "not a step",
		"load=1:1:3": "to the same", "load=1,1": "twice", "load=1 load=2": "twice", "load=": "--vary load", "load=1,inf": "not finite",
		"load=1:2:200 x=1:2:200": "more than", "held=2": "allow only 1",
	} {
		if _, err := ReadAxes(strings.Fields(words), p); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", words, err, want)
		}
	}
}
