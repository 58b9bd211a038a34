package main

import (
	"time"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/activity"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/view/report"
)

// reportInterval keeps the drawing of a large problem's report to a small share of the run.
const reportInterval = 30 * time.Second

// keepFolderLive has a solve tell its folder what it is doing, and renew a report that lies there.
// The caller calls stop once the solve has returned.
func keepFolderLive(o *coordinator.Options) (stop func()) {
	if o.RunDir == "" {
		return func() {}
	}
	var writer *activity.Writer
	var drawn time.Time
	dir, display, stamp := o.RunDir, o.Simulations, rundir.Stamp(o.RunDir)
	o.Simulations = func(all []coordinator.Simulation) {
		if writer == nil { // only now is the folder known to be this run's
			writer = activity.Start(dir, "solve")
		}
		writer.Update(func(s *activity.State) { s.Running = activity.Of(all) })
		display(all)
		if now := rundir.Stamp(dir); now != stamp && time.Since(drawn) >= reportInterval {
			stamp, drawn = now, time.Now()
			_ = report.Renew(dir) // the run's end writes it again, and tells of a fault
		}
	}
	return func() {
		if writer != nil {
			writer.Stop()
		}
	}
}
