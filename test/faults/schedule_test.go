package faults_test

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/cluster/placement"
)

type fault int

const (
	none fault = iota
	dropCall
	loseReply
	restartWorker
	interruptCoordinator // as Ctrl-C does, which ends the workers' solves
	evictCoordinator     // as a scheduler does, which leaves them running
	faultCount
)

// inModel is the place of the faults that strike while the model runs. The other places are the elements' solves.
const inModel = "model"

// schedule says what befalls the nth call at each place, and records what happened.
type schedule struct {
	mu              sync.Mutex
	faults          map[string]map[int]fault // that have yet to strike
	calls           map[string]int
	finished        map[string]int // the model's runs, by point
	stopCoordinator context.CancelCauseFunc
}

func calmSchedule() *schedule {
	return &schedule{faults: map[string]map[int]fault{}, calls: map[string]int{}, finished: map[string]int{}}
}

// newSchedule spreads faults over the calls of a calm run.
func newSchedule(seed int, calm *schedule) *schedule {
	r, s := rand.New(rand.NewPCG(uint64(seed), 5)), calmSchedule()
	for _, place := range slices.Sorted(maps.Keys(calm.calls)) {
		s.faults[place] = map[int]fault{}
		for range 1 + r.IntN(2) {
			s.faults[place][r.IntN(calm.calls[place])] = 1 + fault(r.IntN(int(faultCount)-1))
		}
	}
	return s
}

// next counts a call, and returns its fault. It sees to the coordinator's itself.
func (s *schedule) next(place string) fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	f := s.faults[place][s.calls[place]]
	delete(s.faults[place], s.calls[place])
	s.calls[place]++
	switch f {
	case interruptCoordinator:
		s.stopCoordinator(nil)
	case evictCoordinator:
		s.stopCoordinator(placement.ErrEvicted)
	default:
	}
	return f
}

func (s *schedule) finish(point map[string]float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.finished[fmt.Sprint(point)]++
}

// coordinate calls work again for as long as a fault stops it.
func (s *schedule) coordinate(ctx context.Context, work func(context.Context)) {
	for stopped := true; stopped; {
		life, stop := context.WithCancelCause(ctx)
		s.mu.Lock()
		s.stopCoordinator = stop
		s.mu.Unlock()
		work(life)
		stopped = life.Err() != nil
		stop(nil)
	}
}
