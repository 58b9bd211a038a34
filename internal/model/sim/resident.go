package sim

import (
	"context"

	"github.com/cascade/cascade/internal/model"
)

// NextRun is ForgetFailures for a later run of one sweep. A model whose files are unchanged stays loaded.
func (r *Runner) NextRun() { r.beginRun(true) }

func (r *Runner) isResident() bool {
	_, ok := r.model.(model.Resident)
	return ok
}

// asKin returns the model of r, which may be nil, unless the code that it has loaded is out of date.
func (r *Runner) asKin() model.Model {
	if r == nil {
		return nil
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if len(r.identity.touched()) > 0 {
		return nil
	}
	return r.model
}

// evaluateAfresh is evaluate with the model's code loaded anew.
func (r *Runner) evaluateAfresh(ctx context.Context, x []float64, t *Tally) error {
	if resident, ok := r.model.(model.Resident); ok {
		resident.Restart()
	}
	_, err := r.evaluate(ctx, x, t)
	return err
}
