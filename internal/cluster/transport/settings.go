package transport

import (
	"slices"
	"time"

	"github.com/cascade/cascade/internal/fault"
)

const (
	// MaxMessage holds a dense 5,700 by 5,700 matrix.
	MaxMessage = 256 << 20

	// A fixed flow-control window spares the ping with which gRPC would otherwise
	// measure the link at every call. This one fills 600 Mbit/s at 100 ms.
	window = 8 << 20

	// Both sides ping a quiet connection, which also keeps it open in firewalls.
	// A worker must tolerate the pings, or it would cut a quiet solve short.
	pingInterval    = 30 * time.Second
	minPingInterval = 5 * time.Second

	// abandonAfter is how long a worker keeps a silent connection. A kept solve outlasts it.
	abandonAfter = 5 * time.Minute

	handshakeTimeout = 20 * time.Second
)

// Security is the user's choice between mutual TLS and plaintext. The zero value
// allows plaintext on loopback alone.
type Security struct {
	TLSDir   string
	Insecure bool
	// Coordinators are the names of the only certificates that may drive a worker. Default: any coordinator's.
	Coordinators []string
	// Key is a spawned worker's secret, which takes the place of TLS.
	Key string
}

func (s Security) check() error {
	if s.TLSDir != "" && s.Insecure {
		return fault.BadInput("--tls-dir and --insecure exclude each other; give one of them")
	}
	if len(s.Coordinators) > 0 && s.TLSDir == "" {
		return fault.BadInput("--coordinator names a certificate, so it needs --tls-dir")
	}
	if slices.Contains(s.Coordinators, "") {
		return fault.BadInput("--coordinator is empty; give a name from the coordinator's certificate")
	}
	return nil
}

// permit checks an address, and that it may be used with these settings.
func (s Security) permit(subject, address string, listener bool) error {
	host, err := split(subject, address, listener)
	if err == nil && s.TLSDir == "" && !s.Insecure && !IsLoopback(host) {
		return fault.BadInput("%s is %q, which is beyond loopback; give --tls-dir for mutual TLS "+
			"(see `cascade certs`), or --insecure for plaintext on a network that you trust", subject, address)
	}
	return err
}
