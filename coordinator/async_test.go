package coordinator

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/record"
)

func loopWith(concurrency string) string {
	return strings.ReplaceAll(loop, "model: {", "model: {concurrency: "+concurrency+", ")
}

// The first spare run of each model never ends by itself. With two slots, it also holds all but the trial's.
func TestAsyncWaitsForNoStraggler(t *testing.T) {
	t.Parallel()
	want := solveModels(t, loop, Options{}, new(logged).run)
	for _, concurrency := range []string{"2", "8"} {
		var stopped atomic.Int64
		var models logged
		r := solveWrapped(t, parse(t, loopWith(concurrency)), Options{Async: true}, func(e element.Element) element.Element {
			var straggles atomic.Bool
			return intercepted{e, func(ctx context.Context, request *element.Request) (*element.Reply, error) {
				if o := request.Order; o == nil || o.Purpose != record.Spare || straggles.Swap(true) {
					return e.Solve(ctx, request)
				}
				select {
				case <-ctx.Done():
					stopped.Add(1)
					return nil, ctx.Err()
				case <-time.After(time.Minute):
					return nil, errors.New("the solve waits for a spare run")
				}
			}}
		}, models.run)
		wantConverged(t, concurrency, r)
		wantNear(t, concurrency, r.Objective, float64(want.Objective), 1e-5)
		if stopped.Load() != 2 || r.Runs < len(models.points) {
			t.Errorf("with %s slots, %d stragglers were stopped, and %d of %d runs counted", concurrency, stopped.Load(), r.Runs, len(models.points))
		}
	}
}

func TestAsyncKeepsToTheCap(t *testing.T) {
	t.Parallel()
	for most := 5; most < 60; most += 9 {
		var models logged
		r := solveModels(t, loopWith("8"), Options{Async: true, MaxRuns: most}, models.run)
		if r.Status != Limit && r.Status != Converged || r.Runs > most || len(models.points) > r.Runs {
			t.Errorf("under a cap of %d, it made %d runs and counts %d: %s", most, len(models.points), r.Runs, r.Message)
		}
	}
}

func TestAsyncChangesNothingWithOneSlot(t *testing.T) {
	t.Parallel()
	if !sameBits(solveModels(t, loop, Options{}, new(logged).run), solveModels(t, loop, Options{Async: true}, new(logged).run)) {
		t.Error("the answers differ")
	}
}

func TestAsyncRefusesALimitOnElements(t *testing.T) {
	t.Parallel()
	if _, err := Solve(t.Context(), load(t, "gp7", nil), Options{Async: true, Parallel: 1}); !errors.Is(err, fault.ErrBadInput) {
		t.Errorf("the error is %v", err)
	}
}

func TestTheRecordSaysWhenEachRunEnded(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	r := solveModels(t, loopWith("4"), Options{RunDir: dir}, new(logged).run)
	timed := 0
	for _, tally := range (&runlog.Follower{Dir: dir}).Tallies() {
		for _, span := range tally.Spans {
			if timed++; span.End > r.Seconds || r.Elements[tally.Element].Slots != 4 {
				t.Errorf("%s ran %+v in a solve of %v s, with %d slots", tally.Element, span, r.Seconds, r.Elements[tally.Element].Slots)
			}
		}
	}
	if timed != r.Runs {
		t.Errorf("%d of %d runs have a time", timed, r.Runs)
	}
}
