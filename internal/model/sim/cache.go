package sim

import (
	"context"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"sync"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/store"
)

// cache holds what one version of a model has answered. Failures stay in memory,
// so that a run repeats none, and a later run tries them again.
type cache struct {
	edition edition
	disk    store.Store

	mutex   sync.Mutex
	entries map[string]*entry
	last    []float64 // the point that worked last
}

// edition tells apart versions of a model that have one fingerprint. The first is 0.
type edition uint64

func editionOf(number []float64) edition { return edition(math.Float64bits(number[0])) }
func (e edition) number() []float64      { return []float64{math.Float64frombits(uint64(e))} }

type entry struct {
	done    chan struct{} // closed when the two below are set
	numbers []float64
	err     error
}

func valuesKey(x []float64) string   { return "v" + store.Key(x) }
func jacobianKey(x []float64) string { return "j" + store.Key(x) }

func repeatKey(x []float64, n int) string { return fmt.Sprint("r", n, store.Key(x)) }

// newCache takes the model's folder in the disk cache, or "" without one.
func newCache(dir string, e edition) *cache {
	if dir != "" && e != 0 {
		dir = filepath.Join(dir, fmt.Sprintf("%016x", uint64(e)))
	}
	return &cache{edition: e, disk: store.Store{Dir: dir}, entries: map[string]*entry{}}
}

// get returns the size numbers under key, calling compute if nobody has yet.
func (c *cache) get(ctx context.Context, key string, size int, compute func() ([]float64, error)) ([]float64, error) {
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
				if numbers, err = compute(); err == nil {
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

// peek returns what has been computed under key, if anything.
func (c *cache) peek(key string, size int) ([]float64, bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if e := c.entries[key]; e != nil && e.numbers != nil && e.err == nil {
		return e.numbers, true
	}
	return c.disk.Get(key, size)
}

const lastKey = "last"

// lastPoint returns the point that worked last, in this run or an earlier one, or nil.
func (c *cache) lastPoint(size int) []float64 {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.last == nil {
		c.last, _ = c.disk.Get(lastKey, size)
	}
	return c.last
}

func (c *cache) setLastPoint(x []float64) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.last = x
	c.disk.Note(lastKey, x)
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

// failure returns how the point under key failed earlier in this run, or nil.
func (c *cache) failure(key string) error {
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

// forgetFailures gives another try to the points that failed with a signature, or with "" to all.
func (c *cache) forgetFailures(with string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	maps.DeleteFunc(c.entries, func(_ string, e *entry) bool { return e.err != nil && (with == "" || signature(e.err) == with) })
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
