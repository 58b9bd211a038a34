// Package meter follows a model's calls while a solve is under way, which its reply cannot.
package meter

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/cascade/cascade/internal/record"
)

// Reading is what a solve has spent so far.
type Reading struct {
	Evaluations int // those that have begun
	Failures    int
	LastFailure string
	Running     []time.Time // when each unfinished one began, oldest first
	DownSince   time.Time   // zero unless the model fails at a point that worked before
}

// Meter holds the Reading of one solve. It is safe for concurrent use.
type Meter struct {
	// Run names the run, and stays the same when that is resumed. Set it before the solve.
	Run string
	// Patience is how long a model that is down is waited for. Set it before the solve.
	Patience time.Duration
	// Watched says that somebody reads the meter during the solve, so a worker is worth asking.
	Watched bool
	// Ended is told each run as it ends, and each answer from a cache. It may be nil.
	Ended func(record.Run)
	// Cap limits the runs. It is nil for no limit.
	Cap *Cap

	mutex   sync.Mutex
	reading Reading
}

type key struct{}

// With returns a context whose model calls are entered in m.
func With(ctx context.Context, m *Meter) context.Context { return context.WithValue(ctx, key{}, m) }

// From returns the meter of ctx, or else one that nobody reads.
func From(ctx context.Context) *Meter {
	if m, ok := ctx.Value(key{}).(*Meter); ok {
		return m
	}
	return new(Meter)
}

// Begin marks a call as running, until the caller calls end.
func (m *Meter) Begin() (end func()) {
	var began time.Time
	m.Update(func(r *Reading) {
		began = time.Now()
		r.Running = append(r.Running, began)
	})
	return func() {
		m.Update(func(r *Reading) {
			if i := slices.Index(r.Running, began); i >= 0 {
				r.Running = slices.Delete(r.Running, i, i+1)
			}
		})
	}
}

// Update changes the reading under the meter's lock.
func (m *Meter) Update(change func(*Reading)) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	change(&m.reading)
}

// Read returns a copy of the reading.
func (m *Meter) Read() Reading {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	r := m.reading
	r.Running = slices.Clone(r.Running)
	return r
}
