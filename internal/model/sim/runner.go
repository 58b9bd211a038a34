package sim

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/crash"
	"github.com/cascade/cascade/internal/model/function"
	"github.com/cascade/cascade/internal/model/kinds"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/model/store"
	"github.com/cascade/cascade/internal/telemetry/logs"
)

// Options say where a model lives and where its results go.
type Options struct {
	Element    string
	Dir        string  // the problem's folder
	CacheDir   string  // by default, results are kept in memory only
	FailureDir string  // by default, failed evaluations stay in the temporary folder
	Func       Func    // for a model that is a Go function
	Pool       *Pool   // for the models of parts; may be nil
	Exact      bool    // Func is made of formulas, so it neither changes nor goes down
	Kin        *Runner // of the same element with other parameters, whose processes it may use; may be nil
	Site       model.Site
	Logger     *zap.Logger

	note func(string) // for Check
}

// Runner evaluates one model. It is safe for concurrent use.
type Runner struct {
	element  string
	spec     *spec.Model
	layout   *model.Layout
	model    model.Model
	cacheDir string
	origin   origin
	pool     *Pool
	exact    bool
	watch    crash.Watch // zero for a model that runs on another machine
	logger   *zap.Logger

	slots     gate // holds a token for each running evaluation
	vouching  gate
	examining gate
	failures  failureLog
	health    atomic.Pointer[health]

	mutex     sync.Mutex
	identity  identity
	cache     *cache
	disk      store.Store // holds its editions; see settle
	evaluated bool        // since identity was taken
	edit      error       // the model's files have changed since then
	vouched   bool        // cache belongs to the model as it is now
	run       string      // the one that last saw to that
}

// Open finds a model's program and files. It runs nothing and calls no server.
func Open(m *spec.Model, o Options) (*Runner, error) {
	r := &Runner{
		element: o.Element, spec: m, layout: model.NewLayout(m), cacheDir: o.CacheDir, logger: logs.OrNop(o.Logger).With(zap.String("model", o.Element)),
		exact: o.Exact, slots: make(gate, max(1, m.Concurrency)), vouching: make(gate, 1), examining: make(gate, 1),
	}
	r.pool = o.Pool
	r.health.Store(new(health))
	source, err := sourceOf(m, o.Func)
	if err != nil {
		return nil, err
	}
	r.model, err = source.Open(model.Setup{Spec: m, Layout: model.SeenLayout(m), Element: o.Element, Dir: o.Dir, FailureDir: o.FailureDir, Site: o.Site, Logger: r.logger, Note: o.note, Kin: o.Kin.asKin()})
	if err != nil {
		return nil, err
	}
	if !o.Site.Srun && source.Needs(o.Dir).Server == "" {
		r.watch = crash.NewWatch(o.CacheDir, o.Site.Coordinator)
	}
	if r.identity, err = r.identify(); err != nil {
		return nil, err
	}
	r.origin, r.cache = originOf(m, source, o), newCache(r.diskDir(r.identity), 0)
	if err := r.cache.disk.Try(); err != nil {
		return nil, fault.BadInput("%w", err)
	}
	r.disk = r.cache.disk
	r.apply(r.identity)
	return r, nil
}

// Close ends what the model keeps running between evaluations.
func (r *Runner) Close() {
	if closer, ok := r.model.(model.Closer); ok {
		closer.Close()
	}
}

// diskDir is the model's folder in the disk cache, or "" without one.
func (r *Runner) diskDir(id identity) string {
	if r.cacheDir == "" || id.fingerprint == unreadable {
		return ""
	}
	return filepath.Join(r.cacheDir, id.fingerprint)
}

