package transport

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync"
)

// Refusal is a failure to connect that waiting will not mend.
type Refusal struct{ error }

func (r *Refusal) Unwrap() error { return r.error }

func refuse(format string, args ...any) error { return &Refusal{fmt.Errorf(format, args...)} }

// attempts connects to a worker and remembers what went wrong, since gRPC
// reduces every cause to UNAVAILABLE and a string.
type attempts struct {
	worker Locator
	dialer Dialer

	mutex sync.Mutex
	last  error
}

func (a *attempts) trouble() error {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return a.last
}

func (a *attempts) record(err error) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.last = err
}

func (a *attempts) connect(ctx context.Context) (net.Conn, error) {
	conn, err := a.dial(ctx)
	if err != nil {
		a.record(err)
		return nil, err
	}
	return &greeted{Conn: conn, attempts: a}, nil
}

func (a *attempts) dial(ctx context.Context) (net.Conn, error) {
	address, err := a.worker.Locate(ctx)
	if err != nil {
		if ctx.Err() == nil && !errors.Is(err, errNoAddress) {
			err = &Refusal{err}
		}
		return nil, err
	}
	raw, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil || a.dialer.identity == nil {
		return raw, err
	}
	host, _, _ := net.SplitHostPort(address) // The dial has checked it.
	conn := tls.Client(raw, a.dialer.renewed().Client(host, a.dialer.element))
	if err := conn.HandshakeContext(ctx); err != nil {
		_ = raw.Close()
		return nil, a.explain(err)
	}
	return conn, nil
}

// explain tells a refusal under TLS from a connection that merely broke.
func (a *attempts) explain(err error) error {
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return refuse("the worker does not use TLS; give --tls-dir on both sides, or on neither")
	}
	if bad, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return refuse("the worker's TLS certificate is not trusted: %w", bad.Err)
	}
	if alert, ok := errors.AsType[*net.OpError](err); ok && alert.Op == "remote error" {
		if dates := a.dialer.identity.Load().CheckDates(); dates != nil {
			return refuse("the worker refused our TLS certificate: %w", dates)
		}
		return refuse("the worker refused our TLS certificate (%w); it must come from the issuer in the worker's ca.crt", alert.Err)
	}
	return err
}

const (
	recordAlert   = 21 // the first byte of a TLS alert
	frameSettings = 4  // the fourth byte of an HTTP/2 server's greeting
)

// greeted examines the first bytes from the server. In TLS 1.3 this is also
// where a client learns that its certificate was refused.
type greeted struct {
	net.Conn
	attempts *attempts
	reader   *bufio.Reader
}

func (g *greeted) Read(p []byte) (int, error) {
	if g.reader == nil {
		g.reader = bufio.NewReaderSize(g.Conn, 16) // Larger reads bypass the buffer.
		err := g.checkGreeting()
		g.attempts.record(err)
		if err != nil {
			return 0, err
		}
	}
	return g.reader.Read(p)
}

func (g *greeted) checkGreeting() error {
	first, err := g.reader.Peek(4)
	switch {
	case err != nil && g.attempts.dialer.identity != nil:
		return g.attempts.explain(fmt.Errorf("no greeting: %w", err))
	case err != nil:
		return fmt.Errorf("no greeting: %w", err)
	case first[0] == recordAlert:
		return refuse("the worker uses TLS; give --tls-dir on both sides, or on neither")
	case first[3] != frameSettings:
		return refuse("what listens there is not a gRPC server; check the port")
	}
	return nil
}
