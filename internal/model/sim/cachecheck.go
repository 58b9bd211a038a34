package sim

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/model/store"
	"github.com/cascade/cascade/internal/record"
)

// No fingerprint sees all that a model depends on: a package deep in a folder, data that
// it opens, a solver that it starts, a server's code. So before a new run uses what an
// earlier one has cached, the model repeats one point: the cache check. If it now answers
// differently, the run begins a new edition of the cache.

// The records beside a model's results. An edition is stored as the bits of a number.
const (
	latestKey     = "edition" // the edition that was used last
	runKey        = "run "    // with a run's name: the edition that it uses
	firstCheckKey = "witness" // the first release's, for a server: the answer there names the edition
)

const (
	// roundOff is the relative difference that threads leave between two runs of one solver.
	roundOff = 1e-12
	// A cached answer belongs to a model with scatter if it is within scatterReach times
	// the spread of the repeats. By mostRepeats, chance denies that to 1 output in 10,000.
	scatterReach = 10
	mostRepeats  = 6
)

// currentCache returns the results that may be reused for a call at x.
func (r *Runner) currentCache(ctx context.Context, x []float64, t *Tally) (*cache, error) {
	if c, vouched := r.state(); vouched {
		return c, nil
	}
	unlock, err := r.vouching.lock(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if c, vouched := r.state(); vouched {
		return c, nil
	}
	run := meter.From(ctx).Run
	c, records := r.moveIn(run)
	if c, err = r.vouch(For(ctx, record.ModelCheck), c, x, t); err != nil {
		return nil, err
	}
	r.mutex.Lock()
	r.cache, r.vouched, r.run = c, true, run
	r.mutex.Unlock()
	return c, cmp.Or(records.Put(latestKey, c.edition.number()), records.Put(runKey+run, c.edition.number()))
}

func (r *Runner) state() (c *cache, vouched bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.cache, r.vouched || r.exact
}

// vouch returns the edition that belongs to the model as it is now. The one in use is c.
func (r *Runner) vouch(ctx context.Context, c *cache, x []float64, t *Tally) (*cache, error) {
	run, records := meter.From(ctx).Run, r.records()
	if own, resumed := records.Get(runKey+run, 1); resumed && run != "" {
		return r.turnTo(c, editionOf(own)), nil
	}
	latest, recorded := records.Get(latestKey, 1)
	if first, ok := records.Get(firstCheckKey, len(x)); ok && !recorded {
		return r.vouchAsReleased(ctx, c, first, x, t)
	} else if recorded {
		c = r.turnTo(c, editionOf(latest))
	}
	// Without a disk only this process knows the run, and the first release kept no record of its runs.
	if run != "" && run == r.run || !recorded && r.run == "" && model.IsMidRun(ctx) {
		return c, nil
	}

	// The last point is the likeliest to be near an optimum, where a change matters most.
	checked := c.lastPoint(len(x))
	if checked == nil {
		if _, cached := c.peek(valuesKey(x), r.sampleSize()); !cached {
			return c, nil
		}
		checked = x
	}
	return r.checkCache(ctx, c, checked, x, t)
}

// checkCache returns c if the model repeats its answer at the checked point, and otherwise a new edition.
func (r *Runner) checkCache(ctx context.Context, c *cache, checked, x []float64, t *Tally) (*cache, error) {
	before, cached := c.peek(valuesKey(checked), r.sampleSize())
	now, err := r.attempt(ctx, c, checked, t)
	if model.IsFailure(err) && !slices.Equal(checked, x) {
		// The model is down, or was for a moment, or has changed.
		var other []float64
		if other, err = r.attempt(ctx, c, x, t); err != nil {
			return nil, err
		}
		if now, err = r.evaluate(ctx, checked, t); model.IsFailure(err) {
			checked, now, cached, err = x, other, false, nil
		} else if cached {
			c.remember(valuesKey(checked), before, nil)
		}
	}
	if err != nil {
		return nil, err
	}
	if cached {
		if same, err := r.agrees(ctx, checked, before, now, t); same || err != nil {
			return c, err
		}
	}
	r.logger.Info("the model no longer gives its cached answer, so it gets an empty cache")
	return r.begin(c, checked, now)
}

// vouchAsReleased finds the edition in a server's cache of the first release.
func (r *Runner) vouchAsReleased(ctx context.Context, c *cache, checked, x []float64, t *Tally) (*cache, error) {
	now, err := r.attempt(ctx, c, checked, t)
	if model.IsFailure(err) {
		checked = x
		now, err = r.attempt(ctx, c, x, t)
	}
	if err != nil {
		return nil, err
	}
	return r.begin(c, checked, now)
}

// attempt evaluates x whatever c has cached, unless it has failed in this run.
func (r *Runner) attempt(ctx context.Context, c *cache, x []float64, t *Tally) ([]float64, error) {
	if err := c.failure(valuesKey(x)); err != nil {
		return nil, err
	}
	numbers, err := r.evaluate(ctx, x, t)
	if model.IsFailure(err) {
		c.remember(valuesKey(x), nil, err)
	}
	return numbers, err
}

// agrees tells whether the model that has just answered now could have answered before.
// It repeats the point only as long as that is in doubt.
func (r *Runner) agrees(ctx context.Context, x, before, now []float64, t *Tally) (bool, error) {
	low, high := slices.Clone(now), slices.Clone(now)
	for repeats := 1; ; repeats++ {
		within, scatters := true, false
		for k, v := range before {
			spread, least := high[k]-low[k], roundOff*math.Abs(v)
			within = within && max(low[k]-v, v-high[k]) <= scatterReach*spread+least
			scatters = scatters || spread > least
		}
		if within || repeats == mostRepeats || repeats > 1 && !scatters {
			return within, nil
		}
		again, err := r.evaluate(ctx, x, t)
		if model.IsFailure(err) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		for k, v := range again[:len(before)] {
			low[k], high[k] = min(low[k], v), max(high[k], v)
		}
	}
}

// begin turns to the edition that an answer names.
func (r *Runner) begin(old *cache, checked, answer []float64) (*cache, error) {
	sum := sha256.Sum256([]byte(valuesKey(checked) + store.Key(answer)))
	c := r.turnTo(old, edition(binary.BigEndian.Uint64(sum[:])))
	c.remember(valuesKey(checked), answer, nil)
	c.setLastPoint(checked)
	return c, c.disk.Put(valuesKey(checked), answer)
}

func (r *Runner) turnTo(old *cache, e edition) *cache {
	if e == old.edition {
		return old
	}
	c := newCache(r.records().Dir, e)
	c.inheritFailures(old)
	return c
}
