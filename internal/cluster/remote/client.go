// Package remote is an element that lives in a worker. It hides the worker's
// absences by waiting for it and repeating the call.
package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/cluster/wire"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/telemetry/logs"
	"github.com/cascade/cascade/proto"
)

// DefaultTimeout is how long a lost worker is waited for, unless the user says.
const DefaultTimeout = time.Minute

// Options describe the way to one worker.
type Options struct {
	Name       string
	Definition string // from the coordinator's file; see spec.Element
	// Difference, if set, says how a worker's variables and model differ from that file's.
	Difference func(variables []spec.Variable, model map[string]string) string
	Worker     transport.Locator
	Dialer     transport.Dialer
	Timeout    time.Duration // default DefaultTimeout
	Keep       time.Duration // how long the worker goes on with a call that breaks off; see Cancel
	Logger     *zap.Logger
}

// Client is an element.Element. Its errors name the element and the address,
// except that a cancelled call returns its context's error.
type Client struct {
	options Options
	logger  *zap.Logger

	conn    atomic.Pointer[transport.Conn]
	bounds  atomic.Pointer[string] // as the worker last described them
	reached atomic.Bool            // the worker has answered at some time
	lost    atomic.Bool            // it was waited for in vain
	refused atomic.Bool            // it is not the one that was expected, or does not accept us

	open       context.Context // ends with Close
	close      context.CancelFunc
	background sync.WaitGroup
}

// New returns a client at once, whether or not the worker is up.
func New(o Options) (*Client, error) {
	o.Timeout = cmp.Or(o.Timeout, DefaultTimeout)
	c := &Client{options: o, logger: logs.OrNop(o.Logger).WithLazy(zap.String("element", o.Name))}
	conn, err := c.dial()
	if err != nil {
		return nil, c.blame(err)
	}
	c.conn.Store(conn)
	c.open, c.close = context.WithCancel(context.Background())
	return c, nil
}

func (c *Client) dial() (*transport.Conn, error) {
	return c.options.Dialer.Open(c.options.Worker, c.options.Timeout)
}

// Address returns where the worker is, or last was.
func (c *Client) Address() string { return c.options.Worker.Address() }

// Describe implements element.Element.
func (c *Client) Describe(ctx context.Context, want element.Expectation) (*element.Description, error) {
	var response *proto.DescribeResponse
	err := c.call(ctx, nil, func(ctx context.Context, worker proto.WorkerClient) (err error) {
		response, err = worker.Describe(ctx, wire.EncodeExpectation(want))
		return err
	})
	if err != nil {
		return nil, err
	}
	if err := checkDescription(response, want); err != nil {
		return nil, c.blame(fmt.Errorf("its description is malformed: %w", err))
	}
	d := wire.DecodeDescription(response)
	if c.options.Difference != nil && want.Variant == nil {
		if difference := c.options.Difference(d.Variables, response.Model); difference != "" {
			c.refused.Store(true)
			return nil, c.blame(fmt.Errorf("%w: %s", element.ErrMismatch, difference))
		}
	}
	c.bounds.Store(&response.Bounds)
	return d, nil
}

// Solve implements element.Element.
func (c *Client) Solve(ctx context.Context, request *element.Request) (*element.Reply, error) {
	message := wire.EncodeRequest(request)
	message.Definition, message.KeepSeconds = c.options.Definition, c.options.Keep.Seconds()
	if bounds := c.bounds.Load(); bounds != nil {
		message.Bounds = *bounds
	}
	end := c.follow(ctx, message)
	var response *proto.SolveResponse
	err := c.call(ctx, request, func(ctx context.Context, worker proto.WorkerClient) (err error) {
		response, err = worker.Solve(ctx, message)
		return err
	})
	end(response)
	if err != nil {
		return nil, err
	}
	if err := checkReply(response); err != nil {
		return nil, c.blame(fmt.Errorf("its reply is malformed: %w", err))
	}
	return wire.DecodeReply(response), nil
}

// Attend lets the worker know, until Close, that it has a coordinator.
func (c *Client) Attend() {
	c.background.Go(func() {
		for c.open.Err() == nil {
			// Whatever ends this call is for the calls that matter to report.
			_, _ = proto.NewWorkerClient(c.conn.Load()).Attend(c.open, &proto.AttendRequest{})
			sleep(c.open, min(c.interval(), time.Second))
		}
	})
}

// Lost reports whether a worker that had answered was then waited for in vain.
func (c *Client) Lost() bool { return c.lost.Load() }

// Refused reports whether the worker and the coordinator found that they do not belong together.
func (c *Client) Refused() bool { return c.refused.Load() }

// Cancel ends the solves of a run that the worker goes on with because of Options.Keep.
func (c *Client) Cancel(ctx context.Context, run string) error {
	if c.options.Keep == 0 || !c.reached.Load() || c.Lost() || c.Refused() {
		return nil
	}
	return c.tell(ctx, func(ctx context.Context, conn *transport.Conn) error {
		if _, err := proto.NewSolvesClient(conn).Cancel(ctx, &proto.CancelRequest{Run: run}); status.Code(err) != codes.Unimplemented {
			return err
		}
		return nil // An earlier release, which keeps no solve.
	})
}

// Finish tells the worker that the run is over.
func (c *Client) Finish(ctx context.Context) error {
	return c.tell(ctx, func(ctx context.Context, conn *transport.Conn) error {
		_, err := proto.NewWorkerClient(conn).Finish(ctx, &proto.FinishRequest{Name: c.options.Name})
		return err
	})
}

// tell makes one attempt, and does not wait for a lost worker.
func (c *Client) tell(ctx context.Context, invoke func(context.Context, *transport.Conn) error) error {
	ctx, cancel := context.WithTimeout(ctx, maxInterval)
	defer cancel()
	// The usual connection may be to an old address, or waiting to try again.
	conn, err := c.dial()
	if err != nil {
		return c.blame(err)
	}
	defer closeConn(conn)
	if err := invoke(ctx, conn); err != nil {
		return c.blame(cause(conn, err))
	}
	return nil
}

// Close ends the connection, and any calls on it.
func (c *Client) Close() {
	c.close()
	closeConn(c.conn.Load())
	c.background.Wait()
}

var errClosed = errors.New("the connection has been closed")

// closeConn can fail only by being repeated.
func closeConn(conn *transport.Conn) { _ = conn.Close() }

func (c *Client) blame(err error) error {
	return element.Blame(c.options.Name, c.Address(), err)
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
