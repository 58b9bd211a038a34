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
	"github.com/cascade/cascade/problem"
)

// unlucky is a worker behind a cable that its schedule can cut.
type unlucky struct {
	problem  *spec.Problem
	index    int
	schedule *schedule

	mu      sync.Mutex
	element element.Element
	ends    []net.Conn
}

// startWorker returns the address of the cable's near end.
func startWorker(t *testing.T, p *problem.Problem, index int, s *schedule) string {
	t.Helper()
	w := &unlucky{problem: spec.Unseal((*spec.Sealed)(p)), index: index, schedule: s}
	if err := w.boot(); err != nil {
		t.Fatal(err)
	}
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	var running sync.WaitGroup
	ready, source := make(chan string, 1), w.problem.Elements[index]
	running.Go(func() {
		defer close(ready)
		if err := host.Serve(t.Context(), w, host.Options{
			Name: source.Name, Definition: source.Definition, Listen: "127.0.0.1:0", Ready: func(address string) { ready <- address },
		}); err != nil {
			t.Error(err)
		}
	})
	address := <-ready
	running.Go(func() { w.carry(t.Context(), listener, address, &running) })
	t.Cleanup(func() {
		_ = listener.Close()
		w.cut()
		running.Wait()
	})
	return listener.Addr().String()
}

func (w *unlucky) carry(ctx context.Context, listener net.Listener, address string, running *sync.WaitGroup) {
	for {
		near, err := listener.Accept()
		if err != nil {
			return
		}
		far, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err != nil {
			_ = near.Close()
			continue
		}
		w.mu.Lock()
		w.ends = append(w.ends, near, far)
		w.mu.Unlock()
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

// boot replaces the element by one that remembers nothing.
func (w *unlucky) boot() (err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.element, err = subproblem.New(w.problem, w.index, subproblem.Options{Func: model})
	return err
}

func (w *unlucky) current() element.Element {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.element
}

func (w *unlucky) Describe(ctx context.Context, want element.Expectation) (*element.Description, error) {
	return w.current().Describe(ctx, want)
}

func (w *unlucky) Solve(ctx context.Context, r *element.Request) (*element.Reply, error) {
	f := w.schedule.next(w.problem.Elements[w.index].Name)
	switch f {
	case none, restartCoordinator:
		return w.current().Solve(ctx, r)
	case loseReply:
		defer w.cut()
		return w.current().Solve(ctx, r)
	case restartWorker:
		if err := w.boot(); err != nil {
			return nil, err
		}
	case dropCall:
	}
	w.cut()
	if w.problem.Elements[w.index].Model != nil { // The worker goes on with a model's solve.
		return w.current().Solve(ctx, r)
	}
	<-ctx.Done()
	return nil, ctx.Err()
}
