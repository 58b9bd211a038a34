package study

import (
	"context"
	"crypto/rand"
	mathrand "math/rand/v2"
	"strings"

	"github.com/cascade/cascade/internal/session"
)

// openAudit refuses stored runs whose models no longer give the same answers.
func (w *sweep) openAudit(ctx context.Context) error {
	var witnesses []*session.Witness
	for _, e := range w.journal.Entries {
		if e.Version == w.Version { // the others' runs are done again
			witnesses = append(witnesses, e.Witnesses...)
		}
	}
	w.audit = w.workers.NewAudit(witnesses)
	w.audit.Doubt(w.Problem)
	return w.settle(ctx)
}

// attest gives the first run that ends the models' witnesses. Each run may be the
// last, so they are repeated at the end.
func (w *sweep) attest(ctx context.Context, e *entry) (err error) {
	w.auditing.Lock()
	defer w.auditing.Unlock()
	if !w.attested {
		design := make(map[string]float64, len(e.Variables))
		for name, x := range e.Variables {
			design[name] = float64(x)
		}
		if e.Witnesses, err = w.audit.Attest(ctx, w.Problem, w.auditRun, design); e.Witnesses != nil {
			e.Version = w.Version
		}
		w.attested = err == nil
	}
	w.audit.Doubt(w.Problem)
	return halt(ctx, err)
}

// hearings is the range of their numbers. One is drawn at random, as a study keeps no count.
const hearings = 10_000

// settle has the doubted models repeat their witnesses, in a run of their own.
func (w *sweep) settle(ctx context.Context) error {
	w.auditRun = strings.ToLower(rand.Text())
	h := session.Hearing{Run: w.auditRun, Number: 1 + mathrand.IntN(hearings)}
	return halt(ctx, w.audit.Settle(ctx, nil, func() (session.Hearing, error) { return h, nil }))
}

// retract follows a model's change during a study. Nobody knows when that was, so none of the new runs
// may be reused. The witnesses stay, as they tell when the change has been undone.
func (s *study) retract(sweeps []*sweep) error {
	kept := &entry{Key: "witnesses " + s.Version, Version: s.Version}
	for _, w := range sweeps {
		kept.Witnesses = append(kept.Witnesses, w.audit.Witnesses()...)
	}
	return s.journal.Retract(kept)
}
