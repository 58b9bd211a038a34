// Package transport sets up both ends of a gRPC connection, so that addresses,
// TLS, keepalive and limits always agree.
package transport

import (
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/fault"
)

var hostName = regexp.MustCompile(`^[\w-]+(\.[\w-]+)*\.?$`)

// split checks an address. The subject names it in an error. A listener may
// leave out the host, for every interface, and ask for port 0.
func split(subject, address string, listener bool) (host string, err error) {
	if strings.Contains(address, "://") {
		return "", fault.BadInput("%s is %q; it must be HOST:PORT, without a scheme", subject, address)
	}
	host, port, err := net.SplitHostPort(address)
	_, notIP := netip.ParseAddr(host)
	goodHost := notIP == nil || hostName.MatchString(host) || host == "" && listener
	if err != nil || !goodHost {
		return "", fault.BadInput("%s is %q; it must be HOST:PORT, such as 127.0.0.1:7070 or [::1]:7070", subject, address)
	}
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 && !listener {
		return "", fault.BadInput("%s is %q; its port must be a number from 1 to 65535", subject, address)
	}
	return host, nil
}

// Listen opens a port. The subject names the address in an error.
func Listen(subject, address string) (net.Listener, error) {
	if _, err := split(subject, address, true); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fault.BadInput("%s: %w; choose a free port, on an address of this machine", subject, err)
	}
	return listener, nil
}

// IsLoopback looks nothing up, because what a name resolves to can change.
func IsLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}
