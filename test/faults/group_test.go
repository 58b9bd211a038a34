package faults_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/problem"
	"github.com/cascade/cascade/worker"
)

// replica is one of the workers of the element bottom.
type replica struct {
	address string
	stop    context.CancelFunc
	runs    atomic.Int64
	// before is called with the number of each run. Its error fails the run.
	before func(ctx context.Context, run int64) error
}

func parse(t *testing.T, edits ...string) *problem.Problem {
	t.Helper()
	p, err := problem.Parse("faults.yaml", []byte(strings.NewReplacer(edits...).Replace(source)), problem.Options{})
	must(t, err)
	return p
}

func (r *replica) start(t *testing.T, p *problem.Problem) *replica {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	ready := make(chan string, 1)
	var serving sync.WaitGroup
	serving.Go(func() {
		defer close(ready)
		err := worker.Serve(ctx, p, "bottom", worker.Options{Listen: "127.0.0.1:0", Ready: func(address string) { ready <- address },
			Model: func(ctx context.Context, in map[string]float64) (map[string]float64, error) {
				if run := r.runs.Add(1); r.before != nil {
					if err := r.before(ctx, run); err != nil {
						return nil, err
					}
				}
				return simulate(in), nil
			}})
		if err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(serving.Wait)
	r.stop, r.address = stop, <-ready
	return r
}

func solveOn(t *testing.T, p *problem.Problem, o coordinator.Options, replicas ...*replica) *coordinator.Result {
	t.Helper()
	var addresses []string
	for _, r := range replicas {
		addresses = append(addresses, r.address)
	}
	o.Workers = map[string]string{"bottom": strings.Join(addresses, ",")}
	result, err := coordinator.Solve(t.Context(), p, o)
	must(t, err)
	return result
}

func bitsOf(t *testing.T, r *coordinator.Result) string {
	t.Helper()
	text, err := json.Marshal([]any{r.Status, r.Objective, r.Variables, r.Rounds})
	must(t, err)
	return string(text)
}

var threeAtOnce = []string{"outputs: [cost, load]}", "outputs: [cost, load], concurrency: 3}"}

func TestSeveralWorkersAreOneWithTheirConcurrency(t *testing.T) {
	t.Parallel()
	for _, o := range []coordinator.Options{{}, {Derivatives: "central"}, {MaxRuns: 12}, {Multistart: 2, Sensitivities: true}} {
		p, wide := parse(t), parse(t, threeAtOnce...)
		want := solveOn(t, wide, o, new(replica).start(t, wide))
		replicas := []*replica{new(replica).start(t, p), new(replica).start(t, p), new(replica).start(t, p)}
		got := solveOn(t, p, o, replicas...)
		if bitsOf(t, got) != bitsOf(t, want) || want.Status == coordinator.Failed {
			t.Errorf("%+v: three workers give\n%s, and one gives\n%s: %s", o, bitsOf(t, got), bitsOf(t, want), got.Message)
		}
		made := replicas[0].runs.Load() + replicas[1].runs.Load() + replicas[2].runs.Load()
		if got.Runs != int(made) || !o.Sensitivities && got.Runs != want.Runs {
			t.Errorf("%+v: three workers made %d runs and count %d, and one counts %d", o, made, got.Runs, want.Runs)
		}
	}
}

// The first trial and its two spare points end only once all three are under way.
func TestEveryWorkerRunsAtOnce(t *testing.T) {
	t.Parallel()
	const beforeTrial = 3
	var begun atomic.Int64
	all := make(chan struct{})
	meet := func(ctx context.Context, _ int64) error {
		switch n := begun.Add(1); {
		case n <= beforeTrial:
			return nil
		case n == beforeTrial+3:
			close(all)
		}
		select {
		case <-all:
		case <-ctx.Done():
		}
		return ctx.Err()
	}
	p := parse(t)
	r := solveOn(t, p, coordinator.Options{Timeout: time.Minute}, (&replica{before: meet}).start(t, p), (&replica{before: meet}).start(t, p), (&replica{before: meet}).start(t, p))
	if r.Status != coordinator.Converged {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
}

func TestTheOthersTakeTheRunsOfALostWorker(t *testing.T) {
	t.Parallel()
	p, wide := parse(t), parse(t, threeAtOnce...)
	want := bitsOf(t, solveOn(t, wide, coordinator.Options{}, new(replica).start(t, wide)))
	absent, dying := new(replica).start(t, p), new(replica)
	dying.before = func(ctx context.Context, run int64) error {
		if run == 3 {
			dying.stop()
			<-ctx.Done()
		}
		return ctx.Err()
	}
	replicas := []*replica{dying.start(t, p), absent, new(replica).start(t, p)}
	absent.stop()
	absent.address = "@" + t.TempDir() + "/never"
	got := solveOn(t, p, coordinator.Options{WorkerTimeout: 5 * time.Second}, replicas...)
	if bitsOf(t, got) != want || dying.runs.Load() != 3 {
		t.Errorf("after %d runs of the lost worker, the answer is\n%s, and not\n%s: %s", dying.runs.Load(), bitsOf(t, got), want, got.Message)
	}
}

func TestLosingEveryWorkerEndsTheRun(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := solveOn(t, parse(t), coordinator.Options{WorkerTimeout: 200 * time.Millisecond}, &replica{address: "@" + dir + "/a"}, &replica{address: "@" + dir + "/b"})
	if r.Status != coordinator.Failed || !strings.Contains(r.Message, "could not be reached") {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
}

func TestAWorkerWithAnotherModelIsRefused(t *testing.T) {
	t.Parallel()
	private := parse(t, "model: {inputs: [y, u], outputs: [cost, load]}", "shares: [y]", "minimize: cost", "", "constraints: {cap: load <= most}", "", ", u: {start: 0.5}", "", ", most: 2", "")
	p, other := parse(t), parse(t, "inputs: [y, u]", "inputs: [u, y]")
	first, second := new(replica).start(t, p), new(replica).start(t, other)
	r := solveOn(t, private, coordinator.Options{}, first, second)
	if want := fmt.Sprintf("at %s: the worker does not match: its model is not that of the worker at %s", second.address, first.address); r.Status != coordinator.Failed || !strings.Contains(r.Message, want) {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
}

// Its failures must not pass for points at which the model fails.
func TestAWorkerWhoseModelNeverWorksIsNamed(t *testing.T) {
	t.Parallel()
	p, failed := parse(t), make(chan struct{})
	fail := sync.OnceFunc(func() { close(failed) })
	unlicensed := &replica{before: func(context.Context, int64) error { fail(); return errors.New("no licence") }}
	sound := &replica{before: func(ctx context.Context, run int64) error {
		if run > 1 { // so that the other gets the third run
			select {
			case <-failed:
			case <-ctx.Done():
			}
		}
		return nil
	}}
	r := solveOn(t, p, coordinator.Options{WorkerTimeout: 2 * time.Second}, sound.start(t, p), unlicensed.start(t, p))
	if r.Status != coordinator.Failed || !strings.Contains(r.Message, unlicensed.address) || !strings.Contains(r.Message, "the model is down") {
		t.Errorf("%s: %s", r.Status, r.Message)
	}
}
