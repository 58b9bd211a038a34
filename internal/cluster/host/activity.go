package host

import (
	"sync"
	"time"
)

// activity counts calls in progress.
type activity struct {
	mutex     sync.Mutex
	calls     int
	idleSince time.Time
	drained   chan struct{} // made by drain, and closed by the last call to end
}

func newActivity() *activity { return &activity{idleSince: time.Now()} }

func (a *activity) begin() {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.calls++
}

func (a *activity) end() {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.calls--
	a.idleSince = time.Now()
	if a.calls == 0 && a.drained != nil {
		close(a.drained)
		a.drained = nil
	}
}

func (a *activity) idleFor() time.Duration {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.calls > 0 {
		return 0
	}
	return time.Since(a.idleSince)
}

// drain reports whether all calls ended within the limit.
func (a *activity) drain(limit time.Duration) bool {
	drained := make(chan struct{})
	a.begin()
	a.mutex.Lock()
	a.drained = drained
	a.mutex.Unlock()
	a.end()
	select {
	case <-drained:
		return true
	case <-time.After(limit):
		return false
	}
}
