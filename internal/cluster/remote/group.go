package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/meter"
)

// Group is an element that has several workers. An order goes to one that has a free slot, and any other
// call to the first, which has the fits ready. A worker that is away is passed over until it returns.
type Group struct {
	members []*member

	open       context.Context // ends with Close
	close      context.CancelFunc
	background sync.WaitGroup

	mutex   sync.Mutex
	changed chan struct{}       // closed and replaced at each change of a member
	want    element.Expectation // as last asked, without a variant
	first   *member             // to answer that; the others must agree with it
	refusal error
}

type member struct {
	*Client
	described *element.Description
	busy      int
	away      bool
	gone      error // it is away, and has been waited for in vain
}

// These mark the context of a call that gives up a lost worker after a moment, and of one that does not warn of it.
type (
	impatient struct{}
	quiet     struct{}
)

type resumed struct{}

// Resumed marks the orders that some worker of a Group may have got from an earlier coordinator.
func Resumed(ctx context.Context) context.Context { return context.WithValue(ctx, resumed{}, true) }

var errAway = errors.New("the worker is away")

// NewGroup returns at once, whether or not the workers are up. It ignores Options.Worker.
func NewGroup(o Options, workers []transport.Locator) (*Group, error) {
	g := &Group{changed: make(chan struct{})}
	g.open, g.close = context.WithCancel(context.Background())
	for _, o.Worker = range workers {
		client, err := New(o)
		if err != nil {
			g.Close()
			return nil, err
		}
		g.members = append(g.members, &member{Client: client})
	}
	return g, nil
}

func (g *Group) update(change func()) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	change()
	close(g.changed)
	g.changed = make(chan struct{})
}

// Describe implements element.Element. It counts the slots of a worker that is away too, so that its absence changes no step.
func (g *Group) Describe(ctx context.Context, want element.Expectation) (*element.Description, error) {
	if want.Variant == nil {
		g.update(func() { g.want, g.first = want, nil })
	}
	descriptions, errs := make([]*element.Description, len(g.members)), make([]error, len(g.members))
	g.eachPresent(func(i int, m *member) {
		descriptions[i], errs[i] = m.Describe(context.WithValue(ctx, impatient{}, true), want)
	})
	var d *element.Description
	for i, m := range g.members {
		if errors.Is(errs[i], errAway) {
			g.miss(m)
		} else if errs[i] != nil {
			return nil, errs[i]
		} else if d = cmp.Or(d, descriptions[i]); descriptions[i] != nil && want.Variant == nil {
			g.admit(m, descriptions[i])
		}
	}
	if _, err := g.take(ctx, false); err != nil {
		return nil, err
	} else if d == nil { // one has returned meanwhile
		return g.Describe(ctx, want)
	}
	sum := *d
	sum.Shared, sum.Slots = true, 0
	g.update(func() {
		for _, m := range g.members {
			sum.Slots += cmp.Or(m.described, d).Slots
		}
	})
	return &sum, nil
}

func (g *Group) eachPresent(do func(int, *member)) {
	var calls sync.WaitGroup
	g.mutex.Lock()
	for i, m := range g.members {
		if !m.away {
			calls.Go(func() { do(i, m) })
		}
	}
	g.mutex.Unlock()
	calls.Wait()
}

// admit holds a worker's description against the first one's.
func (g *Group) admit(m *member, d *element.Description) {
	g.update(func() {
		m.described, m.away, m.gone, g.first = d, false, nil, cmp.Or(g.first, m)
		if flaw := m.differs(g.first); flaw != "" && g.refusal == nil {
			m.refused.Store(true)
			g.refusal = m.blame(fmt.Errorf("%w: %s", element.ErrMismatch, flaw))
		}
	})
}

func (m *member) differs(first *member) string {
	own, theirs := m.described, first.described
	sameUnit := func(a, b spec.Variable) bool { return a.Unit == b.Unit }
	switch {
	case own.Revision < element.Delegates:
		return "it is too old to share an element with other workers; update it"
	case own.Model != theirs.Model:
		return fmt.Sprintf("its model is not that of the worker at %s; give both the same programs and files", first.Address())
	case own.Fingerprint != theirs.Fingerprint || *m.bounds.Load() != *first.bounds.Load() || !slices.EqualFunc(own.Variables, theirs.Variables, sameUnit):
		return fmt.Sprintf("its formulas, bounds or units are not those of the worker at %s; give both the same file and the same --set", first.Address())
	}
	return ""
}

