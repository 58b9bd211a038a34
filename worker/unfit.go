package worker

import (
	"context"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/telemetry/logs"
)

// unfit stands for an element whose model cannot be opened. A deployment's worker
// that just exited would leave its coordinator to wait out the whole timeout, and
// then to report only that nobody answers.
type unfit struct {
	cause error
	told  atomic.Bool
}

// serveUnfit returns the cause, unless a coordinator has been told and reports it.
func (o Options) serveUnfit(ctx context.Context, p *spec.Problem, index int, cause error) error {
	logs.OrNop(o.Logger).Error("the model cannot be used; waiting to tell the coordinator", zap.Error(cause))
	u := &unfit{cause: cause}
	if err := o.serve(ctx, p, index, u); err != nil || u.told.Load() {
		return err
	}
	return cause
}

func (u *unfit) Describe(context.Context, element.Expectation) (*element.Description, error) {
	u.told.Store(true)
	return nil, u.cause
}

func (u *unfit) Solve(context.Context, *element.Request) (*element.Reply, error) {
	u.told.Store(true)
	return nil, u.cause
}
