package remote

import (
	"context"
	"errors"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/cascade/cascade/internal/cluster/transport"
)

// Health returns nil if the worker at address says that it is serving.
func Health(ctx context.Context, dialer transport.Dialer, address string, timeout time.Duration) error {
	conn, err := dialer.Open(transport.Fixed(address), timeout)
	if err != nil {
		return err
	}
	defer closeConn(conn)
	return check(ctx, conn, timeout, false)
}

// probe asks whether a worker is there. One that lacks the health service has
// shown as much by saying so.
func probe(ctx context.Context, conn *transport.Conn, timeout time.Duration) error {
	return check(ctx, conn, timeout, true)
}

func check(ctx context.Context, conn *transport.Conn, timeout time.Duration, optional bool) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	response, err := grpc_health_v1.NewHealthClient(conn).Check(ctx, &grpc_health_v1.HealthCheckRequest{})
	switch {
	case optional && status.Code(err) == codes.Unimplemented:
		return nil
	case err != nil:
		return cause(conn, err)
	case response.Status != grpc_health_v1.HealthCheckResponse_SERVING:
		return errors.New("the worker is stopping")
	}
	return nil
}
