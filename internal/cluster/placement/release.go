package placement

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/cluster/remote"
)

// ErrEvicted is the cause of a context that ended because a scheduler stopped the
// coordinator, and may start it again.
var ErrEvicted = errors.New("the coordinator was evicted")

// resumeWithin is how long a worker keeps a solve for a run that can be resumed:
// long enough for somebody to come in the next morning.
const resumeWithin = 24 * time.Hour

// keep is how long the coordinator may take to return for a call that broke off.
func (o Options) keep() time.Duration {
	// The worker may notice a cut link a whole timeout before the coordinator does.
	cutLink := cmp.Or(o.WorkerTimeout, remote.DefaultTimeout)
	cutLink = max(cutLink, 2*cutLink)
	if o.Resumable {
		return max(cutLink, resumeWithin)
	}
	return cutLink
}

// Release ends the simulations that the run, whose context is ctx, has left on
// workers. It spares them if the run was stopped by a fault and can be resumed.
func (s *Set) Release(ctx context.Context, run string) {
	if s.resumable && (errors.Is(context.Cause(ctx), ErrEvicted) || slices.ContainsFunc(s.addressed, link.Lost)) {
		return
	}
	s.tell("could not tell a worker to end its simulations", func(c link) error {
		return c.Cancel(context.WithoutCancel(ctx), run)
	})
}

// Finish tells the workers that have an address that the run is over. A
// coordinator that one of them has refused tells none, as they may be another run's.
func (s *Set) Finish(ctx context.Context) {
	if slices.ContainsFunc(s.addressed, link.Refused) {
		s.logger.Warn("the workers are left running, because one of them does not belong to this run")
		return
	}
	s.tell("could not tell a worker that the run is over", func(c link) error { return c.Finish(ctx) })
}

func (s *Set) tell(warning string, call func(link) error) {
	var calls sync.WaitGroup
	for _, client := range s.addressed {
		calls.Go(func() {
			if err := call(client); err != nil {
				s.logger.Warn(warning, zap.Error(err))
			}
		})
	}
	calls.Wait()
}

// Broken reports whether a worker has been waited for in vain, or has refused the coordinator.
func (s *Set) Broken() bool {
	return slices.ContainsFunc(s.clients, func(c link) bool { return c != nil && (c.Lost() || c.Refused()) })
}
