package python

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// mostFailures in a row end a process, which may have kept something that spoils every call.
const mostFailures = 3

// pool holds the processes that have loaded one function. Models that differ only in their parameters share it.
type pool struct {
	loaded     atomic.Bool // in this run
	distrusted atomic.Bool // a failure has been seen to spoil its process

	mutex sync.Mutex
	idle  []*interpreter
	fresh map[*interpreter]bool // all that run, and whether each may take another point
}

func (l *pool) add(p *interpreter) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.fresh[p] = true
}

// pop returns the process that was used last, or nil.
func (l *pool) pop() (p *interpreter) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if last := len(l.idle) - 1; last >= 0 {
		p, l.idle = l.idle[last], l.idle[:last]
	}
	return p
}

// release takes a process back after a call.
func (l *pool) release(p *interpreter, failed bool) {
	if p.failures++; !failed {
		p.failures = 0
	}
	suspect := p.failures >= mostFailures || failed && l.distrusted.Load()
	l.mutex.Lock()
	fit := l.fresh[p] && !p.hasEnded() && !suspect
	if fit {
		l.idle = append(l.idle, p)
	}
	l.mutex.Unlock()
	if !fit {
		l.discard(p)
	}
}

func (l *pool) discard(p *interpreter) {
	p.stop()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	delete(l.fresh, p)
}

// Restart implements model.Resident. Processes that are at work finish their points.
func (l *pool) Restart() {
	l.mutex.Lock()
	idle := l.idle
	l.idle = nil
	for p := range l.fresh {
		l.fresh[p] = false
	}
	l.mutex.Unlock()
	l.discardAll(idle)
}

// Distrust implements model.Resident.
func (l *pool) Distrust() { l.distrusted.Store(true) }

// Forget has a new run load the code and its data again.
func (l *pool) Forget() {
	l.loaded.Store(false)
	l.distrusted.Store(false)
	l.Restart()
}

func (l *pool) close() {
	l.mutex.Lock()
	all := slices.Collect(maps.Keys(l.fresh))
	l.idle = nil
	l.mutex.Unlock()
	l.discardAll(all)
}

func (l *pool) discardAll(all []*interpreter) {
	var group sync.WaitGroup
	for _, p := range all {
		group.Go(func() { l.discard(p) })
	}
	group.Wait()
}
