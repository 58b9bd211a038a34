package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/cascade/cascade/internal/element"
)

// Worker is an element whose solves are counted and served.
type Worker struct {
	*endpoint
	element.Element
	solves                *prometheus.CounterVec
	seconds               prometheus.Histogram
	running               prometheus.Gauge
	evaluations, failures prometheus.Counter
}

// ServeWorker wraps the element of that name, and starts serving on address.
func ServeWorker(address, name string, inner element.Element) (*Worker, error) {
	e, err := serve(address)
	if err != nil {
		return nil, err
	}
	labelled := prometheus.WrapRegistererWith(prometheus.Labels{"element": name}, e.registry)
	with := promauto.With(prometheus.WrapRegistererWithPrefix("cascade_worker_", labelled))
	w := &Worker{
		endpoint: e,
		Element:  inner,
		solves: with.NewCounterVec(prometheus.CounterOpts{
			Name: "solves_total", Help: "Solves that have ended, by outcome.",
		}, []string{"outcome"}),
		seconds: with.NewHistogram(prometheus.HistogramOpts{
			Name: "solve_seconds", Help: "The time that a solve took.",
			Buckets: prometheus.ExponentialBuckets(1e-3, 10, 9), // a millisecond to a day
		}),
		running: with.NewGauge(prometheus.GaugeOpts{Name: "solves_running", Help: "Solves in progress."}),
		evaluations: with.NewCounter(prometheus.CounterOpts{
			Name: "evaluations_total", Help: "Points computed by the solves that have replied.",
		}),
		failures: with.NewCounter(prometheus.CounterOpts{
			Name: "failed_evaluations_total", Help: "Those points at which the model failed.",
		}),
	}
	// A series that first appears at 1 shows no increase, so start all at 0.
	w.solves.WithLabelValues("cancelled")
	w.solves.WithLabelValues("error")
	for _, outcome := range outcomes {
		w.solves.WithLabelValues(outcome)
	}
	return w, nil
}

// Solve counts the inner element's solve.
func (w *Worker) Solve(ctx context.Context, request *element.Request) (*element.Reply, error) {
	outcome := "error" // also for a panic
	w.running.Inc()
	defer func(began time.Time) {
		w.running.Dec()
		w.seconds.Observe(time.Since(began).Seconds())
		w.solves.WithLabelValues(outcome).Inc()
	}(time.Now())

	reply, err := w.Element.Solve(ctx, request)
	switch {
	case err == nil:
		outcome = outcomes[reply.Outcome]
		w.evaluations.Add(float64(reply.Evaluations))
		w.failures.Add(float64(reply.Failures))
	case ctx.Err() != nil:
		outcome = "cancelled"
	}
	return reply, err
}

var outcomes = map[element.Outcome]string{
	element.Solved:     "solved",
	element.Inexact:    "inexact",
	element.Infeasible: "infeasible",
	element.Unbounded:  "unbounded",
	element.Unusable:   "unusable",
}
