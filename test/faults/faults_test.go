// Package faults_test runs every strategy, and every kind of run, through seeded
// schedules of faults, over real gRPC connections on loopback.
package faults_test

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/sweep"
	"github.com/cascade/cascade/problem"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// y passes through middle, and bottom is a black box, so relays, noise estimates,
// fits and quasi-Newton curvature all have to survive.
const source = `
parameters: {aim: 2, most: 2}
variables: {x: {start: 2}, y: {start: 1}, u: {start: 0.5}}
elements:
  top:    {minimize: (x - 1)^2 + (y - aim)^2}
  middle: {parent: top, minimize: (x - 5)^2 + exp(x/4)}
  bottom:
    parent: middle
    model: {inputs: [y, u], outputs: [cost, load]}
    minimize: cost
    constraints: {cap: load <= most}`

// asFormulas edits the model away. A strategy's own state is then in every checkpoint, where a solve on fits would start afresh.
var asFormulas = []string{"model: {inputs: [y, u], outputs: [cost, load]}", "define: {cost: 3*(y + 2)^2 + (u - 4)^2, load: u + exp(y)}"}

func simulate(in map[string]float64) map[string]float64 {
	y, u := in["y"], in["u"]
	return map[string]float64{"cost": 3*(y+2)*(y+2) + (u-4)*(u-4), "load": u + math.Exp(y)}
}

// scenario is a command that can be repeated after any fault.
type scenario struct {
	edits   []string // of the source, in pairs
	options coordinator.Options
	workers int                                                                                  // of the element with the model, beyond the first
	command func(context.Context, *problem.Problem, coordinator.Options) (answer any, err error) // by default, solve
	shows   string                                                                               // in the calm run's answer
}

// solve returns the whole result, except for what the run has cost.
func solve(ctx context.Context, p *problem.Problem, o coordinator.Options) (any, error) {
	r, err := coordinator.Solve(ctx, p, o)
	if err != nil {
		return nil, err
	}
	r.Seconds, r.Evaluations, r.Runs, r.ReusedRuns = 0, 0, 0, 0
	for name, e := range r.Elements {
		e.Seconds, e.Evaluations, e.Runs, e.ReusedRuns, e.Purposes = 0, 0, 0, 0, nil
		r.Elements[name] = e
	}
	return r, nil
}

func rowsOf(outcome *sweep.Outcome, err error) (any, error) {
	if err != nil {
		return nil, err
	}
	var rows []string
	for _, r := range outcome.Rows {
		rows = append(rows, fmt.Sprint(r.Values, r.Status, r.Objective, r.Uncertainty, r.Variable("x"), r.Variable("y"), r.Variable("u"), r.Limits))
	}
	return rows, nil
}

func sweepOver(vary ...string) func(context.Context, *problem.Problem, coordinator.Options) (any, error) {
	return func(ctx context.Context, public *problem.Problem, o coordinator.Options) (any, error) {
		p, dir := spec.Unseal((*spec.Sealed)(public)), o.RunDir
		axes, err := sweep.ReadAxes(vary, p)
		if err != nil {
			return nil, err
		}
		o.RunDir, o.Resume = "", false
		return rowsOf(sweep.Grid(ctx, p, axes, sweep.Options{Dir: dir, Solve: o}))
	}
}

func tradeOff(ctx context.Context, p *problem.Problem, o coordinator.Options) (any, error) {
	dir := o.RunDir
	o.RunDir, o.Resume = "", false
	return rowsOf(sweep.Front(ctx, spec.Unseal((*spec.Sealed)(p)), "(u - 1)^2 + y^2 + x^2", 3, sweep.Options{Dir: dir, Solve: o}))
}

// scratch is in memory where it can be. No power is cut here, and waiting for the disk would take most of the time.
func scratch(t *testing.T) string {
	dir, err := os.MkdirTemp("/dev/shm", "cascade-faults-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	return dir
}

// run returns the answer under a schedule, with every bit of its numbers.
func (c scenario) run(t *testing.T, s *schedule) (answer string) {
	t.Helper()
	p, err := problem.Parse("faults.yaml", []byte(strings.NewReplacer(c.edits...).Replace(source)), problem.Options{})
	must(t, err)
	o, command, dir := c.options, c.command, scratch(t)
	o.Workers, o.RunDir, o.Resume = map[string]string{}, filepath.Join(dir, "run"), true
	for i, e := range spec.Unseal((*spec.Sealed)(p)).Elements {
		var addresses []string
		for k := 0; k == 0 || k <= c.workers && e.Model != nil; k++ {
			w := &unlucky{problem: spec.Unseal((*spec.Sealed)(p)), index: i, cacheDir: filepath.Join(dir, fmt.Sprint("cache", k)), schedule: s}
			addresses = append(addresses, w.start(t))
		}
		o.Workers[e.Name] = strings.Join(addresses, ",")
	}
	if command == nil {
		command = solve
	}
	s.coordinate(t.Context(), func(ctx context.Context) {
		found, err := command(ctx, p, o)
		if !errors.Is(err, cmp.Or(context.Cause(ctx), context.Canceled)) {
			must(t, err)
		}
		text, err := json.Marshal(found)
		must(t, err)
		answer = string(text)
	})
	return answer
}

// withstand compares a calm run with one for each seed.
func (c scenario) withstand(t *testing.T, firstSeed, seeds int) {
	t.Parallel()
	if testing.Short() {
		seeds = 1
	}
	calm, want := calmSchedule(), ""
	t.Run("calm", func(t *testing.T) { want = c.run(t, calm) })
	if !strings.Contains(want, c.shows) || strings.Contains(want, `"failed"`) || calm.calls["top"] < 3 {
		t.Fatalf("after %v calls, the calm run gave %s", calm.calls, want)
	}
	for seed := firstSeed; seed < firstSeed+seeds; seed++ {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			s := newSchedule(seed, calm)
			t.Log("the faults are", s.faults)
			if got := c.run(t, s); got != want {
				t.Errorf("the answer is\n%s, and in the calm run\n%s", got, want)
			}
			s.mu.Lock()
			defer s.mu.Unlock()
			if slices.ContainsFunc(slices.Collect(maps.Values(s.faults)), func(left map[int]fault) bool { return len(left) > 0 }) {
				t.Errorf("these never struck: %v", s.faults)
			}
			for point, runs := range s.finished {
				if runs > calm.finished[point] {
					t.Errorf("the model finished %s %d times, and %d in the calm run", point, runs, calm.finished[point])
				}
			}
		})
	}
}

