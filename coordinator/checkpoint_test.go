package coordinator

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/rundir"
)

func TestARunGoesOnPastItsLimitWithTheSameBits(t *testing.T) {
	for _, strategy := range []string{"newton", "al", "dqa"} {
		p, o := load(t, "gp7", nil), Options{Strategy: strategy, Tolerance: 1e-3}
		calm := solve(t, p, o)
		o.RunDir, o.Resume = t.TempDir(), true
		var r *Result
		for o.MaxRounds = 1; r == nil || r.Status == Limit; o.MaxRounds += 3 {
			r = solve(t, p, o)
		}
		if !sameBits(calm, r) || !sameBits(calm, solve(t, p, o)) {
			t.Errorf("%s: resumed, it ended %s after %d rounds, not %d", strategy, r.Status, r.Rounds, calm.Rounds)
		}
	}
}

func TestAHandOverSurvivesAResume(t *testing.T) {
	p := parse(t, `{variables: {x: {}}, elements: {a: {minimize: x^2}, b: {parent: a, constraints: [x >= 1, x <= 0]}}}`)
	o := Options{Strategy: "al-ad"}
	calm := solve(t, p, o)
	o.RunDir, o.Resume = t.TempDir(), true
	var r *Result
	for o.MaxRounds = 1; r == nil || r.Status == Limit; o.MaxRounds++ {
		r = solve(t, p, o)
	}
	if !tookOver(calm) || !sameBits(calm, r) {
		t.Errorf("calm: %s, %v; resumed: %s", calm.Status, calm.Warnings, r.Status)
	}
}

func TestAChangedRunIsRefused(t *testing.T) {
	dir := t.TempDir()
	solve(t, load(t, "gp7", nil), Options{RunDir: dir, MaxRounds: 2})
	for says, c := range map[string]struct {
		start    map[string]float64
		strategy string
	}{
		"the problem has changed":              {start: map[string]float64{"x5": 4}},
		"--strategy was newton, and is now al": {strategy: "al"},
	} {
		_, err := Solve(t.Context(), load(t, "gp7", c.start), Options{RunDir: dir, Resume: true, Strategy: c.strategy})
		if !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v; want %q", err, says)
		}
	}
}

// These folders were written by the first release, and stopped in mid-run. They
// must resume in every later one, so they are never written again.
func TestRunFoldersOfFormat1Resume(t *testing.T) {
	for _, strategy := range append(Strategies(), method.AllInOne.Name) {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS("testdata/format1/"+strategy)); err != nil {
			t.Fatal(err)
		}
		source, err := os.ReadFile("testdata/format1/problem.yaml")
		if err != nil {
			t.Fatal(err)
		}
		o := Options{Strategy: strategy, Tolerance: 1e-3, RunDir: dir, Resume: true}
		if strategy == method.AllInOne.Name {
			o.Strategy, o.AllInOne = "", true
		}
		first := 0
		o.Progress = func(p Progress) {
			if first == 0 {
				first = p.Round
			}
		}
		r := solve(t, parse(t, string(source)), o)
		wantConverged(t, strategy, r)
		wantNear(t, strategy+": the objective", r.Objective, 27.53621, 1e-2)
		run, err := rundir.Read(dir)
		if err != nil || first != 3 || run.History[len(run.History)-1].Round != r.Rounds {
			t.Errorf("%s: went on with round %d; %v", strategy, first, err)
		}
	}
}

// The folder's checksum catches damage. This is about a state that has passed it.
func FuzzRestore(f *testing.F) {
	p, dir := load(f, "gp7", nil), f.TempDir()
	solve(f, p, Options{RunDir: dir, MaxRounds: 2})
	folder, err := rundir.Open(dir, true)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(folder.State())
	f.Add(folder.State()[:len(folder.State())/2])
	_ = folder.Close()

	f.Fuzz(func(t *testing.T, state []byte) {
		d, err := newDriver(unseal(p), Options{})
		if err != nil {
			t.Fatal(err)
		}
		d.problemDigest = problemDigest(d.problem)
		d.elements = hostAll(t, p)
		if err := d.beginSolves(t.Context()); err != nil {
			t.Fatal(err)
		}
		if err = d.load(state); err == nil {
			err = d.restore()
		}
		if err == nil {
			d.progress()
		} else if !errors.Is(err, fault.ErrBadInput) {
			t.Errorf("refused with %v", err)
		}
	})
}

// Each stage of a solve on fits comes to be stored, as the run is stopped after every round.
func TestAFittedRunResumesFromEveryRoundWithTheSameBits(t *testing.T) {
	for seed, digits := range map[uint64]int{844: 17, 1255: 7, 8146: 17} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			source, model := newRandomProblem(seed).blackBox(digits)
			calm, o := solveModels(t, source, Options{}, model), Options{RunDir: t.TempDir(), Resume: true}
			var r *Result
			for o.MaxRounds = 1; r == nil || r.Status == Limit; o.MaxRounds++ {
				r = solveModels(t, source, o, model)
			}
			if !sameBits(calm, r) {
				t.Errorf("resumed, it ended %s at %v after %d rounds, and not %s at %v after %d", r.Status, r.Objective, r.Rounds, calm.Status, calm.Objective, calm.Rounds)
			}
		})
	}
}
