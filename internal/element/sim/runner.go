package sim

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/element/meter"
	"github.com/cascade/cascade/internal/element/sim/function"
	"github.com/cascade/cascade/internal/element/sim/kinds"
	"github.com/cascade/cascade/internal/element/sim/model"
	"github.com/cascade/cascade/internal/element/sim/store"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/telemetry/logs"
)

// Options say where a model lives and where its results go.
type Options struct {
	Element    string
	Dir        string // the problem's folder
	CacheDir   string // by default, results are kept in memory only
	FailureDir string // by default, failed evaluations stay in the temporary folder
	Func       Func   // for a model that is a Go function
	Pool       *Pool  // for the models of parts; may be nil
	Logger     *zap.Logger

	note func(string) // for Check
}

// Runner evaluates one model. It is safe for concurrent use.
type Runner struct {
	spec     *spec.Model
	layout   *model.Layout
	model    model.Model
	cacheDir string
	pool     *Pool
	logger   *zap.Logger
	slots    chan struct{} // a token for each running evaluation
	vouching chan struct{} // a lock that can be waited for under a context
	warned   atomic.Bool   // of a failure, in this run

	mutex    sync.Mutex
	identity identity
	cache    *cache
	edited   bool      // the model's files have changed since identity was taken
	vouched  bool      // an opaque model has shown that cache belongs to it
	witness  []float64 // the point by which it showed that
}

// Open finds a model's program and files. It runs nothing and calls no server.
func Open(m *spec.Model, o Options) (*Runner, error) {
	r := &Runner{
		spec: m, layout: model.NewLayout(m), cacheDir: o.CacheDir, logger: logs.OrNop(o.Logger).With(zap.String("model", o.Element)),
		slots: make(chan struct{}, max(1, m.Concurrency)), vouching: make(chan struct{}, 1),
	}
	r.pool = o.Pool
	source, err := sourceOf(m, o.Func)
	if err != nil {
		return nil, err
	}
	r.model, err = source.Open(model.Setup{Spec: m, Layout: r.layout, Element: o.Element, Dir: o.Dir, FailureDir: o.FailureDir, Logger: r.logger, Note: o.note})
	if err != nil {
		return nil, err
	}
	if r.identity, err = r.identify(); err != nil {
		return nil, err
	}
	r.cache = r.newCache("")
	return r, nil
}

func sourceOf(m *spec.Model, f Func) (model.Source, error) {
	switch {
	case !m.IsFunction():
		return kinds.SourceOf(m), nil
	case f == nil:
		return nil, fmt.Errorf("the model has no `%s`; add one, or serve the element from a Go program that supplies the function",
			strings.Join(kinds.Keys(), "` and no `"))
	}
	return function.Source{Func: f}, nil
}

// Concurrency is how many evaluations may run at once.
func (r *Runner) Concurrency() int { return cap(r.slots) }

// InputNames names the coordinates of a point: the entries of the inputs that are variables.
func (r *Runner) InputNames() []string {
	names := make([]string, len(r.layout.Variables))
	for i := range names {
		names[i] = r.layout.Variable(i)
	}
	return names
}

// OutputNames names the entries of the outputs.
func (r *Runner) OutputNames() []string { return slices.Clone(r.layout.Outputs) }

// Fingerprint changes when the model does, but not with the folder that it lies in.
func (r *Runner) Fingerprint() string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.identity.fingerprint
}

// ForgetFailures begins a new run: failed points get another try, and the model
// is looked at afresh. If it has changed, so has Fingerprint.
func (r *Runner) ForgetFailures() {
	id, err := r.identify()
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if err != nil {
		// Evaluations will meet the same fault, and no old result may hide it.
		r.logger.Warn("cannot read the model's files", zap.Error(err))
		id = identity{fingerprint: "unreadable"}
	}
	changed := id.fingerprint != r.identity.fingerprint || r.edited
	r.identity, r.edited, r.vouched = id, err != nil, false
	if changed {
		r.cache = r.newCache("")
	}
	if err != nil {
		r.cache.disk = store.Store{}
	}
	r.cache.forgetFailures()
	r.warned.Store(false)
	if opaque, ok := r.model.(model.Opaque); ok {
		opaque.Forget()
	}
}

// Values returns the outputs at x, which holds the entries of the inputs that
// are variables. The error is a *Failure when the point is at fault.
func (r *Runner) Values(ctx context.Context, x []float64, t *Tally) ([]float64, error) {
	sample, err := r.sample(ctx, x, t)
	return slices.Clone(sample.Outputs), err
}

