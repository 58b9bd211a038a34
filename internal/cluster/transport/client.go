package transport

import (
	"context"
	"net"
	"strings"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	"github.com/cascade/cascade/internal/cluster/certs"
)

// Dialer makes a coordinator's connections. The zero value is for plaintext on loopback.
type Dialer struct {
	security Security
	identity *atomic.Pointer[certs.Identity] // as last read; nil for plaintext
	element  string
}

// NewDialer checks the settings, and reads the certificates.
func NewDialer(security Security) (Dialer, error) {
	if err := security.check(); err != nil || security.TLSDir == "" {
		return Dialer{security: security}, err
	}
	identity, err := certs.Load(security.TLSDir)
	d := Dialer{security: security, identity: new(atomic.Pointer[certs.Identity])}
	d.identity.Store(identity)
	return d, err
}

// For returns a dialer that refuses the certificates of other elements.
func (d Dialer) For(element string) Dialer {
	d.element = element
	return d
}

// Spawned returns the dialer for a spawned worker, which has that Security.Key.
func Spawned(key string) Dialer { return Dialer{security: Security{Key: key}} }

// renewed reads the certificates again. Half-written ones do not take effect.
func (d Dialer) renewed() *certs.Identity {
	if identity, err := certs.Load(d.security.TLSDir); err == nil {
		d.identity.Store(identity)
	}
	return d.identity.Load()
}

// Check returns an error if the address is malformed, or needs other settings.
// The subject names it in the error.
func (d Dialer) Check(subject, address string) error {
	return d.security.permit(subject, address, false)
}

// Locator tells where a worker is.
type Locator interface {
	// Address is its last known place, for messages.
	Address() string
	// Locate returns the address at which to try next. An error is final.
	Locate(ctx context.Context) (string, error)
}

// Fixed is a worker that keeps its host name and port.
type Fixed string

// Address returns f.
func (f Fixed) Address() string { return string(f) }

// Locate returns f.
func (f Fixed) Locate(context.Context) (string, error) { return string(f), nil }

// Conn is a channel to one worker. It connects at its first call, and again
// whenever the connection breaks.
type Conn struct {
	*grpc.ClientConn
	attempts *attempts
}

// Trouble returns why the last attempt to connect failed, if that is known. A
// *Refusal means that trying again cannot help.
func (c *Conn) Trouble() error { return c.attempts.trouble() }

// Open returns a channel. It keeps a silent connection for at least patience.
func (d Dialer) Open(worker Locator, patience time.Duration) (*Conn, error) {
	a := &attempts{worker: worker, dialer: d}
	// gRPC's own resolver would keep a stale address for 30 s, and its own dialer
	// would go through HTTPS_PROXY. Ours looks the name up at every attempt, and
	// does the TLS handshake as well, so gRPC is told of neither.
	options := []grpc.DialOption{
		grpc.WithAuthority(authority(worker)),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return a.connect(ctx) }),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second},
			MinConnectTimeout: handshakeTimeout,
		}),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingInterval, Timeout: max(patience, handshakeTimeout)}),
		grpc.WithStaticStreamWindowSize(window),
		grpc.WithStaticConnWindowSize(window),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(MaxMessage), grpc.MaxCallSendMsgSize(MaxMessage)),
		grpc.WithIdleTimeout(0),
		grpc.WithDisableRetry(),
	}
	if d.security.Key != "" {
		options = append(options, grpc.WithPerRPCCredentials(key(d.security.Key)))
	}
	conn, err := grpc.NewClient("passthrough:///worker", options...)
	if err != nil {
		return nil, err
	}
	return &Conn{conn, a}, nil
}

// authority is the host that calls name, which a proxy before a fixed address may route by.
func authority(worker Locator) string {
	if address := worker.Address(); !strings.HasPrefix(address, fileMark) {
		return address
	}
	return "worker"
}
