package sim

import (
	"context"
	"maps"
	"path/filepath"
	"sync"

	"github.com/cascade/cascade/internal/element/sim/model"
	"github.com/cascade/cascade/internal/element/sim/store"
)

// cache holds what one version of a model has answered. Failures stay in memory,
// so that a run repeats none, and a later run tries them again.
type cache struct {
	edition string // see vouch
	disk    store.Store

	mutex   sync.Mutex
	entries map[string]*entry
}

type entry struct {
	done    chan struct{} // closed when the two below are set
	numbers []float64
	err     error
}

func valuesKey(x []float64) string   { return "v" + store.Key(x) }
func jacobianKey(x []float64) string { return "j" + store.Key(x) }

// modelDir is the model's folder in the disk cache, or "" without one.
func (r *Runner) modelDir(edition string) string {
	if r.cacheDir == "" {
		return ""
	}
	return filepath.Join(r.cacheDir, r.identity.fingerprint, edition)
}

func (r *Runner) newCache(edition string) *cache {
	return &cache{edition: edition, disk: store.Store{Dir: r.modelDir(edition)}, entries: map[string]*entry{}}
}

// get returns the size numbers under key, calling compute if nobody has yet.
// They are written to the disk if mayKeep agrees.
func (c *cache) get(ctx context.Context, key string, size int, mayKeep func() bool, compute func() ([]float64, error)) ([]float64, error) {
	for ctx.Err() == nil {
		c.mutex.Lock()
		e, found := c.entries[key]
		if !found {
			e = &entry{done: make(chan struct{})}
			c.entries[key] = e
		}
		c.mutex.Unlock()
		if !found {
			numbers, ok := c.disk.Get(key, size)
			var err error
			if !ok {
				if numbers, err = compute(); err == nil && mayKeep() {
					err = c.disk.Put(key, numbers)
				}
			}
			c.settle(key, e, numbers, err)
			return numbers, err
		}
		select {
		case <-e.done:
			if e.err == nil || model.IsFailure(e.err) {
				return e.numbers, e.err
			} // else the other caller was cancelled, and the point is ours to compute
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}

func (c *cache) settle(key string, e *entry, numbers []float64, err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	e.numbers, e.err = numbers, err
	if err != nil && !model.IsFailure(err) {
		delete(c.entries, key)
	}
	close(e.done)
}

// recalledFailure returns how the point under key failed earlier in this run, or nil.
func (c *cache) recalledFailure(key string) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if e := c.entries[key]; e != nil {
		return e.err
	}
	return nil
}

// remember puts an answer that was computed outside get into memory.
func (c *cache) remember(key string, numbers []float64, err error) {
	e := &entry{done: make(chan struct{}), numbers: numbers, err: err}
	close(e.done)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.entries[key] = e
}

func (c *cache) forgetFailures() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	maps.DeleteFunc(c.entries, func(_ string, e *entry) bool { return e.err != nil })
}

// inheritFailures copies this run's failures from old, before anyone else uses c.
func (c *cache) inheritFailures(old *cache) {
	old.mutex.Lock()
	defer old.mutex.Unlock()
	for key, e := range old.entries {
		if e.err != nil {
			c.entries[key] = e
		}
	}
}
