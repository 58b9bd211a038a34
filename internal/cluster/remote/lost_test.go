package remote_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc"

	"github.com/cascade/cascade/internal/cluster/host"
	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/element"
)

func observe() (*zap.Logger, *observer.ObservedLogs) {
	core, entries := observer.New(zap.InfoLevel)
	return zap.New(core), entries
}

func awaitLog(t *testing.T, entries *observer.ObservedLogs, message string) map[string]any {
	t.Helper()
	eventually(t, func() bool { return entries.FilterMessageSnippet(message).Len() > 0 })
	return entries.FilterMessageSnippet(message).All()[0].ContextMap()
}

func TestTheCoordinatorMayStartFirst(t *testing.T) {
	t.Parallel()
	logger, entries := observe()
	name := movingAt(nowhere(t))
	result := begin(t.Context(), connect(t, "", remote.Options{Worker: name, Logger: logger}))
	warning := awaitLog(t, entries, "cannot reach the worker")
	if warning["element"] != "wing" || warning["address"] != name.Address() || warning["round"] != int64(3) {
		t.Errorf("the warning has %v", warning)
	}
	name.Store(serve(t, echo, host.Options{}).address)
	must(t, receive(t, result))
}

func TestAnAbsentWorkerIsNamed(t *testing.T) {
	t.Parallel()
	address := nowhere(t)
	err := solve(t, connect(t, address, remote.Options{Timeout: 200 * time.Millisecond}))
	wantError(t, err, `element "wing" at `+address, "could not be reached within 200ms", "--worker-timeout")
}

func TestAStoppedWorkersCallIsRepeatedOnItsReplacement(t *testing.T) {
	t.Parallel()
	g := newGate()
	first := serve(t, g.solve, host.Options{})
	name := movingAt(first.address)
	result := begin(t.Context(), connect(t, "", remote.Options{Worker: name}))
	receive(t, g.entered)
	name.Store(serve(t, echo, host.Options{}).address)
	first.stop()
	receive(t, g.cancelled)
	must(t, receive(t, result)) // and not the answer of the solve that was cut short
}

func TestAQuietSolveOutlastsTheTimeout(t *testing.T) {
	t.Parallel()
	g := newGate()
	result := begin(t.Context(), connect(t, serve(t, g.solve, host.Options{}).address, remote.Options{Timeout: time.Second}))
	receive(t, g.entered)
	time.Sleep(2500 * time.Millisecond)
	close(g.release)
	must(t, receive(t, result))
	if len(g.entered) > 0 {
		t.Error("the call was repeated")
	}
}

// frozenCall returns a call in progress, whose network has just frozen.
func frozenCall(t *testing.T, timeout time.Duration) (*gate, *link, *moving, *observer.ObservedLogs, <-chan error) {
	g := newGate()
	network := newLink(t, serve(t, g.solve, host.Options{}).address)
	name := movingAt(network.address)
	logger, entries := observe()
	client := connect(t, "", remote.Options{Worker: name, Timeout: timeout, Logger: logger})
	_, err := client.Describe(t.Context(), element.Expectation{Name: "wing"})
	must(t, err)
	result := begin(t.Context(), client)
	receive(t, g.entered)
	network.frozen.Store(true)
	return g, network, name, entries, result
}

func TestAPausedWorkerKeepsItsCall(t *testing.T) {
	t.Parallel()
	g, network, _, entries, result := frozenCall(t, 4*time.Second)
	awaitLog(t, entries, "waiting for it")
	network.frozen.Store(false)
	awaitLog(t, entries, "reached the worker")
	close(g.release)
	must(t, receive(t, result))
	if len(g.entered) > 0 {
		t.Error("the call was repeated")
	}
}

func TestASilentWorkerIsGivenUp(t *testing.T) {
	t.Parallel()
	_, network, _, _, result := frozenCall(t, 500*time.Millisecond)
	wantError(t, receive(t, result), `element "wing" at `+network.address, "did not return within 500ms")
}

func TestOneAbsenceGetsOneWarning(t *testing.T) {
	t.Parallel()
	_, network, name, entries, result := frozenCall(t, 2*time.Second)
	awaitLog(t, entries, "waiting for it")
	name.Store(nowhere(t))
	network.cut()
	wantError(t, receive(t, result), "did not return")
	if entries.Len() != 1 {
		t.Errorf("the log is %v", entries.All())
	}
}

func TestASilentWorkersReplacementIsFound(t *testing.T) {
	t.Parallel()
	_, _, name, _, result := frozenCall(t, 2*time.Second)
	name.Store(serve(t, echo, host.Options{}).address)
	must(t, receive(t, result))
}

func TestACallThatKeepsLosingItsWorkerEnds(t *testing.T) {
	t.Parallel()
	var network atomic.Pointer[link]
	var calls atomic.Int32
	worker := serve(t, func(ctx context.Context, _ *element.Request) (*element.Reply, error) {
		calls.Add(1)
		network.Load().cut()
		<-ctx.Done()
		return nil, ctx.Err()
	}, host.Options{})
	network.Store(newLink(t, worker.address))
	wantError(t, solve(t, connect(t, network.Load().address, remote.Options{})), "lost 10 times in one call")
	if calls.Load() > 10 {
		t.Errorf("%d calls", calls.Load())
	}
}

func TestCancellationEndsTheSolveAndTheWait(t *testing.T) {
	t.Parallel()
	g := newGate()
	ctx, cancel := context.WithCancel(t.Context())
	logger, entries := observe()
	solving := begin(ctx, connect(t, serve(t, g.solve, host.Options{}).address, remote.Options{}))
	waiting := begin(ctx, connect(t, nowhere(t), remote.Options{Logger: logger}))
	receive(t, g.entered)
	awaitLog(t, entries, "cannot reach")
	cancel()
	receive(t, g.cancelled)
	for _, result := range []<-chan error{solving, waiting} {
		if err := receive(t, result); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

func TestOtherServersAreRefusedAtOnce(t *testing.T) {
	t.Parallel()
	web := httptest.NewServer(http.NotFoundHandler())
	defer web.Close()
	wantError(t, solve(t, connect(t, web.Listener.Addr().String(), remote.Options{})), "not a gRPC server")

	listener, err := transport.Listen("test", "127.0.0.1:0")
	must(t, err)
	other := grpc.NewServer()
	defer other.Stop()
	go func() { _ = other.Serve(listener) }()
	wantError(t, solve(t, connect(t, listener.Addr().String(), remote.Options{})), "not a Cascade worker")
}
