package remote

import (
	"context"
	"math/rand/v2"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cascade/cascade/internal/cluster/wire"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/proto"
)

// askInterval is how often a worker is asked about a long solve, and how long its answer may take.
const askInterval = time.Second

// follow keeps the meter of ctx in step with the worker's, until the caller calls end.
func (c *Client) follow(ctx context.Context, m *proto.SolveRequest) (end func(answered bool)) {
	local, began := meter.From(ctx), time.Now()
	m.CallId, m.PatienceSeconds = rand.Uint64(), c.options.Timeout.Seconds()
	ask := func(ctx context.Context, counted bool) {
		ctx, cancel := context.WithTimeout(ctx, askInterval)
		defer cancel()
		response, err := proto.NewSolvesClient(c.conn.Load()).Activity(ctx, &proto.ActivityRequest{CallId: m.CallId, Counted: counted})
		local.Update(func(r *meter.Reading) {
			switch {
			case err == nil:
				*r = wire.DecodeActivity(response)
			case status.Code(err) == codes.Unimplemented: // an earlier release: the whole solve stands for its calls
				r.Running = []time.Time{began}
			default: // the solve itself reports a lost worker
				r.Running = nil
			}
		})
	}
	solving, stop := context.WithCancel(ctx)
	stopped := make(chan struct{})
	asking := time.AfterFunc(askInterval/2, func() {
		defer close(stopped)
		for local.Watched && solving.Err() == nil {
			ask(solving, false)
			sleep(solving, askInterval)
		}
	})
	return func(answered bool) {
		if stop(); !asking.Stop() {
			<-stopped
		}
		if !answered {
			ask(context.WithoutCancel(ctx), true)
		}
	}
}