func TestEveryStrategyWithstandsFaults(t *testing.T) {
	t.Parallel()
	const seeds, onFits = 20, 3 // A solve on fits takes up to twenty times the calls.
	settings := []coordinator.Options{{AllInOne: true}, {Strategy: "dqa", Classic: true}}
	for _, strategy := range coordinator.Strategies() {
		settings = append(settings, coordinator.Options{Strategy: strategy})
	}
	for i, o := range settings {
		o.Tolerance, o.MaxRounds = 1e-3, 30
		t.Run(fmt.Sprint(o.Strategy, i, " with a model"), func(t *testing.T) { scenario{options: o}.withstand(t, i*seeds, onFits) })
		t.Run(fmt.Sprint(o.Strategy, i, " with formulas"), func(t *testing.T) {
			scenario{options: o, edits: asFormulas}.withstand(t, i*seeds+onFits, seeds-onFits)
		})
	}
}

func TestEveryKindOfRunWithstandsFaults(t *testing.T) {
	t.Parallel()
	const seeds = 8
	const converged, secondOptimum = `"status":"converged"`, `},{"objective":`
	// The first puts two valleys into x. The second makes the model's input and a shared variable discrete.
	valleys := []string{"exp(x/4)", "12*sin(2*x)", "x: {start: 2}", "x: {start: 2, lower: 0.5, upper: 6.5}",
		"y: {start: 1}", "y: {start: 1, lower: -3, upper: 1.5}", "u: {start: 0.5}", "u: {start: 0.5, lower: -1, upper: 3}"}
	discrete := []string{"x: {start: 2}", "x: {start: 2, lower: 0, upper: 6, integer: true}", "u: {start: 0.5}", "u: {start: 0.5, values: [0, 0.5, 1.2, 1.7, 1.9, 2.5]}"}
	for name, c := range map[string]scenario{
		"fits":                           {shows: converged, options: coordinator.Options{Sensitivities: true}},
		"differences":                    {shows: converged, options: coordinator.Options{Derivatives: "forward"}},
		"branching":                      {shows: `"search":"exhausted"`, edits: slices.Concat(discrete, asFormulas)},
		"branching on fits":              {shows: `"search":"neighbours"`, edits: discrete},
		"starts":                         {shows: secondOptimum, edits: slices.Concat(valleys, asFormulas), options: coordinator.Options{Multistart: 4}},
		"starts on fits":                 {shows: secondOptimum, edits: valleys, options: coordinator.Options{Multistart: 4}},
		"a sweep":                        {shows: "[2 3]converged", command: sweepOver("aim=1,2", "most=2,3")},
		"several workers":                {shows: converged, workers: 2},
		"several workers on differences": {shows: converged, workers: 1, options: coordinator.Options{Derivatives: "forward"}},
		"a front":                        {shows: "converged", command: tradeOff},
	} {
		t.Run(name, func(t *testing.T) { c.withstand(t, 0, seeds) })
	}
}

// Its steps depend on timing, so a calm run gives only the optimum, and where faults can strike.
func TestAsyncWithstandsFaults(t *testing.T) {
	t.Parallel()
	objectiveOf := func(answer string) float64 {
		var r coordinator.Result
		if must(t, json.Unmarshal([]byte(answer), &r)); r.Status != coordinator.Converged {
			t.Errorf("it ended %s: %s", r.Status, r.Message)
		}
		return float64(r.Objective)
	}
	calm := calmSchedule()
	want := objectiveOf(scenario{}.run(t, calm))
	for seed := range 8 {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			s := newSchedule(seed, calm)
			t.Log("the faults are", s.faults)
			c := scenario{edits: threeAtOnce, workers: seed % 2, options: coordinator.Options{Async: true}}
			if got := objectiveOf(c.run(t, s)); math.Abs(got/want-1) > 1e-6 {
				t.Errorf("the objective is %v, and in the calm run %v", got, want)
			}
			s.mu.Lock()
			defer s.mu.Unlock()
			for point, runs := range s.finished {
				if runs > 1 {
					t.Errorf("the model finished %s %d times", point, runs)
				}
			}
		})
	}
}
