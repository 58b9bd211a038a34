package sim

import (
	"context"
	"sync"
)

// Pool lets the uses of one part share their results within a process, also those
// that are still being computed. Its zero value is ready to use.
type Pool struct {
	answers sync.Map // of *pooled
}

type pooled struct {
	gate    gate
	numbers []float64 // nil until a call succeeds; each runner counts its own failures
}

// viaPool returns compute, but skips it where another use of the model's part has the answer under key.
func (r *Runner) viaPool(ctx context.Context, c *cache, key string, compute func() ([]float64, error)) func() ([]float64, error) {
	if r.pool == nil || r.spec.Part == "" {
		return compute
	}
	return func() ([]float64, error) {
		stored, _ := r.pool.answers.LoadOrStore([...]any{r.spec.Part, r.origin, r.Fingerprint(), c.edition, key}, &pooled{gate: make(gate, 1)})
		p := stored.(*pooled)
		unlock, err := p.gate.lock(ctx)
		if err != nil {
			return nil, err
		}
		defer unlock()
		if p.numbers != nil {
			return p.numbers, nil
		}
		numbers, err := compute()
		if err == nil {
			p.numbers = numbers
		}
		return numbers, err
	}
}
