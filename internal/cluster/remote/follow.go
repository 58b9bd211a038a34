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

const (
	// askInterval is how long a worker may keep a question about a solve, if it has no news. Its answer may take as long again.
	askInterval = time.Second
	// firstAsk spares a short solve any question. Its reply tells all.
	firstAsk = 20 * time.Millisecond
)

// follower keeps a meter in step with a worker's. It brings the runs as they end, and carries the permits for new ones.
type follower struct {
	client   *Client
	local    *meter.Meter
	began    time.Time
	question *proto.ActivityRequest
}

// follow follows a solve, until the caller calls end with the response, or with nil.
func (c *Client) follow(ctx context.Context, m *proto.SolveRequest) (end func(*proto.SolveResponse)) {
	m.CallId, m.PatienceSeconds = rand.Uint64(), c.options.Timeout.Seconds()
	f, delay := &follower{c, meter.From(ctx), time.Now(), &proto.ActivityRequest{CallId: m.CallId}}, firstAsk
	if limit := f.local.Cap; limit != nil {
		m.Capped, m.MostRuns, delay = true, int64(limit.Most), 0
	}
	solving, stop := context.WithCancel(ctx)
	stopped := make(chan struct{})
	asking := time.AfterFunc(delay, func() {
		defer close(stopped)
		f.keepAsking(solving)
	})
	return func(response *proto.SolveResponse) {
		if stop(); !asking.Stop() {
			<-stopped
		}
		if f.question.Counted, f.question.WaitSeconds = true, 0; response == nil {
			f.ask(context.WithoutCancel(ctx), askInterval)
		}
		f.pass(response.GetRuns())
	}
}

func (f *follower) keepAsking(ctx context.Context) {
	f.question.WaitSeconds = askInterval.Seconds()
	for (f.local.Watched || f.local.Ended != nil) && ctx.Err() == nil {
		if response := f.ask(ctx, 2*askInterval); response.GetAttempt() != 0 {
			f.permit(ctx, response)
		} else { // the solve has yet to arrive, or the worker is lost, or too old to wait for news
			sleep(ctx, min(max(time.Since(f.began)/4, time.Millisecond), askInterval))
		}
	}
}

// ask returns nil if the worker does not answer.
func (f *follower) ask(ctx context.Context, within time.Duration) *proto.ActivityResponse {
	call, cancel := context.WithTimeout(ctx, within)
	defer cancel()
	response, err := proto.NewSolvesClient(f.client.conn.Load()).Activity(call, f.question)
	f.local.Update(func(r *meter.Reading) {
		switch {
		case err == nil:
			*r = wire.DecodeActivity(response)
		case status.Code(err) == codes.Unimplemented: // an earlier release: the whole solve stands for its calls
			r.Running = []time.Time{f.began}
		default: // the solve itself reports a lost worker
			r.Running = nil
		}
	})
	if q := f.question; response.GetAttempt() != 0 && response.Attempt != q.Attempt {
		q.Attempt, q.Told, q.Permitted, q.Refused = response.Attempt, 0, response.Permitted, false
	}
	f.question.Told += int64(len(response.GetRuns()))
	f.pass(response.GetRuns())
	return response
}

// permit counts each run that waits to start. The next question tells the worker.
func (f *follower) permit(ctx context.Context, response *proto.ActivityResponse) {
	for q := f.question; q.Permitted < response.Asked && !q.Refused; {
		if q.Refused = f.local.Cap.Start(ctx) != nil; !q.Refused {
			q.Permitted++
		}
	}
}

func (f *follower) pass(runs []*proto.Run) {
	for _, run := range wire.DecodeRuns(runs) {
		if f.local.Ended != nil {
			f.local.Ended(run)
		}
	}
}
