package sim

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/record"
)

// A solver steps back from a failed point. When every point fails, as when a licence
// server is down, that wastes the run. So a failure reaches the solver only once a point
// that worked before is known to work still.

const (
	// firstStreak failures in a row are looked into even if their cause is a known one, and so is each doubling.
	firstStreak = 4
	// The pause before a model that is down is tried again doubles within these bounds.
	firstPause, longestPause = 250 * time.Millisecond, 30 * time.Second
	// mostOutages is how often a point is tried that may itself be what takes the model down.
	mostOutages = 2
)

// health is what a run has learnt of its model's failures.
type health struct {
	streak    atomic.Int64 // failures since the last success
	recovered atomic.Int64 // outages that have ended
	causes    sync.Map     // signatures of failures that were the point's fault
}

// patiently does some work on the model, and does it again if it fails while the model is down.
func (r *Runner) patiently(ctx context.Context, c *cache, t *Tally, work func() ([]float64, error)) ([]float64, error) {
	h := r.health.Load()
	for outages := 0; ; outages++ {
		recovered := h.recovered.Load()
		numbers, err := work()
		if !model.IsFailure(err) {
			h.streak.Store(0)
			return numbers, err
		}
		if trouble := r.examine(ctx, c, h, err, recovered, t); trouble != nil {
			return nil, trouble
		}
		if h.recovered.Load() == recovered || outages+1 == mostOutages {
			return nil, err
		}
	}
}

// examine returns when the model is known to work, or with the error of one that stays down.
func (r *Runner) examine(ctx context.Context, c *cache, h *health, failure error, recovered int64, t *Tally) error {
	streak, m := h.streak.Add(1), meter.From(ctx)
	good := c.lastPoint(len(r.layout.Variables))
	if worked, _ := ctx.Value(workedKey{}).([]float64); good == nil && len(worked) > 0 {
		good = worked
	}
	resident, isResident := r.model.(model.Resident)
	if isResident && good == nil { // no point can show whether the failure has spoilt it
		resident.Restart()
	}
	if r.exact || m.Patience == 0 || good == nil {
		return nil
	}
	unlock, err := r.examining.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	_, known := h.causes.Load(signature(failure))
	if h.recovered.Load() != recovered || known && (streak < firstStreak || streak&(streak-1) != 0) {
		return nil
	}
	if _, err = r.evaluate(For(ctx, record.OutageCheck), good, t); err == nil {
		h.causes.Store(signature(failure), true)
	}
	if model.IsFailure(err) && isResident {
		if err = r.evaluateAfresh(For(ctx, record.OutageCheck), good, t); err == nil {
			r.logger.Info("a failed call has spoilt the model's process, so each failure now gets a new one")
			resident.Distrust()
			h.endOutage(c, failure)
		}
	}
	if !model.IsFailure(err) {
		return err
	}

	began := time.Now()
	r.logger.Warn("the model fails at a point where it worked before; waiting for it", zap.Duration("timeout", m.Patience))
	m.Update(func(r *meter.Reading) { r.DownSince = began })
	defer m.Update(func(r *meter.Reading) { r.DownSince = time.Time{} })
	for pause := firstPause; model.IsFailure(err); pause = min(2*pause, longestPause) {
		left := m.Patience - time.Since(began)
		if left <= 0 {
			return unusable{fmt.Errorf("the model is down: for %v, it has failed at a point where it worked before; "+
				"mend it and use --resume, or raise --worker-timeout. The cause: %s", m.Patience, err.Error())}
		}
		select {
		case <-time.After(min(pause, left)):
		case <-ctx.Done():
			return ctx.Err()
		}
		err = r.evaluateAfresh(For(ctx, record.OutageCheck), good, t)
	}
	if err == nil {
		r.logger.Info("the model works again")
		h.endOutage(c, failure)
	}
	return err
}

// endOutage gives another try to the points that failed as it did.
func (h *health) endOutage(c *cache, failure error) {
	h.causes.Delete(signature(failure))
	h.streak.Store(0)
	h.recovered.Add(1)
	c.forgetFailures(signature(failure))
}

var numerals = regexp.MustCompile(`[-+]?[\d.]*\d([eE][-+]?\d+)?`)

// signature is the same for failures that differ only in their numbers.
func signature(failure error) string {
	lines := strings.Split(numerals.ReplaceAllString(failure.Error(), ""), "\n")
	for i, line := range lines {
		lines[i] = strings.Join(strings.Fields(line), " ")
	}
	slices.Sort(lines)
	return strings.Join(slices.Compact(lines), "\n")
}

// gate is a lock that can be waited for under a context.
type gate chan struct{}

func (g gate) lock(ctx context.Context) (unlock func(), err error) {
	select {
	case g <- struct{}{}:
		if ctx.Err() == nil {
			return func() { <-g }, nil
		}
		<-g
	case <-ctx.Done():
	}
	return nil, ctx.Err()
}
