package host

import (
	"context"
	"slices"
	"sync"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/cascade/cascade/internal/cluster/wire"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/proto"
)

// keptMeters bounds the solves that ended without a reply, and can still be asked about.
const keptMeters = 256

// meters are those of the solves that a coordinator may ask about, by call_id.
type meters struct {
	mutex      sync.Mutex
	byCall     map[uint64]*metered
	unanswered []uint64 // oldest first
}

type metered struct {
	meter.Meter
	*exchange
	withhold bool          // the coordinator may not see a failure's details
	counted  meter.Reading // what a coordinator has counted already; guarded by the mutex of meters
}

// openMeter gives a solve its meter. A repeated call starts afresh.
func (s *service) openMeter(m *proto.SolveRequest) *metered {
	entry := &metered{withhold: m.Definition != s.options.Definition, exchange: newExchange()}
	entry.Run, entry.Patience = m.Run, wire.Duration(m.PatienceSeconds)
	entry.Ended = func(run record.Run) {
		if s.options.Ended != nil {
			s.options.Ended(run)
		}
		if entry.withhold && run.Failure != "" {
			run.Failure = element.Withheld
		}
		if entry.withhold {
			run.Seen = nil
		}
		entry.add(run)
	}
	if m.Capped {
		entry.Cap = &meter.Cap{Most: int(m.MostRuns), Permit: entry.permit}
	}
	all := &s.meters
	all.mutex.Lock()
	defer all.mutex.Unlock()
	if all.byCall == nil {
		all.byCall = map[uint64]*metered{}
	}
	all.byCall[m.CallId] = entry
	return entry
}

// inherit gives a call the meter of the one whose solve it has joined.
func (all *meters) inherit(call, from uint64) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	all.byCall[call] = all.byCall[from]
}

// deduct returns the response without the calls that a coordinator has counted already.
func (all *meters) deduct(call uint64, response *proto.SolveResponse) *proto.SolveResponse {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	entry := all.byCall[call]
	if entry == nil || response == nil || entry.counted.Evaluations == 0 {
		return response
	}
	rest := protobuf.CloneOf(response)
	rest.Evaluations = max(0, rest.Evaluations-int64(entry.counted.Evaluations))
	rest.Failures = max(0, rest.Failures-int64(entry.counted.Failures))
	return rest
}

// close forgets a solve, unless no reply has told its cost.
func (all *meters) close(call uint64, answered bool) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	if answered {
		delete(all.byCall, call)
		return
	}
	if all.unanswered = append(all.unanswered, call); len(all.unanswered) > keptMeters {
		delete(all.byCall, all.unanswered[0])
		all.unanswered = slices.Delete(all.unanswered, 0, 1)
	}
}

func (s *service) Activity(ctx context.Context, m *proto.ActivityRequest) (*proto.ActivityResponse, error) {
	s.meters.mutex.Lock()
	entry := s.meters.byCall[m.CallId]
	s.meters.mutex.Unlock()
	if entry == nil {
		return &proto.ActivityResponse{}, nil
	}
	told := entry.hear(ctx, m)
	s.meters.mutex.Lock()
	defer s.meters.mutex.Unlock()
	reading, before := entry.Read(), entry.counted
	if m.Counted {
		entry.counted = reading
	}
	reading.Evaluations -= before.Evaluations
	reading.Failures -= before.Failures
	if entry.withhold && reading.LastFailure != "" {
		reading.LastFailure = element.Withheld
	}
	response := wire.EncodeActivity(reading)
	entry.tell(response, told)
	return response, nil
}