func (r *Runner) records() store.Store {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.disk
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

// unreadable is the fingerprint of a model whose files cannot be read.
const unreadable = "unreadable"

// ForgetFailures begins a new run: failed points get another try, and the model
// is looked at afresh. If it has changed, so has Fingerprint.
func (r *Runner) ForgetFailures() { r.beginRun(false) }

func (r *Runner) beginRun(keepLoaded bool) {
	id, err := r.identify()
	if err != nil {
		// Evaluations will meet the same fault, and no old result may hide it.
		r.logger.Warn("cannot read the model's files", zap.Error(err))
		id = identity{fingerprint: unreadable}
	}
	if forgetter, ok := r.model.(model.Forgetter); ok && (!keepLoaded || !r.isResident() || id.fingerprint != r.Fingerprint()) {
		forgetter.Forget()
	}
	r.failures.beginRun()
	r.health.Store(new(health))

	r.mutex.Lock()
	defer r.mutex.Unlock()
	if id.fingerprint != r.identity.fingerprint || err != nil {
		r.cache = newCache(r.diskDir(id), 0)
		r.disk = r.cache.disk
		r.apply(id)
	}
	r.identity, r.evaluated, r.edit, r.vouched = id, false, nil, false
	r.cache.forgetFailures("")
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
	if given := r.givenIn(ctx); given != nil {
		return given.sample(ctx, x)
	}
	c, err := r.currentCache(ctx, x, t)
	if err != nil {
		return model.Sample{}, err
	}
	computed := false
	numbers, err := c.get(ctx, valuesKey(x), r.sampleSize(), r.viaPool(ctx, c, valuesKey(x), func() ([]float64, error) {
		computed = true
		return r.patiently(ctx, c, t, func() ([]float64, error) { return r.evaluate(ctx, x, t) })
	}))
	if !computed {
		r.report(ctx, x, numbers, err, time.Time{})
	}
	if err != nil {
		return model.Sample{}, err
	}
	if computed || c.lastPoint(len(x)) == nil {
		c.setLastPoint(x)
	}
	return r.split(numbers), nil
}

// split parts a model's numbers into its outputs and any gradients, by the variables.
func (r *Runner) split(numbers []float64) model.Sample {
	m := len(r.layout.Outputs)
	if len(numbers) == m {
		return model.Sample{Outputs: numbers}
	}
	return model.Sample{Outputs: numbers[:m:m], Jacobian: r.layout.ByVariables(numbers[m:])}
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
	var began time.Time
	numbers, err := r.call(ctx, t, true, func() ([]float64, error) {
		began = time.Now()
		end, err := r.watch.Guard(meter.From(ctx).Run, r.element+" "+r.Fingerprint()+valuesKey(x))
		if err != nil {
			return nil, &Failure{Detail: fmt.Sprintf("%v\n  inputs:  %s", err, r.layout.Describe(x))}
		}
		defer end()
		sample, err := r.model.Evaluate(ctx, x)
		return slices.Concat(sample.Outputs, sample.Jacobian), err
	})
	if r.report(ctx, x, numbers, err, began); err == nil {
		t.Evaluations++
	}
	return numbers, err
}

// call runs work within the model's concurrency, and counts it if it fails.
// A call that only adds gradients is not a new point.
func (r *Runner) call(ctx context.Context, t *Tally, newPoint bool, work func() ([]float64, error)) ([]float64, error) {
	free, err := r.slots.lock(ctx)
	if err != nil {
		return nil, err
	}
	defer free()
	if newPoint {
		if err := r.capOf(ctx).Start(ctx); err != nil {
			return nil, err
		}
	}
	numbers, err := metered(meter.From(ctx), newPoint, work)
	if edit := r.checkFiles(); edit != nil && ctx.Err() == nil {
		return nil, edit
	}
	if model.IsFailure(err) {
		t.add(Tally{Evaluations: 1, Failures: 1, LastFailure: err.Error()})
		r.failures.add(r.logger, err)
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
// model.ErrFailed, so that a private element's worker withholds its details.
type unusable struct{ error }

func (u unusable) Unwrap() error      { return u.error }
func (unusable) Is(target error) bool { return target == model.ErrFailed }

func markUnusable(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil || model.IsFailure(err) {
		return err
	}
	return unusable{err}
}