func (r *Runner) sample(ctx context.Context, x []float64, t *Tally) (model.Sample, error) {
	x, err := r.admit(x)
	if err != nil {
		return model.Sample{}, err
	}
	c, err := r.currentCache(ctx, x, t)
	if err != nil {
		return model.Sample{}, err
	}
	compute := r.viaPool(ctx, c, valuesKey(x), func() ([]float64, error) { return r.evaluate(ctx, x, t) })
	numbers, err := c.get(ctx, valuesKey(x), r.sampleSize(), r.mayKeep, compute)
	if err != nil {
		return model.Sample{}, err
	}
	m := len(r.layout.Outputs)
	return model.Sample{Outputs: numbers[:m], Jacobian: numbers[m:]}, nil
}

// admit returns x as the cache knows it: -0 and 0 are one point.
func (r *Runner) admit(x []float64) ([]float64, error) {
	if len(x) != len(r.layout.Variables) {
		return nil, fmt.Errorf("the point has %d entries, and the model takes %d", len(x), len(r.layout.Variables))
	}
	x = slices.Clone(x)
	for i, v := range x {
		if !model.Finite(v) {
			return nil, &Failure{Detail: fmt.Sprintf("input %q is %v", r.layout.Variable(i), v)}
		}
		if v == 0 {
			x[i] = 0
		}
	}
	return x, nil
}

// givesJacobian tells whether gradients come in the same call as the values.
func (r *Runner) givesJacobian() bool {
	_, separate := r.model.(model.Differentiator)
	return !separate && r.spec.PromisesGradients()
}

func (r *Runner) sampleSize() int {
	if r.givesJacobian() {
		return len(r.layout.Outputs) * (1 + len(r.layout.Variables))
	}
	return len(r.layout.Outputs)
}

// evaluate calls the model, and returns its outputs followed by any gradients.
func (r *Runner) evaluate(ctx context.Context, x []float64, t *Tally) ([]float64, error) {
	numbers, err := r.call(ctx, t, true, func() ([]float64, error) {
		sample, err := r.model.Evaluate(ctx, x)
		return slices.Concat(sample.Outputs, sample.Jacobian), err
	})
	if err == nil {
		t.Evaluations++
	}
	return numbers, err
}

// call runs work within the model's concurrency, and counts it if it fails.
// A call that only adds gradients is not a new point.
func (r *Runner) call(ctx context.Context, t *Tally, newPoint bool, work func() ([]float64, error)) ([]float64, error) {
	select {
	case r.slots <- struct{}{}:
		defer func() { <-r.slots }()
	case <-ctx.Done():
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	numbers, err := metered(meter.From(ctx), newPoint, work)
	if model.IsFailure(err) {
		t.add(Tally{Evaluations: 1, Failures: 1, LastFailure: err.Error()})
		level := zap.WarnLevel
		if r.warned.Swap(true) {
			level = zap.InfoLevel // the result counts them all
		}
		r.logger.Log(level, "an evaluation failed", zap.String("cause", err.Error()))
	}
	return numbers, markUnusable(ctx, err)
}

// metered shows work as running, and counts it from its beginning: it may never end.
func metered(m *meter.Meter, newPoint bool, work func() ([]float64, error)) ([]float64, error) {
	if newPoint {
		m.Update(func(r *meter.Reading) { r.Evaluations++ })
	}
	defer m.Begin()()
	numbers, err := work()
	if model.IsFailure(err) {
		m.Update(func(r *meter.Reading) {
			if r.Failures, r.LastFailure = r.Failures+1, err.Error(); !newPoint {
				r.Evaluations++
			}
		})
	}
	return numbers, err
}

// unusable is an error of a model that could not be called at all. It matches
// element.ErrModel, so that a private element's worker withholds its details.
type unusable struct{ error }

func (u unusable) Unwrap() error      { return u.error }
func (unusable) Is(target error) bool { return target == element.ErrModel }

func markUnusable(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil || model.IsFailure(err) {
		return err
	}
	return unusable{err}
}

// mayKeep tells whether a new result still belongs to the fingerprint. After an
// edit in mid-run it does not, and it must stay out of the disk cache.
func (r *Runner) mayKeep() bool {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.edited {
		return false
	}
	touched := r.identity.touched()
	if touched == "" {
		return true
	}
	if id, err := r.identify(); err == nil && id.fingerprint == r.identity.fingerprint {
		r.identity = id
		return true
	}
	r.edited = true
	r.logger.Warn("a file of the model changed during the run, so no more results are kept for later runs", zap.String("file", touched))
	return false
}
