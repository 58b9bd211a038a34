package host

import (
	"context"
	"crypto/sha256"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/status"
	protobuf "google.golang.org/protobuf/proto"

	"github.com/cascade/cascade/internal/cluster/wire"
	"github.com/cascade/cascade/proto"
)

// yieldAfter is how long a solve that nobody waits for may hold the model once
// another run needs it. A call that only lost its connection is back by then.
const yieldAfter = 10 * time.Second

// kept are the solves that go on when their call breaks off, until it is repeated.
type kept struct {
	mutex  sync.Mutex
	solves map[*keptSolve]bool
}

type keptSolve struct {
	run    string
	digest [sha256.Size]byte
	cancel context.CancelFunc

	done     chan struct{} // closed once the next two are set
	response *proto.SolveResponse
	err      error

	// The rest is guarded by the mutex of kept.
	call     uint64 // the latest to ask for it
	waiters  int
	expiry   *time.Timer // runs while there is no waiter
	yielding bool
}

// solveKept starts a solve, or joins the one that an earlier call has left.
func (s *service) solveKept(ctx context.Context, m *proto.SolveRequest) (response *proto.SolveResponse, err error) {
	solve, err := s.join(ctx, m)
	if err != nil {
		return nil, err
	}
	select {
	case <-solve.done:
	case <-ctx.Done():
	}
	if ctx.Err() != nil {
		s.meters.close(m.CallId, false)
		s.leave(solve, wire.Duration(m.KeepSeconds))
		return nil, status.FromContextError(ctx.Err()).Err()
	}
	s.kept.drop(solve)
	response = s.meters.deduct(m.CallId, solve.response)
	s.meters.close(m.CallId, solve.err == nil)
	return response, solve.err
}

func (s *service) join(ctx context.Context, m *proto.SolveRequest) (*keptSolve, error) {
	digest, err := digestOf(m)
	if err != nil {
		return nil, wire.EncodeError(err)
	}
	s.kept.mutex.Lock()
	defer s.kept.mutex.Unlock()
	if ctx.Err() != nil { // Its Cancel may have overtaken it.
		return nil, status.FromContextError(ctx.Err()).Err()
	}
	var found *keptSolve
	for solve := range s.kept.solves {
		switch {
		case solve.digest == digest && (solve.call == m.CallId || solve.waiters == 0) && !solve.failed():
			found = solve
		case solve.run != m.Run && solve.waiters == 0 && !solve.yielding:
			solve.yielding = true
			solve.expiry.Reset(yieldAfter)
		}
	}
	if found == nil {
		return s.start(ctx, m, digest), nil
	}
	s.logger.Log(s.options.Routine, "the coordinator is back for its solve", zap.String("run", m.Run))
	if found.expiry != nil {
		found.expiry.Stop()
	}
	s.meters.inherit(m.CallId, found.call)
	found.call, found.yielding = m.CallId, false
	found.waiters++
	return found, nil
}

// start needs the mutex.
func (s *service) start(ctx context.Context, m *proto.SolveRequest, digest [sha256.Size]byte) *keptSolve {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	entry := s.openMeter(m)
	solve := &keptSolve{run: m.Run, digest: digest, cancel: cancel, done: make(chan struct{}), call: m.CallId, waiters: 1}
	s.kept.solves[solve] = true
	go func() {
		defer close(solve.done)
		solve.response, solve.err = s.solve(ctx, m, entry)
	}()
	return solve
}

// failed solves are tried again, because the cause may have been mended meanwhile.
func (solve *keptSolve) failed() bool {
	select {
	case <-solve.done:
		return solve.err != nil
	default:
		return false
	}
}

func (s *service) leave(solve *keptSolve, keep time.Duration) {
	s.kept.mutex.Lock()
	defer s.kept.mutex.Unlock()
	if solve.waiters--; solve.waiters == 0 && s.kept.solves[solve] {
		s.logger.Log(s.options.Routine, "the call broke off; keeping its solve for the coordinator",
			zap.String("run", solve.run), zap.Duration("for", keep))
		solve.expiry = time.AfterFunc(keep, func() { s.kept.dropIf(func(k *keptSolve) bool { return k == solve && k.waiters == 0 }) })
	}
}

func (k *kept) drop(solve *keptSolve) {
	k.dropIf(func(other *keptSolve) bool { return other == solve })
}

// dropIf cancels and forgets the solves that are chosen.
func (k *kept) dropIf(chosen func(*keptSolve) bool) {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	for solve := range k.solves {
		if chosen(solve) {
			delete(k.solves, solve)
			solve.cancel()
			if solve.expiry != nil {
				solve.expiry.Stop()
			}
		}
	}
}

func (s *service) Cancel(_ context.Context, m *proto.CancelRequest) (*proto.CancelResponse, error) {
	s.kept.dropIf(func(solve *keptSolve) bool { return solve.run == m.Run })
	return &proto.CancelResponse{}, nil
}

// digestOf covers the run and all that the answer depends on, but nothing that
// a resumed coordinator may choose anew.
func digestOf(m *proto.SolveRequest) ([sha256.Size]byte, error) {
	question := protobuf.CloneOf(m)
	question.CallId, question.PatienceSeconds, question.KeepSeconds, question.MostRuns = 0, 0, 0, 0
	encoded, err := protobuf.MarshalOptions{Deterministic: true}.Marshal(question)
	return sha256.Sum256(encoded), err
}
