package sim

import (
	"context"
	"crypto/sha256"
	"encoding/hex"

	"github.com/cascade/cascade/internal/element/sim/model"
	"github.com/cascade/cascade/internal/element/sim/store"
)

const witnessKey = "witness"

// currentCache returns the results that may be reused for a call at x.
//
// An opaque model's code cannot be fingerprinted. So each run begins by asking it again
// for the first point that it ever answered, the witness. The answer names the
// edition of the cache: a model that now says something else starts an empty one.
func (r *Runner) currentCache(ctx context.Context, x []float64, t *Tally) (*cache, error) {
	_, opaque := r.model.(model.Opaque)
	if opaque {
		select {
		case r.vouching <- struct{}{}:
			defer func() { <-r.vouching }()
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	r.mutex.Lock()
	c, trusted, witness := r.cache, !opaque || r.vouched, r.witness
	root := store.Store{Dir: r.modelDir("")}
	r.mutex.Unlock()
	if trusted {
		return c, nil
	}
	if witness == nil {
		witness, _ = root.Get(witnessKey, len(x))
	}
	if witness != nil {
		if vouched, err := r.vouch(ctx, c, witness, t); !model.IsFailure(err) {
			return vouched, err
		}
	}
	c, err := r.vouch(ctx, c, x, t)
	if err != nil {
		return nil, err
	}
	return c, root.Put(witnessKey, x)
}

// vouch asks the model for witness, and switches to the edition that its answer names.
func (r *Runner) vouch(ctx context.Context, c *cache, witness []float64, t *Tally) (*cache, error) {
	key := valuesKey(witness)
	if err := c.recalledFailure(key); err != nil {
		return nil, err
	}
	outputs, err := r.evaluate(ctx, witness, t)
	if model.IsFailure(err) {
		c.remember(key, nil, err)
	}
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256([]byte(key + store.Key(outputs)))
	edition := hex.EncodeToString(sum[:8])

	r.mutex.Lock()
	defer r.mutex.Unlock()
	if edition != c.edition {
		r.cache = r.newCache(edition)
		r.cache.inheritFailures(c)
	}
	r.cache.remember(key, outputs, nil)
	r.vouched, r.witness = true, witness
	return r.cache, nil
}
