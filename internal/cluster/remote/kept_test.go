package remote_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/cascade/cascade/internal/cluster/host"
	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/element"
)

func (g *gate) wantOneSolve(t *testing.T) {
	t.Helper()
	if len(g.entered)+len(g.cancelled) > 0 {
		t.Errorf("the solve began %d more times, and was cancelled %d times", len(g.entered), len(g.cancelled))
	}
}

func TestASolveOutlivesACutLink(t *testing.T) {
	t.Parallel()
	g := newGate()
	logger, entries := observe()
	network := newLink(t, serve(t, g.solve, host.Options{Logger: logger}).address)
	result := begin(t.Context(), connect(t, network.address, remote.Options{Keep: never}))
	receive(t, g.entered)
	network.cut()
	awaitLog(t, entries, "back for its solve")
	close(g.release)
	must(t, receive(t, result))
	g.wantOneSolve(t)
}

// abandoned returns a worker whose coordinator has gone in the middle of a solve.
func abandoned(t *testing.T, keep time.Duration, o host.Options) (*gate, *server) {
	g := newGate()
	logger, entries := observe()
	o.Logger = logger
	worker := serve(t, g.solve, o)
	client := connect(t, worker.address, remote.Options{Keep: keep})
	ctx, cancel := context.WithCancel(t.Context())
	result := begin(ctx, client)
	receive(t, g.entered)
	cancel()
	if err := receive(t, result); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	client.Close()
	awaitLog(t, entries, "keeping its solve")
	return g, worker
}

func TestTheNextCoordinatorGetsTheAnswerOfItsOwnRun(t *testing.T) {
	t.Parallel()
	g, worker := abandoned(t, never, host.Options{})
	close(g.release)
	client := connect(t, worker.address, remote.Options{Keep: time.Minute, Timeout: time.Minute})
	for _, other := range []element.Request{{Start: []float64{7}, Run: "r2", Round: 3}, {Start: []float64{8}, Run: "r1", Round: 3}} {
		_, err := client.Solve(t.Context(), &other)
		must(t, err)
		receive(t, g.entered)
	}
	must(t, solve(t, client))
	g.wantOneSolve(t)
}

func TestAnAbandonedSolveEnds(t *testing.T) {
	t.Parallel()
	t.Run("when its time is up", func(t *testing.T) {
		g, _ := abandoned(t, time.Millisecond, host.Options{})
		receive(t, g.cancelled)
	})
	t.Run("when its worker is idle", func(t *testing.T) {
		t.Parallel()
		g, worker := abandoned(t, never, host.Options{ExitWhenIdle: 3 * time.Second})
		receive(t, g.cancelled)
		receive(t, worker.done)
	})
	t.Run("when its run is cancelled", func(t *testing.T) {
		g, worker := abandoned(t, never, host.Options{})
		client := connect(t, worker.address, remote.Options{Keep: never})
		_, err := client.Describe(t.Context(), element.Expectation{Name: "wing"})
		must(t, errors.Join(err, client.Cancel(t.Context(), "r2")))
		g.wantOneSolve(t)
		must(t, client.Cancel(t.Context(), "r1"))
		receive(t, g.cancelled)
	})
	t.Run("when another run needs the model", func(t *testing.T) {
		if testing.Short() {
			t.Skip("waits ten seconds")
		}
		t.Parallel()
		g, worker := abandoned(t, never, host.Options{})
		client, other := connect(t, worker.address, remote.Options{Keep: never}), make(chan error)
		go func() {
			_, err := client.Solve(t.Context(), &element.Request{Run: "r2"})
			other <- err
		}()
		receive(t, g.cancelled)
		close(g.release)
		must(t, receive(t, other))
	})
}
