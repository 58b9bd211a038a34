package coordinator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/output/rundir"
)

// Simulation is an element's model at work.
type Simulation struct {
	Element string
	Running int     // evaluations under way
	Seconds float64 // how long the oldest has run, or the model has been down
	Down    bool    // it fails at a point that worked before, and is waited for
}

// simulationsInterval is the time between calls of Options.Simulations.
const simulationsInterval = time.Second

// underWay holds the meter of each unanswered solve, with its element.
type underWay struct {
	mutex  sync.Mutex
	meters map[*meter.Meter]int
}

// simulates tells whether element i may have a model.
func (d *driver) simulates(i int) bool {
	return d.problem.Elements[i].Model != nil || d.problem.Elements[i].Private
}

// meter follows a solve of element i. If that ends in an error, end enters the calls that it made.
func (d *driver) meter(ctx context.Context, i int, described *element.Description, terms callTerms) (_ context.Context, end func(error)) {
	if !d.simulates(i) {
		return ctx, func(error) {}
	}
	m := &meter.Meter{Run: d.ledger.Run}
	if !terms.free {
		m = d.book.Meter(i, described, terms.now, terms.most)
		if m.Watched = d.options.Simulations != nil; terms.cap != nil {
			m.Cap = terms.cap
		}
	}
	m.Patience = cmp.Or(d.options.WorkerTimeout, remote.DefaultTimeout)
	d.underWay.mutex.Lock()
	defer d.underWay.mutex.Unlock()
	if d.underWay.meters == nil {
		d.underWay.meters = map[*meter.Meter]int{}
	}
	d.underWay.meters[m] = i
	return meter.With(ctx, m), func(err error) {
		d.underWay.mutex.Lock()
		delete(d.underWay.meters, m)
		d.underWay.mutex.Unlock()
		if err != nil && terms.queue != nil { // it may end at any time
			terms.queue.Charge(unanswered(m.Read(), err))
		} else if err != nil {
			d.enter(i, terms.round, unanswered(m.Read(), err))
		}
	}
}

// unanswered is the cost of a solve that gave no reply.
func unanswered(r meter.Reading, err error) *element.Reply {
	if r.Failures == 0 && errors.Is(err, element.ErrModel) { // it could not be started, or its worker keeps no count
		return &element.Reply{Evaluations: max(r.Evaluations, 1), Failures: 1, LastFailure: err.Error()}
	}
	return &element.Reply{Evaluations: r.Evaluations, Failures: r.Failures, LastFailure: r.LastFailure}
}

// showSimulations calls Options.Simulations until the caller calls stop.
func (d *driver) showSimulations() (stop func()) {
	if d.options.Simulations == nil {
		return func() {}
	}
	ticker, done := time.NewTicker(simulationsInterval), make(chan struct{})
	go func() {
		for {
			select {
			case <-ticker.C:
				d.options.Simulations(d.simulations())
			case <-done:
				return
			}
		}
	}()
	return func() {
		ticker.Stop()
		done <- struct{}{}
	}
}

// simulations lists the models at work, the longest first.
func (d *driver) simulations() []Simulation {
	d.underWay.mutex.Lock()
	defer d.underWay.mutex.Unlock()
	byElement := map[int]Simulation{}
	for m, i := range d.underWay.meters {
		r, s := m.Read(), byElement[i]
		since := r.DownSince
		if since.IsZero() && len(r.Running) > 0 {
			since = r.Running[0]
		}
		if !since.IsZero() {
			byElement[i] = Simulation{
				Element: d.problem.Elements[i].Name, Running: s.Running + len(r.Running),
				Seconds: max(s.Seconds, time.Since(since).Seconds()), Down: s.Down || !r.DownSince.IsZero(),
			}
		}
	}
	return slices.SortedFunc(maps.Values(byElement), func(a, b Simulation) int {
		return cmp.Or(cmp.Compare(int(b.Seconds), int(a.Seconds)), cmp.Compare(a.Element, b.Element))
	})
}

// recallCalls takes up the models' calls that a stopped run made after its last
// checkpoint. Their answers are in the cache, so nothing else would count them.
func (d *driver) recallCalls() {
	if !d.options.Resume || d.folder == nil {
		return
	}
	var stopped Result
	if run, err := rundir.Read(d.options.RunDir); err != nil || json.Unmarshal(run.Result, &stopped) != nil {
		return
	}
	for i, e := range d.problem.Elements {
		if c, was := &d.ledger.Costs[i], stopped.Elements[e.Name]; d.simulates(i) && was.Evaluations > c.Evaluations {
			c.Evaluations, c.Failures, c.LastFailure = was.Evaluations, was.FailedEvaluations, was.LastFailure
		}
	}
}
