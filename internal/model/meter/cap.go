package meter

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
)

// ErrCapped ends a solve that needs more runs than it may start. It can be repeated under a higher Cap.
var ErrCapped = errors.New("no more runs may be started")

// Cap is how many runs one solve may start. It is safe for concurrent use.
type Cap struct {
	Most int
	// Permit is asked before each run, so that even one whose worker is lost has been counted.
	Permit func(context.Context) error

	started atomic.Int64
	closing sync.RWMutex // is read-locked while a run is permitted
}

// Afford refuses a batch that would not fit, so that it never depends on timing which of its runs are made.
func (c *Cap) Afford(runs int) error {
	if c != nil && int(c.started.Load())+runs > c.Most {
		return ErrCapped
	}
	return nil
}

// Start takes one run.
func (c *Cap) Start(ctx context.Context) error {
	if c == nil {
		return nil
	}
	c.closing.RLock()
	defer c.closing.RUnlock()
	if int(c.started.Add(1)) > c.Most {
		return ErrCapped
	}
	return c.Permit(ctx)
}

// Close gives up the runs that are left, so that another solve can have them. No Permit is under way when it returns.
func (c *Cap) Close() {
	if c != nil {
		c.closing.Lock()
		defer c.closing.Unlock()
		c.started.Store(int64(c.Most))
	}
}
