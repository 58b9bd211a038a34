package spawn

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"sync"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/telemetry/logs"
)

// Options are common to the workers of a run.
type Options struct {
	Executable           string // default: cascade, from the PATH
	CacheDir, FailureDir string
	Logger               *zap.Logger // receives the workers' logs too
}

// Worker is one element's process, started when it is needed and again after
// it has died. It is a transport.Locator.
type Worker struct {
	command []string
	order   order
	name    string
	logger  *zap.Logger

	mutex   sync.Mutex
	process *process // the latest
	address string
	stopped bool
}

// New returns the worker for an element of p, without starting it.
func New(p *spec.Problem, index int, o Options) *Worker {
	name, logger := p.Elements[index].Name, logs.OrNop(o.Logger)
	return &Worker{
		// The element and the file are there for people who list processes.
		command: []string{cmp.Or(o.Executable, "cascade"), "worker", "--spawned", "--element", name, "--", cmp.Or(p.Path, p.Name)},
		order: order{
			Format: format, Path: cmp.Or(p.Path, p.Name), Dir: p.Dir, Source: p.Source, Included: p.Included, Set: p.Set, Element: index,
			CacheDir: o.CacheDir, FailureDir: o.FailureDir, Key: rand.Text(),
			LogLevel: min(max(logger.Level(), zap.DebugLevel), zap.ErrorLevel).String(),
		},
		name:   name,
		logger: logger,
	}
}

// Key is the secret without which the worker refuses every call but for its health.
func (w *Worker) Key() string { return w.order.Key }

// Address returns where the worker last listened.
func (w *Worker) Address() string {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.address
}

// Locate returns the address of a running process, and starts one if need be.
func (w *Worker) Locate(ctx context.Context) (string, error) {
	const maxStarts = 3 // A process may be killed while it starts.
	for starts := 1; ; starts++ {
		p, err := w.current()
		if err != nil {
			return "", err
		}
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case <-p.ready:
		}
		if p.err == nil {
			w.mutex.Lock()
			w.address = p.address
			w.mutex.Unlock()
			return p.address, nil
		}
		if !p.killed || starts == maxStarts {
			return "", p.err
		}
	}
}

func (w *Worker) current() (*process, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.stopped {
		return nil, errors.New("the worker has been stopped")
	}
	if w.process != nil && !w.process.ended() {
		return w.process, nil
	}
	if w.process != nil && w.process.err == nil {
		w.logger.Warn("a spawned worker ended; starting it again", zap.String("element", w.name), zap.String("cause", w.process.epitaph()))
	}
	p, err := start(w.command, w.order, w.logger)
	if err != nil {
		return nil, err
	}
	w.process = p
	return p, nil
}

// Stop returns when the process has ended.
func (w *Worker) Stop() {
	w.mutex.Lock()
	w.stopped = true
	p := w.process
	w.mutex.Unlock()
	if p != nil {
		p.stop()
	}
}
