package remote_test

import (
	"cmp"
	"context"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/cascade/cascade/internal/cluster/host"
	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// never is a timeout that no test waits for: a failure that needs it is not prompt.
const never = time.Hour

// fake is an element with one variable, whose solve the test supplies.
type fake func(context.Context, *element.Request) (*element.Reply, error)

func (fake) Describe(_ context.Context, want element.Expectation) (*element.Description, error) {
	return &element.Description{Name: want.Name, Variables: []spec.Variable{{Name: "x"}}}, nil
}

func (f fake) Solve(ctx context.Context, r *element.Request) (*element.Reply, error) {
	return f(ctx, r)
}

func echo(_ context.Context, r *element.Request) (*element.Reply, error) {
	return &element.Reply{Point: &element.Point{X: r.Start}}, nil
}

// gate is a solve that waits to be released or cancelled.
type gate struct {
	entered, cancelled chan struct{}
	release            chan struct{}
}

func newGate() *gate {
	return &gate{make(chan struct{}, 100), make(chan struct{}, 100), make(chan struct{})}
}

func (g *gate) solve(ctx context.Context, r *element.Request) (*element.Reply, error) {
	g.entered <- struct{}{}
	select {
	case <-g.release:
		return echo(ctx, r)
	case <-ctx.Done():
		g.cancelled <- struct{}{}
		// A solver that is cut short may still have a point to offer.
		return &element.Reply{Point: &element.Point{X: []float64{-1}}}, nil
	}
}

type server struct {
	address string
	stop    func()
	done    chan struct{}
}

// serve hosts the element "wing" until the test ends.
func serve(t *testing.T, solve fake, o host.Options) *server {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	s := &server{done: make(chan struct{})}
	s.stop = func() { cancel(); <-s.done }
	t.Cleanup(s.stop)
	ready := make(chan string, 1)
	o.Name, o.Listen, o.Ready = "wing", cmp.Or(o.Listen, "127.0.0.1:0"), func(address string) { ready <- address }
	go func() {
		defer close(s.done)
		if err := host.Serve(ctx, solve, o); err != nil {
			t.Error(err)
			close(ready)
		}
	}()
	if s.address = <-ready; s.address == "" {
		t.FailNow()
	}
	return s
}

func connect(t *testing.T, address string, o remote.Options) *remote.Client {
	t.Helper()
	o.Name, o.Timeout = cmp.Or(o.Name, "wing"), cmp.Or(o.Timeout, never)
	if o.Worker == nil {
		o.Worker = transport.Fixed(address)
	}
	client, err := remote.New(o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

// begin starts a solve. The channel gives nil only if the answer is echo's.
func begin(ctx context.Context, client *remote.Client) <-chan error {
	result := make(chan error, 1)
	go func() {
		reply, err := client.Solve(ctx, &element.Request{Start: []float64{7}, Run: "r1", Round: 3})
		if err == nil && reply.Point.X[0] != 7 {
			err = io.ErrUnexpectedEOF
		}
		result <- err
	}()
	return result
}

func solve(t *testing.T, client *remote.Client) error {
	t.Helper()
	return receive(t, begin(t.Context(), client))
}

func receive[T any](t *testing.T, c <-chan T) T {
	t.Helper()
	select {
	case v := <-c:
		return v
	case <-time.After(time.Minute):
		t.Fatal("still waiting after a minute")
		panic("unreachable")
	}
}

func eventually(t *testing.T, holds func() bool) {
	t.Helper()
	for began := time.Now(); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			t.Fatal("still waiting after a minute")
		}
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got %v, which lacks %q", err, part)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// moving is a host name whose address the test changes.
type moving struct{ atomic.Value }

func movingAt(address string) *moving {
	m := new(moving)
	m.Store(address)
	return m
}

func (m *moving) Address() string                        { return m.Load().(string) }
func (m *moving) Locate(context.Context) (string, error) { return m.Address(), nil }

// nowhere is a port at which nothing is accepted. It stays bound, as the near end
// of a connection, so that no other test can listen there.
func nowhere(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	conn, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}}).Dial("tcp", listener.Addr().String())
	must(t, err)
	t.Cleanup(func() { _, _ = conn.Close(), listener.Close() })
	return conn.LocalAddr().String()
}

// link is a network between a client and a worker, which can freeze or break.
type link struct {
	address string
	frozen  atomic.Bool
	mutex   sync.Mutex
	conns   []net.Conn
}

func newLink(t *testing.T, target string) *link {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	l := &link{address: listener.Addr().String()}
	t.Cleanup(func() {
		_ = listener.Close()
		l.frozen.Store(false)
		l.cut()
	})
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", target)
			if err != nil {
				_ = near.Close()
				continue
			}
			l.mutex.Lock()
			l.conns = append(l.conns, near, far)
			l.mutex.Unlock()
			go l.carry(near, far)
			go l.carry(far, near)
		}
	}()
	return l
}

func (l *link) carry(to, from net.Conn) {
	defer func() { _ = to.Close() }()
	buffer := make([]byte, 4096)
	for {
		n, err := from.Read(buffer)
		for l.frozen.Load() {
			time.Sleep(5 * time.Millisecond)
		}
		if _, writeErr := to.Write(buffer[:n]); err != nil || writeErr != nil {
			return
		}
	}
}

func (l *link) cut() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, conn := range l.conns {
		_ = conn.Close()
	}
	l.conns = nil
}
