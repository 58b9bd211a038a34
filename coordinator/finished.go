package coordinator

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/element"
)

// finishedPatience is how long a finished run waits for its workers. It is enough for those that
// were started along with the coordinator, and short because they may have exited with the run.
const finishedPatience = 5 * time.Second

// finishedResult gives a finished run's result again, unless an element that still answers has changed.
func (d *driver) finishedResult(ctx context.Context) (*Result, error) {
	ctx, cancel := context.WithTimeout(ctx, min(finishedPatience, cmp.Or(d.options.WorkerTimeout, finishedPatience)))
	defer cancel()
	digests, errs := make([]string, len(d.elements)), make([]error, len(d.elements))
	var calls sync.WaitGroup // all at once, so that a worker that is gone hides no other
	for i, e := range d.elements {
		calls.Go(func() {
			var got *element.Description
			if got, errs[i] = e.Describe(ctx, d.expectation(i)); errs[i] == nil {
				digests[i] = elementDigest(&d.problem.Elements[i], got)
			}
		})
	}
	calls.Wait()
	var silent []string
	for i, err := range errs {
		switch {
		case errors.Is(err, element.ErrMismatch):
			return nil, d.refuse("%v", d.blame(i, err))
		case err != nil:
			silent = append(silent, d.problem.Elements[i].Name)
		case digests[i] != d.stored.Elements[i]:
			return nil, d.refuseChanged(i)
		}
	}
	if len(silent) > 0 {
		d.log.Warn("this is the stored result; these elements did not answer, so a change to them would go unnoticed", zap.Strings("elements", silent))
	}
	return d.storedResult()
}
