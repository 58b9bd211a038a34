// Package metrics serves a worker's or a run's figures to Prometheus.
package metrics

import (
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/cascade/cascade/internal/cluster/transport"
)

// endpoint serves a registry at /metrics.
type endpoint struct {
	registry *prometheus.Registry
	listener net.Listener
	server   *http.Server
}

func serve(address string) (*endpoint, error) {
	listener, err := transport.Listen("--metrics", address)
	if err != nil {
		return nil, err
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = server.Serve(listener) }() // It ends with Close.
	return &endpoint{registry, listener, server}, nil
}

// Address returns the host and port that are served.
func (e *endpoint) Address() string { return e.listener.Addr().String() }

// Close stops serving.
func (e *endpoint) Close() {
	_ = e.server.Close()
	_ = e.listener.Close() // Serve may not have started yet.
}
