package main

import (
	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/cluster/metrics"
)

// serveMetrics has o report to a server at address, besides where it reports already. The caller closes the server.
func serveMetrics(address string, o *coordinator.Options) (*metrics.Run, error) {
	server, err := metrics.ServeRun(address)
	if err != nil {
		return nil, err
	}
	round, simulations := o.Progress, o.Simulations
	o.Progress = func(now coordinator.Progress) {
		if server.Update(metrics.Progress(now)); round != nil {
			round(now)
		}
	}
	o.Simulations = func(all []coordinator.Simulation) {
		running := 0
		for _, s := range all {
			running += s.Running
		}
		server.Simulations.Set(float64(running))
		simulations(all)
	}
	return server, nil
}
