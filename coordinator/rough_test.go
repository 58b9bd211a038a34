package coordinator

import (
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"sync/atomic"
	"testing"
)

// dice is a number in [0, 1) that depends on its arguments alone.
func dice(key ...any) float64 {
	hash := fnv.New64a()
	_, _ = fmt.Fprint(hash, key...) // a hash takes anything
	return float64(hash.Sum64()*0x9E3779B97F4A7C15>>11) / (1 << 53)
}

// patchy fails at one point in five, but not at the first.
func patchy(seed uint64, model modelFunc) modelFunc {
	var calls atomic.Int64
	var first atomic.Value
	return func(ctx context.Context, x map[string]float64) (map[string]float64, error) {
		if calls.Add(1) == 1 {
			first.Store(fmt.Sprint(x))
		}
		if first.Load() != fmt.Sprint(x) && dice(seed, x) < 0.2 {
			return nil, errors.New("no convergence")
		}
		return model(ctx, x)
	}
}

// glitchy is 20% off in one call of 30, whatever the point.
func glitchy(seed uint64, model modelFunc) modelFunc {
	var calls atomic.Int64
	return func(ctx context.Context, x map[string]float64) (map[string]float64, error) {
		y, err := model(ctx, x)
		if call := calls.Add(1); call > 1 && dice(seed, call) < 1./30 {
			for name := range y {
				y[name] *= 0.8
			}
		}
		return y, err
	}
}

func TestRoughRandomModelsGetNoWrongVerdict(t *testing.T) {
	isLong(t)
	t.Parallel()
	for name, roughen := range map[string]func(uint64, modelFunc) modelFunc{"patchy": patchy, "glitchy": glitchy} {
		count, converged := *problems/10, 0
		for seed := range uint64(count) {
			p := newRandomProblem(5000 + seed)
			source, model := p.blackBox(9)
			r := solveModels(t, source, Options{}, roughen(seed, model))
			if fault := p.faultOf(r, 1e-3); fault != "" || r.Status != Converged && r.Status != Stalled {
				t.Errorf("%s, seed %d: %s: %s", name, seed, r.Message, fault)
			}
			if r.Status == Converged {
				converged++
			}
		}
		if t.Logf("%s: %d of %d have converged", name, converged, count); 5*converged < 4*count {
			t.Errorf("%s: too few", name)
		}
	}
}

func TestAWrongAnswerInAnEstimateOfTheNoiseIsNoNoise(t *testing.T) {
	isLong(t)
	t.Parallel()
	for _, seed := range []uint64{4000004, 4000096} {
		p := newRandomProblem(seed)
		source, model := p.blackBox(9)
		r := solveModels(t, source, Options{}, glitchy(seed, model))
		if fault := p.faultOf(r, 1e-3); fault != "" || r.Status != Converged {
			t.Errorf("seed %d is %s: %s", seed, r.Status, fault)
		}
	}
}

// solveWithWrongCalls minimizes a bowl whose given calls, counted from 1, are 20% off.
func solveWithWrongCalls(t *testing.T, wrong ...int) (r *Result, calls int) {
	t.Helper()
	r = solveModels(t, onSurface("minimize: y"), Options{}, surface(func(a, b float64) float64 {
		if calls++; slices.Contains(wrong, calls) {
			return 0.8 * bowl(a, b)
		}
		return bowl(a, b)
	}))
	return r, calls
}

func TestAWrongAnswerIsDroppedWhicheverCallGivesIt(t *testing.T) {
	t.Parallel()
	clean, _ := solveWithWrongCalls(t)
	for wrong := range clean.Runs {
		r, calls := solveWithWrongCalls(t, wrong+1)
		label := fmt.Sprint("with call ", wrong+1, " wrong")
		wantConverged(t, label, r)
		wantNear(t, label+", the objective", r.Objective, 5, 1e-5)
		if wrong > 5 && calls > wrong && !says(r, "two different answers") {
			t.Errorf("%s, it warns %q", label, r.Warnings)
		}
	}
}

func TestAWrongAnswerThatComesTwiceIsDropped(t *testing.T) {
	isLong(t)
	t.Parallel()
	clean, _ := solveWithWrongCalls(t)
	for wrong := range clean.Runs {
		r, _ := solveWithWrongCalls(t, wrong+1, wrong+2)
		label := fmt.Sprint("with call ", wrong+1, " and the next wrong")
		wantConverged(t, label, r)
		wantNear(t, label+", the objective", r.Objective, 5, 1e-5)
	}
}

func TestRandomNoiseIsNoWrongAnswer(t *testing.T) {
	t.Parallel()
	for seed := range 10 {
		calls := 0
		r := solveModels(t, onSurface("minimize: y"), Options{}, surface(func(a, b float64) float64 {
			calls++
			return bowl(a, b) * (1 + 0.02*(dice(seed, calls)-0.5))
		}))
		wantNear(t, "the true objective", Number(bowl(float64(r.Variables["a"]), float64(r.Variables["b"]))), 5, 0.03)
		if repeats := r.Elements["part"].Purposes["repeat"]; repeats > 8 {
			t.Errorf("seed %d: %d of %d runs were made again: %q", seed, repeats, r.Runs, r.Warnings)
		}
	}
}

