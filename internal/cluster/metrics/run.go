package metrics

import (
	"math"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// Progress has the fields of coordinator.Progress, so one converts to the other.
type Progress struct {
	Round         int
	Iteration     int
	Objective     float64
	Inconsistency float64
	Violation     float64
	Optimality    float64
	Evaluations   int
	Seconds       float64

	Runs, ReusedRuns, FormulaEvaluations int
}

// Run serves a coordinator's latest progress.
type Run struct {
	*endpoint
	// Simulations counts those that are running.
	Simulations prometheus.Gauge

	latest atomic.Pointer[Progress]
}

// ServeRun starts serving on address, which is HOST:PORT.
func ServeRun(address string) (*Run, error) {
	e, err := serve(address)
	if err != nil {
		return nil, err
	}
	r := &Run{endpoint: e}
	unknown := math.NaN() // A zero would read as a converged run.
	r.Update(Progress{Objective: unknown, Inconsistency: unknown, Violation: unknown, Optimality: unknown})
	gauge := func(name, help string, read func(*Progress) float64) {
		options := prometheus.GaugeOpts{Name: "cascade_run_" + name, Help: help}
		promauto.With(e.registry).NewGaugeFunc(options, func() float64 { return read(r.latest.Load()) })
	}
	gauge("rounds", "Rounds finished.", func(p *Progress) float64 { return float64(p.Round) })
	gauge("iterations", "Multiplier updates made.", func(p *Progress) float64 { return float64(p.Iteration) })
	gauge("evaluations", "Points computed by all elements.", func(p *Progress) float64 { return float64(p.Evaluations) })
	gauge("runs", "Calls of models that were started.", func(p *Progress) float64 { return float64(p.Runs) })
	gauge("reused_runs", "Earlier runs that were not paid for again.", func(p *Progress) float64 { return float64(p.ReusedRuns) })
	gauge("formula_evaluations", "The evaluations that called no model.", func(p *Progress) float64 { return float64(p.FormulaEvaluations) })
	gauge("objective", "The sum of the elements' objectives.", func(p *Progress) float64 { return p.Objective })
	gauge("inconsistency", "The largest gap between linked copies.", func(p *Progress) float64 { return p.Inconsistency })
	gauge("violation", "The largest violation of a constraint.", func(p *Progress) float64 { return p.Violation })
	gauge("optimality", "The distance from stationarity.", func(p *Progress) float64 { return p.Optimality })
	gauge("seconds", "The run's time at the last round.", func(p *Progress) float64 { return p.Seconds })
	r.Simulations = r.gauge("cascade_run_simulations", "Simulations that are running.")
	return r, nil
}

func (r *Run) gauge(name, help string) prometheus.Gauge {
	return promauto.With(r.registry).NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
}

// Points adds the gauges of a sweep or a front, and returns the function that sets them.
func (r *Run) Points() func(done, total int) {
	finished := r.gauge("cascade_sweep_points_done", "Points that have their answer.")
	planned := r.gauge("cascade_sweep_points", "Points in all, once the first has its answer.")
	return func(done, total int) {
		finished.Set(float64(done))
		planned.Set(float64(total))
	}
}

// Update records the state after a round.
func (r *Run) Update(p Progress) { r.latest.Store(&p) }
