package host

import (
	"context"
	"math/rand/v2"
	"sync"

	"github.com/cascade/cascade/internal/cluster/wire"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/proto"
)

// exchange is what one attempt at a solve has to tell its coordinator of its runs, and to ask it.
type exchange struct {
	attempt uint64

	mutex            sync.Mutex
	changed          chan struct{} // closed and replaced at each change
	ended            []record.Run
	asked, permitted int64
	refused          bool
}

func newExchange() *exchange {
	return &exchange{attempt: rand.Uint64() | 1, changed: make(chan struct{})}
}

func (e *exchange) update(change func()) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	change()
	close(e.changed)
	e.changed = make(chan struct{})
}

// await returns once ready, which it calls under the lock, or ctx has ended.
func (e *exchange) await(ctx context.Context, ready func() bool) error {
	for {
		e.mutex.Lock()
		done, changed := ready(), e.changed
		e.mutex.Unlock()
		if done {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (e *exchange) add(run record.Run) { e.update(func() { e.ended = append(e.ended, run) }) }

func (e *exchange) runs() []*proto.Run {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	return wire.EncodeRuns(e.ended)
}

// permit waits for the coordinator's word on one more run.
func (e *exchange) permit(ctx context.Context) error {
	var turn int64
	e.update(func() { e.asked++; turn = e.asked })
	permitted := false
	if err := e.await(ctx, func() bool { permitted = e.permitted >= turn; return permitted || e.refused }); err != nil || permitted {
		return err
	}
	return meter.ErrCapped
}

// hear takes the coordinator's permits, and waits a while for news if it asks so. It returns how many runs that has been told of.
func (e *exchange) hear(ctx context.Context, m *proto.ActivityRequest) (told int) {
	if m.Attempt == e.attempt {
		e.update(func() {
			e.permitted, e.refused = max(e.permitted, m.Permitted), e.refused || m.Refused
			told = int(min(max(m.Told, 0), int64(len(e.ended))))
		})
	}
	ctx, cancel := context.WithTimeout(ctx, wire.Duration(m.WaitSeconds))
	defer cancel()
	_ = e.await(ctx, func() bool { return len(e.ended) > told || e.asked > e.permitted && !e.refused }) // no news is an answer too
	return told
}

func (e *exchange) tell(response *proto.ActivityResponse, told int) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	response.Attempt, response.Runs, response.Asked, response.Permitted = e.attempt, wire.EncodeRuns(e.ended[told:]), e.asked, e.permitted
}
