package worker

import (
	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/internal/telemetry/logs"
)

// keepRuns returns the function that adds a run to the table in RunsDir, or nil without one.
func (o Options) keepRuns(e *spec.Element) (func(record.Run), error) {
	if o.RunsDir == "" || e.Model == nil {
		return nil, nil
	}
	table, err := runlog.OpenTable(o.RunsDir, e)
	if err != nil {
		return nil, fault.BadInput("--runs-dir: %w", err)
	}
	return func(run record.Run) {
		if !run.IsPaid() {
			return
		}
		if err := table.Add(run); err != nil {
			logs.OrNop(o.Logger).Warn("a run is not in the table yet; it follows with the next one", zap.Error(err))
		}
	}, nil
}
