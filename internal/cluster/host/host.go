// Package host serves one element over gRPC, until it is told to stop.
package host

import (
	"context"
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"

	"github.com/cascade/cascade/internal/cluster/metrics"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/internal/telemetry/logs"
	"github.com/cascade/cascade/proto"
)

// A stop takes at most the sum of these, which is within Compose's 10 s.
const (
	solveGrace = 5 * time.Second // for cancelled solves to end their simulations
	replyGrace = time.Second     // for the last replies to leave
)

// Options describe a worker. worker.Options explains most of them.
type Options struct {
	Name       string
	Definition string                   // see spec.Element
	Bounds     string                   // see package terms
	Model      func() map[string]string // likewise; may be nil
	Shares     []string                 // the only variables that may be linked; nil for any

	Listen       string
	AddressFile  string
	AddressHost  string
	Security     transport.Security
	HealthListen string
	Metrics      string
	ExitWhenDone bool
	ExitWhenIdle time.Duration

	Logger  *zap.Logger
	Routine zapcore.Level // the level at which starts, solves and stops are logged
	// Ended is told each run of the model. It may be nil.
	Ended func(record.Run)
	Ready func(address string)
}

// Serve returns nil when ctx ends, or when an ExitWhen option says so.
func Serve(ctx context.Context, e element.Element, o Options) error {
	logger := logs.OrNop(o.Logger).With(zap.String("element", o.Name))
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)

	server, listener, err := transport.NewServer(o.Listen, o.Security, logger)
	if err != nil {
		return err
	}
	ports := []port{{server, listener}}
	defer func() { closeAll(ports) }()
	fields := []zap.Field{zap.Stringer("address", listener.Addr()), zap.Bool("tls", o.Security.TLSDir != "")}
	if o.HealthListen != "" {
		listener, err := transport.Listen("--health-listen", o.HealthListen)
		if err != nil {
			return err
		}
		ports = append(ports, port{grpc.NewServer(), listener})
		fields = append(fields, zap.Stringer("health", listener.Addr()))
	}
	if o.Metrics != "" {
		counted, err := metrics.ServeWorker(o.Metrics, o.Name, e)
		if err != nil {
			return err
		}
		defer counted.Close()
		e = counted
		fields = append(fields, zap.String("metrics", counted.Address()))
	}

	s := &service{
		element: veil(e, o, logger), options: o, logger: logger, running: running, stop: stop,
		calls: newActivity(), work: newActivity(), kept: kept{solves: map[*keptSolve]bool{}},
	}
	defer s.kept.dropIf(func(*keptSolve) bool { return true })
	proto.RegisterWorkerServer(server, s)
	proto.RegisterSolvesServer(server, s)
	reflection.Register(server)
	status := health.NewServer()
	status.SetServingStatus(proto.Worker_ServiceDesc.ServiceName, grpc_health_v1.HealthCheckResponse_SERVING)
	broken := make(chan error, len(ports))
	for _, p := range ports {
		grpc_health_v1.RegisterHealthServer(p.server, status)
		go func() { broken <- p.server.Serve(p.listener) }()
	}
	if o.AddressFile != "" {
		if err := transport.Announce(o.AddressFile, o.AddressHost, listener); err != nil {
			return err
		}
		defer func() { _ = os.Remove(o.AddressFile) }() // A stale address only costs attempts to connect.
	}
	logger.Log(o.Routine, "listening", fields...)
	if o.Ready != nil {
		o.Ready(listener.Addr().String())
	}

	err = s.wait(broken)
	status.Shutdown()
	cause := context.Cause(running).Error()
	if ctx.Err() != nil {
		cause = "asked to stop"
	}
	logger.Log(o.Routine, "stopping", zap.String("cause", cause))
	if !s.work.drain(solveGrace) {
		logger.Warn("the model ignored its cancellation; stopping without it")
	}
	return err
}

// wait returns once the worker has a reason to stop.
func (s *service) wait(broken <-chan error) error {
	var check <-chan time.Time
	limit := s.options.ExitWhenIdle
	for {
		if limit > 0 {
			left := limit - s.calls.idleFor()
			if left <= 0 {
				s.stop(errors.New("no coordinator for " + limit.String()))
				return nil
			}
			check = time.After(left)
		}
		select {
		case <-check:
		case <-s.running.Done():
			return nil
		case err := <-broken:
			s.stop(err)
			return err
		}
	}
}

type port struct {
	server   *grpc.Server
	listener net.Listener
}

// closeAll bounds gRPC's stops, either of which can wait for ever on a client
// or a model.
func closeAll(ports []port) {
	var stops sync.WaitGroup
	for _, p := range ports {
		force := time.AfterFunc(replyGrace/2, p.server.Stop)
		stops.Go(func() {
			p.server.GracefulStop()
			force.Stop()
			_ = p.listener.Close() // It may never have been served.
		})
	}
	stopped := make(chan struct{})
	go func() {
		stops.Wait()
		close(stopped)
	}()
	select {
	case <-stopped:
	case <-time.After(replyGrace):
	}
}
