package session

import (
	"context"
	"errors"
	"fmt"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/model/meter"
)

// ErrWorker marks a series of solves that stopped because an element could not be used at all.
var ErrWorker = errors.New("cannot go on")

// Halt turns an error of a session into the reason why the work, such as "sweep", stops.
// That matches ErrWorker, unless the work was cancelled, has met its cap of runs, or its input is bad. It passes nil on.
func Halt(ctx context.Context, work string, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, fault.ErrBadInput), errors.Is(err, meter.ErrCapped):
		return err
	}
	return fmt.Errorf("the %s %w: %w", work, ErrWorker, err)
}