// miss passes over a worker, and looks out for it in the background.
func (g *Group) miss(m *member) {
	g.update(func() {
		if !m.away {
			m.away = true
			m.logger.Warn("the element's other workers take this one's runs until it returns", zap.String("address", m.Address()))
			g.background.Go(func() { g.await(m) })
		}
	})
}

func (g *Group) await(m *member) {
	for ctx := context.WithValue(g.open, quiet{}, true); ctx.Err() == nil; sleep(ctx, minInterval) {
		var want element.Expectation
		g.update(func() { want = g.want })
		want.Again = true
		d, err := m.Describe(ctx, want)
		if err == nil {
			g.admit(m, d)
			return
		}
		refused := m.Refused()
		if g.update(func() {
			if m.gone = err; refused {
				g.refusal = cmp.Or(g.refusal, err)
			}
		}); refused {
			return
		}
	}
}

// take waits for a worker that is present, or for a slot at the one that has the most left. It fails once all have been waited for in vain.
func (g *Group) take(ctx context.Context, slot bool) (*member, error) {
	for {
		g.mutex.Lock()
		m, err := g.choose(slot)
		changed := g.changed
		g.mutex.Unlock()
		if m != nil || err != nil {
			return m, err
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (g *Group) choose(slot bool) (best *member, _ error) {
	if g.refusal != nil {
		return nil, g.refusal
	} else if !slices.ContainsFunc(g.members, func(m *member) bool { return m.gone == nil }) {
		return nil, g.members[0].gone
	}
	most := 0
	for _, m := range g.members {
		if m.away || m.described == nil {
			continue
		} else if !slot {
			return m, nil
		} else if free := m.described.Slots - m.busy; free > most {
			best, most = m, free
		}
	}
	if best != nil {
		best.busy++
	}
	return best, nil
}

// Solve implements element.Element.
func (g *Group) Solve(ctx context.Context, request *element.Request) (*element.Reply, error) {
	ctx, isOrder := context.WithValue(ctx, impatient{}, true), request.Order != nil
	if isOrder && ctx.Value(resumed{}) != nil {
		if reply := g.recall(ctx, request); reply != nil {
			return reply, nil
		}
	}
	for attempt := 1; ; attempt++ {
		m, err := g.take(ctx, isOrder)
		if err != nil {
			return nil, err
		}
		reply, err := m.Solve(ctx, request)
		away := errors.Is(err, errAway)
		if away {
			g.miss(m)
		}
		if isOrder {
			g.update(func() { m.busy-- })
		}
		if !away || attempt == maxAttempts {
			return reply, err
		}
	}
}

// recall asks every worker for a run that it has made or is making, and lets none start it. It returns nil if none has.
func (g *Group) recall(ctx context.Context, request *element.Request) (found *element.Reply) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	own, first := meter.From(ctx), sync.Once{}
	g.eachPresent(func(_ int, m *member) {
		forbidden := &meter.Meter{Run: own.Run, Ended: own.Ended, Cap: &meter.Cap{}}
		if reply, err := m.Solve(meter.With(ctx, forbidden), request); err == nil {
			first.Do(func() { found = reply; cancel() })
		}
	})
	return found
}

// Address lists the workers' addresses, with commas.
func (g *Group) Address() string {
	addresses := make([]string, len(g.members))
	for i, m := range g.members {
		addresses[i] = m.Address()
	}
	return strings.Join(addresses, ",")
}

// Attend is Client.Attend for every worker.
func (g *Group) Attend() {
	for _, m := range g.members {
		m.Attend()
	}
}

// Lost reports whether all workers have been waited for in vain.
func (g *Group) Lost() (lost bool) {
	g.update(func() { lost = !slices.ContainsFunc(g.members, func(m *member) bool { return m.gone == nil }) })
	return lost
}

// Refused is Client.Refused for any worker.
func (g *Group) Refused() bool { return slices.ContainsFunc(g.members, (*member).Refused) }

// Cancel is Client.Cancel for every worker that is present.
func (g *Group) Cancel(ctx context.Context, run string) error {
	return g.tell(func(m *member) error { return m.Cancel(ctx, run) })
}

// Finish is Client.Finish for every worker that is present.
func (g *Group) Finish(ctx context.Context) error {
	return g.tell(func(m *member) error { return m.Finish(ctx) })
}

func (g *Group) tell(call func(*member) error) error {
	errs := make([]error, len(g.members))
	g.eachPresent(func(i int, m *member) { errs[i] = call(m) })
	return errors.Join(errs...)
}

// Close ends the connections, and any calls on them.
func (g *Group) Close() {
	g.close()
	for _, m := range g.members {
		m.Close()
	}
	g.background.Wait()
}
