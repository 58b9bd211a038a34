package faults_test

import (
	"context"
	"io"
	"net"
	"sync"
	"testing"

	"github.com/cascade/cascade/internal/cluster/host"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/subproblem"
	"github.com/cascade/cascade/internal/input/spec"
)

// unlucky is a worker that its schedule can restart, behind a cable that it can cut.
type unlucky struct {
	problem  *spec.Problem
	index    int
	cacheDir string
	schedule *schedule

	mu      sync.Mutex
	address string // of its present life
	ends    []net.Conn
}

// life is the worker between two restarts. Only the disk outlasts it.
type life struct {
	element.Element
	*unlucky
	end context.CancelFunc
}

// start returns the address of the cable's near end.
func (w *unlucky) start(t *testing.T) string {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	var running sync.WaitGroup
	ready := make(chan struct{})
	listens := sync.OnceFunc(func() { close(ready) })
	running.Go(func() {
		defer listens()
		for t.Context().Err() == nil {
			if err := w.live(t.Context(), listens); err != nil {
				t.Error(err)
				return
			}
		}
	})
	<-ready
	running.Go(func() { w.carry(t.Context(), listener, &running) })
	t.Cleanup(func() {
		_ = listener.Close()
		w.cut()
		running.Wait()
	})
	return listener.Addr().String()
}

func (w *unlucky) live(ctx context.Context, listens func()) (err error) {
	l, source := &life{unlucky: w}, w.problem.Elements[w.index]
	ctx, l.end = context.WithCancel(ctx)
	defer l.end()
	if l.Element, err = subproblem.New(w.problem, w.index, subproblem.Options{Func: l.model, CacheDir: w.cacheDir}); err != nil {
		return err
	}
	return host.Serve(ctx, l, host.Options{Name: source.Name, Definition: source.Definition, Listen: "127.0.0.1:0", Ready: func(address string) {
		w.moveTo(address)
		listens()
	}})
}

func (w *unlucky) moveTo(address string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.address = address
}

func (w *unlucky) carry(ctx context.Context, listener net.Listener, running *sync.WaitGroup) {
	for {
		near, err := listener.Accept()
		if err != nil {
			return
		}
		w.mu.Lock()
		far, err := new(net.Dialer).DialContext(ctx, "tcp", w.address)
		if err == nil {
			w.ends = append(w.ends, near, far)
		}
		w.mu.Unlock()
		if err != nil {
			_ = near.Close()
			continue
		}
		for _, way := range [][2]net.Conn{{near, far}, {far, near}} {
			running.Go(func() {
				_, _ = io.Copy(way[0], way[1])
				_ = way[0].Close()
			})
		}
	}
}

func (w *unlucky) cut() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, end := range w.ends {
		_ = end.Close()
	}
	w.ends = nil
}

// restart ends the life in the middle of the call whose context is ctx.
func (l *life) restart(ctx context.Context) error {
	l.moveTo("") // Another test may be given the old port.
	l.cut()
	l.end()
	<-ctx.Done()
	return ctx.Err()
}

// onPurpose marks the repeats of runs that surprised. Under --async, it depends on timing which those are.
type onPurpose struct{}

func (l *life) Solve(ctx context.Context, r *element.Request) (*element.Reply, error) {
	source := l.problem.Elements[l.index]
	switch l.schedule.next(source.Name) {
	case restartWorker:
		return nil, l.restart(ctx)
	case loseReply:
		defer l.cut()
	case dropCall:
		if l.cut(); source.Model == nil { // The worker goes on with a model's solve.
			<-ctx.Done()
			return nil, ctx.Err()
		}
	default:
	}
	if r.Delegation != nil && r.Delegation.Async {
		ctx = context.WithValue(ctx, onPurpose{}, true)
	}
	return l.Element.Solve(ctx, r)
}

func (l *life) model(ctx context.Context, in map[string]float64) (map[string]float64, error) {
	switch l.schedule.next(inModel) {
	case restartWorker:
		return nil, l.restart(ctx)
	case dropCall, loseReply:
		l.cut()
	default:
	}
	if ctx.Value(onPurpose{}) == nil {
		l.schedule.finish(in)
	}
	return simulate(in), nil
}
