package remote

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/cluster/wire"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/proto"
)

const (
	// maxAttempts ends a call that kills its worker each time. A worker with a disk
	// cache gives such a point up after two or three.
	maxAttempts = 10

	// A worker's health is asked for five times in each timeout, within these bounds.
	minInterval = 100 * time.Millisecond
	maxInterval = 5 * time.Second

	// The pause between attempts to reach a lost worker grows within these bounds.
	minPause = 10 * time.Millisecond
	maxPause = time.Second
)

type invoker func(context.Context, proto.WorkerClient) error

// absence is what one call knows of its worker's present absence, if any. The
// call and its watcher take turns with it.
type absence struct {
	request *element.Request // for the log; nil in Describe
	waited  time.Duration
	warned  bool
}

// call invokes the worker until it answers.
func (c *Client) call(ctx context.Context, request *element.Request, invoke invoker) error {
	away := &absence{request: request}
	for attempt := 1; ; attempt++ {
		conn := c.conn.Load()
		err := c.watched(ctx, away, conn, invoke)
		if err == nil {
			c.reached.Store(true)
			return nil
		}
		if lost(err) && ctx.Err() == nil {
			if attempt == maxAttempts {
				return c.blame(fmt.Errorf("the worker was lost %d times in one call (%w); "+
					"see in its log whether the model crashes it or uses up its memory", attempt, cause(conn, err)))
			}
			if err = c.await(ctx, away, cause(conn, err)); err == nil {
				continue
			}
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		denied := status.Code(err) == codes.PermissionDenied
		if _, fromWorker := status.FromError(err); fromWorker {
			err = wire.DecodeError(err)
		}
		if denied || final(err) || errors.Is(err, element.ErrMismatch) {
			c.refused.Store(true)
		}
		return c.blame(err)
	}
}

// lost reports whether a call broke off without the worker's answer.
func lost(err error) bool {
	code := status.Code(err)
	return code == codes.Unavailable || code == codes.Canceled
}

// cause gives the plainest reason for a failed call.
func cause(conn *transport.Conn, err error) error {
	if trouble := conn.Trouble(); trouble != nil {
		return trouble
	}
	if status.Code(err) == codes.DeadlineExceeded {
		return errors.New("no answer")
	}
	return wire.DecodeError(err)
}

// watched makes one attempt. A worker may be quiet for hours and be well, so the
// call has no deadline. It is given up only when the health checks go unanswered.
func (c *Client) watched(ctx context.Context, away *absence, conn *transport.Conn, invoke invoker) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	verdict := make(chan error, 1)
	watcher := time.AfterFunc(c.notice(), func() {
		verdict <- c.watch(ctx, away)
		cancel()
	})
	err := invoke(ctx, proto.NewWorkerClient(conn))
	if watcher.Stop() {
		return err
	}
	cancel()
	if gone := <-verdict; gone != nil && lost(err) {
		return gone
	}
	return err
}

// watch returns nil when ctx ends, or the error for a worker that is gone for good.
func (c *Client) watch(ctx context.Context, away *absence) error {
	for ctx.Err() == nil {
		err := probe(ctx, c.conn.Load(), c.notice())
		if err == nil {
			c.reached.Store(true)
		} else if ctx.Err() == nil {
			err = c.await(ctx, away, err)
		}
		if err != nil && ctx.Err() == nil {
			return err
		}
		sleep(ctx, c.interval())
	}
	return nil
}

// await waits for a lost worker to be healthy again.
func (c *Client) await(ctx context.Context, away *absence, why error) error {
	logger := c.logger
	if away.request != nil {
		logger = logger.With(zap.Int("round", away.request.Round))
	}
	warning, failure := "lost the worker; waiting for it", "the worker was lost, and did not return"
	if !c.reached.Load() {
		warning, failure = "cannot reach the worker; waiting for it", "the worker could not be reached"
	}
	if !away.warned && !final(why) && ctx.Value(quiet{}) == nil {
		away.warned = true
		logger.Warn(warning, zap.String("address", c.Address()), zap.Duration("timeout", c.options.Timeout), zap.Error(why))
	}
	for {
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case c.open.Err() != nil:
			return errClosed
		case final(why):
			return why
		case away.waited >= c.notice() && ctx.Value(impatient{}) != nil:
			return fmt.Errorf("%w (%w)", errAway, why)
		case away.waited >= c.options.Timeout:
			c.lost.Store(c.reached.Load())
			return fmt.Errorf("%s within %v (%w); check that it runs at this address, or raise --worker-timeout",
				failure, c.options.Timeout, why)
		}
		began := time.Now()
		sleep(ctx, min(max(away.waited/4, minPause), maxPause, c.interval()))
		if why = c.seek(ctx); why == nil {
			away.waited, away.warned = 0, false
			c.reached.Store(true)
			logger.Info("reached the worker", zap.String("address", c.Address()))
			return nil
		}
		// Time for which this process was suspended is not held against the worker.
		away.waited += min(time.Since(began), 4*c.interval())
	}
}

func final(err error) bool {
	_, refused := errors.AsType[*transport.Refusal](err)
	return refused
}

// seek looks once for a healthy worker. A silent connection is kept as long as
// nothing better answers, because a paused or cut-off worker may still finish
// the call on it. But it hides a replacement at a new address.
func (c *Client) seek(ctx context.Context) error {
	old := c.conn.Load()
	if err := probe(ctx, old, c.interval()); err == nil || final(err) {
		return err
	}
	fresh, err := c.dial()
	if err != nil {
		return err
	}
	err = probe(ctx, fresh, c.interval())
	if err == nil && probe(ctx, old, c.interval()) != nil && ctx.Err() == nil && c.conn.CompareAndSwap(old, fresh) {
		closeConn(old) // Its calls end as lost, and are repeated.
		if c.open.Err() == nil {
			return nil
		}
	}
	closeConn(fresh)
	return err
}

// notice is the silence after which a worker is suspected. It is short at first,
// because a mistyped address may swallow packets instead of refusing them.
func (c *Client) notice() time.Duration {
	if c.reached.Load() {
		return c.interval()
	}
	return min(c.interval(), time.Second)
}

func (c *Client) interval() time.Duration {
	return min(max(c.options.Timeout/5, minInterval), maxInterval)
}
