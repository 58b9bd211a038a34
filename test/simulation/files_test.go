package simulation

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/testkit/testenv"
	"github.com/cascade/cascade/worker"
)

// unpack writes an archive of files, all executable, and returns the project of its p.yaml.
func unpack(t *testing.T, archive string, programs ...string) project {
	t.Helper()
	testenv.NeedPrograms(t, programs...)
	p := project{t, filepath.Join(t.TempDir(), "my design", "p.yaml")}
	for _, f := range txtar.Parse([]byte(archive)).Files {
		p.write(f.Name, string(f.Data))
	}
	return p
}

func (p project) beside(name string) string { return filepath.Join(filepath.Dir(p.path), name) }

func (p project) write(name, content string) {
	p.Helper()
	// A program that another test starts meanwhile would hold the file open, and so unfit to run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if err := errors.Join(os.MkdirAll(filepath.Dir(p.beside(name)), 0o777), os.WriteFile(p.beside(name), []byte(content), 0o777)); err != nil {
		p.Fatal(err)
	}
}

func (p project) read(name string) string {
	content, _ := os.ReadFile(p.beside(name)) // a log that nothing was written to is empty
	return string(content)
}

func (p project) edit(name, from, to string) {
	p.Helper()
	if !strings.Contains(p.read(name), from) {
		p.Fatalf("%s has no %q", name, from)
	}
	p.write(name, strings.Replace(p.read(name), from, to, 1))
}

func wantText(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

// wantOptimum demands a verdict of converged, with x at a given value.
func wantOptimum(t testing.TB, r *coordinator.Result, x float64) {
	t.Helper()
	if r.Status != coordinator.Converged || math.Abs(float64(r.Variables["x"])-x) > 1e-3 {
		t.Fatalf("%s at x = %v, want %v: %s", r.Status, r.Variables["x"], x, r.Message)
	}
}

// serve hosts an element until the test ends, and returns the options that reach it.
func (p project) serve(element string) coordinator.Options {
	p.Helper()
	address, _ := p.serveAt(p.Context(), element, "127.0.0.1:0")
	return coordinator.Options{Workers: map[string]string{element: address}}
}

func (p project) serveAt(ctx context.Context, element, listen string) (address string, stopped <-chan struct{}) {
	p.Helper()
	return p.serveWith(ctx, element, worker.Options{Listen: listen})
}

func (p project) serveWith(ctx context.Context, element string, o worker.Options) (address string, stopped <-chan struct{}) {
	p.Helper()
	loaded, ready, done := p.load(), make(chan string), make(chan struct{})
	o.Ready = func(address string) { ready <- address }
	var err error
	go func() {
		defer close(done)
		err = worker.Serve(ctx, loaded, element, o)
	}()
	select {
	case address = <-ready:
		p.Cleanup(func() { <-done })
	case <-done:
		p.Fatal(err)
	}
	return address, done
}
