package coordinator

import (
	"context"
	"flag"
	"fmt"
	"testing"
)

var (
	problems  = flag.Int("problems", 200, "how many random problems to search for wrong verdicts")
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first of them")
)

// search judges the verdicts on random problems. Most must converge, or stalling on all would pass.
func search(t *testing.T, count int, clearly, mostlyConverged float64, solveOne func(*testing.T, *randomProblem, uint64) (string, *Result)) {
	t.Parallel()
	ends := map[Status]int{}
	for seed := *firstSeed; seed < *firstSeed+uint64(count); seed++ {
		p := newRandomProblem(seed)
		source, r := solveOne(t, p, seed)
		if r == nil {
			continue
		}
		ends[r.Status]++
		if fault := p.faultOf(r, clearly); fault != "" {
			t.Errorf("seed %d is %s, but %s\n%s", seed, r.Status, fault, source)
		} else if r.Status != Converged {
			t.Logf("seed %d is %s: %s", seed, r.Status, r.Message)
		}
	}
	if t.Log(ends); float64(ends[Converged]) < mostlyConverged*float64(count) {
		t.Errorf("too few have converged: %v", ends)
	}
}

func TestNoWrongVerdictOnRandomFormulas(t *testing.T) {
	isLong(t)
	search(t, *problems, 1e-4, 0.97, func(t *testing.T, p *randomProblem, seed uint64) (string, *Result) {
		o := []Options{{}, {}, {AllInOne: true}, {}, {}, {AllInOne: true}, {}, {Strategy: "al-ad", MaxRounds: 3000}}[seed%8]
		return p.source(), solve(t, parse(t, p.source()), o)
	})
}

// boxing hides a problem in models that print so many digits.
type boxing func(p *randomProblem, digits int) (source string, model modelFunc)

func (hide boxing) solve(t *testing.T, p *randomProblem, seed uint64) (string, *Result) {
	source, model := hide(p, []int{17, 7}[seed%2])
	return source + "# " + p.source(), solveModels(t, source, Options{}, model)
}

func TestNoWrongVerdictOnRandomModels(t *testing.T) {
	isLong(t)
	search(t, *problems/4, 1e-3, 0.85, boxing((*randomProblem).blackBox).solve)
}

// Many have a model that is constant, as (x - x)² is, and those stall.
func TestNoWrongVerdictOnRandomSplitModels(t *testing.T) {
	isLong(t)
	search(t, *problems/4, 1e-3, 0.7, boxing((*randomProblem).splitBoxes).solve)
}

// noisy puts each output off by up to the given share, the same way whenever a point is run.
func noisy(share float64, model modelFunc) modelFunc {
	return func(ctx context.Context, x map[string]float64) (map[string]float64, error) {
		y, err := model(ctx, x)
		for name := range y {
			y[name] *= 1 + share*(2*dice(name, x)-1)
		}
		return y, err
	}
}

func solveNoisy(t *testing.T, p *randomProblem, seed uint64) (string, *Result) {
	source, model := p.blackBox(17)
	return source + "# " + p.source(), solveModels(t, source, Options{}, noisy([]float64{1e-6, 1e-4}[seed%2], model))
}

func TestNoWrongVerdictOnRandomNoisyModels(t *testing.T) {
	isLong(t)
	search(t, *problems/10, 0.05, 0.7, solveNoisy)
}

func TestNoiseDoesNotHideAnInputWhoseScaleIsTooSmall(t *testing.T) {
	isLong(t)
	t.Parallel()
	for name, c := range map[string]struct {
		seed  uint64
		noise float64
	}{
		"a slope under another input's curvature":  {700525, 1e-4},
		"a slope that is ten times the noise":      {1001382, 1e-3},
		"an input that only a constraint shows":    {1001115, 1e-4},
		"a broken limit that is flat at the start": {1000841, 1e-4},
		"one beside a limit that is not flat":      {710147, 1e-4},
	} {
		p := newRandomProblem(c.seed)
		source, model := p.blackBox(17)
		r := solveModels(t, source, Options{}, noisy(c.noise, model))
		if r.Status == Stalled { // noise may pass for a kink, but the design must be a minimum all the same
			r.Status = Converged
		}
		if fault := p.faultOf(r, 1e-2); fault != "" || r.Status != Converged {
			t.Errorf("%s is %s: %s", name, r.Status, fault)
		}
	}
}

func TestModelsWhoseInputsAreBadlySized(t *testing.T) {
	isLong(t)
	for name, seed := range map[string]uint64{
		"an input a 400th of its true size":              1094,
		"a curvature borrowed from an oversized input":   1225,
		"a better run beyond an inflection":              844,
		"a better run that the fit takes for noise":      1426,
		"a better run beside a bound":                    1255,
		"an oversized input that rests at zero":          4280,
		"a hilltop on a bound":                           8146,
		"an input that shows only after 100 sizes":       2365,
		"an input that shows only in a slack constraint": 4274,
		"an input whose effect passes for early noise":   8395,
		"a pole that twins could take for noise":         10078,
		"a pole that halving could take for a jump":      8654,
		"noise that was gauged beside a root":            16502,
		"a hilltop that is lent another's curvature":     13928,
		"an inflection that every run has leapt":         13313,
	} {
		wantMinimum(t, name, seed, (*randomProblem).blackBox)
	}
}

func TestSplitModelsWhoseInputsAreBadlySized(t *testing.T) {
	isLong(t)
	for _, seed := range []uint64{523, 731, 1223, 2372, 4862, 8041, 30213, 32198, 33844} {
		wantMinimum(t, fmt.Sprint("seed ", seed), seed, (*randomProblem).splitBoxes)
	}
}

func TestAnOutputBelowItsOwnRoundingDoesNotFailTheRun(t *testing.T) {
	isLong(t)
	for _, seed := range []uint64{10537, 13381} {
		p := newRandomProblem(seed)
		if _, r := boxing((*randomProblem).splitBoxes).solve(t, p, seed); r.Status == Failed || p.faultOf(r, 1e-3) != "" {
			t.Errorf("seed %d is %s: %s %s", seed, r.Status, r.Message, p.faultOf(r, 1e-3))
		}
	}
}

func wantMinimum(t *testing.T, name string, seed uint64, hide boxing) {
	t.Helper()
	p := newRandomProblem(seed)
	_, r := hide.solve(t, p, seed)
	wantConverged(t, name, r)
	if fault := p.faultOf(r, 1e-3); fault != "" {
		t.Errorf("%s: %s", name, fault)
	}
}