func TestAPatchyLoopEndsAtADesignThatRunsAndResumesWithTheSameBits(t *testing.T) {
	t.Parallel()
	var models logged
	failing := func(ctx context.Context, x map[string]float64) (map[string]float64, error) {
		if dice(3, x) < 0.2 {
			return nil, errors.New("no convergence")
		}
		return models.run(ctx, x)
	}
	whole := solveModels(t, loop, Options{}, failing)
	wantConverged(t, "in one go", whole)
	wantNear(t, "the objective", whole.Objective, float64(solveModels(t, loop, Options{}, new(logged).run).Objective), 1e-5)
	x := func(name string) float64 { return float64(whole.Variables[name]) }
	for _, inputs := range []map[string]float64{{"a": x("a"), "q": x("q")}, {"b": x("b"), "p": x("p")}} {
		if !slices.Contains(models.points, fmt.Sprint(inputs)) {
			t.Errorf("no model has worked at %v", inputs)
		}
	}
	var r *Result
	for o := (Options{RunDir: t.TempDir(), Resume: true, MaxRounds: 1}); r == nil || r.Status == Limit; o.MaxRounds++ {
		r = solveModels(t, loop, o, failing)
	}
	if !sameBits(whole, r) || whole.Elements["one"].Purposes["failure check"]+whole.Elements["two"].Purposes["failure check"] == 0 {
		t.Errorf("resumed, it ends at %v after %d rounds, and not at %v after %d: %v", r.Objective, r.Rounds, whole.Objective, whole.Rounds, whole.Elements)
	}
}

func TestRoughModelsGetTheRightAnswerAndTheTrueCause(t *testing.T) {
	isLong(t)
	t.Parallel()
	passes := map[bool]float64{false: 1}
	for name, c := range map[string]struct {
		rest                string
		f                   func(a, b float64) float64
		objective, accuracy float64
		status              Status
		says                string
	}{
		"a thin band":         {"minimize: y", failingWhere(func(a, _ float64) bool { return a > 2.3 && a < 3.5 }), 5, 1e-5, Converged, ""},
		"a true edge":         {"minimize: y", failingWhere(func(a, _ float64) bool { return a > 5 }), 5.875, 1e-2, Stalled, "rests at a = "},
		"a limit that clips":  {"maximize: a*b\n    constraints: [y <= 8]", func(a, b float64) float64 { return min(a+b, 8.05) }, 16, 1e-5, Converged, ""},
		"a start on the clip": {"maximize: a*b\n    constraints: [y <= 2]", func(a, b float64) float64 { return min(a+b, 2.5) }, 1, 1e-5, Converged, ""},
		"pass or fail":        {"maximize: a*b\n    constraints: [y <= 0]", func(a, b float64) float64 { return passes[a+2*b < 12] }, 18, 1e-2, Stalled, "the output y of the model of part says only pass or fail"},
		"a staircase":         {"minimize: y", func(a, b float64) float64 { return 9 + 0.3*a - math.Floor(a) + (b-3)*(b-3) }, 2, 1e-3, "", ""},
		"a kink":              {"minimize: y", func(a, b float64) float64 { return 1 + math.Abs(a-b-1) + (a+b-7)*(a+b-7)/10 }, 1, 0.1, Stalled, "the output y of the model of part"},
	} {
		r := solveModels(t, onSurface(c.rest), Options{}, surface(c.f))
		if c.status != "" && r.Status != c.status || !says(r, c.says) || !(r.MaxViolation <= r.Tolerance) {
			t.Errorf("%s: %s: %s %q", name, r.Status, r.Message, r.Warnings)
		}
		wantNear(t, name+": the objective", r.Objective, c.objective, c.accuracy)
		if r.Status == Stalled && !math.IsNaN(float64(r.ObjectiveUncertainty)) {
			t.Errorf("%s: it claims an uncertainty of %v", name, r.ObjectiveUncertainty)
		}
	}
}

func TestTwoWholeNumbersMoveTogether(t *testing.T) {
	t.Parallel()
	for _, slant := range []float64{1, -1} {
		r := solveModels(t, `
variables:
  a: {lower: -30, upper: 30, start: 2, integer: true}
  b: {lower: -30, upper: 30, start: `+fmt.Sprint(2*slant)+`, integer: true}
elements:
  part: {model: {inputs: [a, b], outputs: [y]}, minimize: y}
`, Options{}, surface(func(a, b float64) float64 {
			across, along := a-slant*b, a+slant*b-22
			return 3 + 20*across*across + along*along/7
		}))
		wantConverged(t, "the valley", r)
		wantNear(t, "its least value", r.Objective, 3, 1e-12)
	}
}
