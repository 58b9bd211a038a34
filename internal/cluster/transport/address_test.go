package transport

import (
	"errors"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/fault"
)

func TestAddresses(t *testing.T) {
	const malformed, beyond, port = "must be HOST:PORT", "beyond loopback", "its port"
	for _, c := range []struct{ address, dialing, listening string }{
		{"127.0.0.1:7070", "", ""},
		{"127.8.0.3:7070", "", ""},
		{"[::1]:7070", "", ""},
		{"LocalHost:7070", "", ""},
		{"127.0.0.1:0", port, ""},
		{"127.0.0.1:70000", port, port},
		{"127.0.0.1:http", port, port},
		{":7070", malformed, beyond},
		{"0.0.0.0:7070", beyond, beyond},
		{"[::]:7070", beyond, beyond},
		{"worker_e1:7070", beyond, beyond},
		{"localhost.example.com:7070", beyond, beyond},
		{"127.0.0.1.example.com:7070", beyond, beyond},
		{"", malformed, malformed},
		{"7070", malformed, malformed},
		{"::1:7070", malformed, malformed},
		{"a b:7070", malformed, malformed},
		{"http://localhost:7070", "scheme", "scheme"},
	} {
		for listener, want := range map[bool]string{false: c.dialing, true: c.listening} {
			err := Security{}.permit("it", c.address, listener)
			refused := errors.Is(err, fault.ErrBadInput) && strings.Contains(err.Error(), want)
			if want == "" && err != nil || want != "" && !refused {
				t.Errorf("%q, listener %v: got %v, want %q", c.address, listener, err, want)
			}
			for _, s := range []Security{{Insecure: true}, {TLSDir: "certs"}} {
				if err := s.permit("it", c.address, listener); (err == nil) != (want == "" || want == beyond) {
					t.Errorf("%q, listener %v, %+v: got %v", c.address, listener, s, err)
				}
			}
		}
	}
}

func TestTLSAndInsecureExcludeEachOther(t *testing.T) {
	if _, err := NewDialer(Security{TLSDir: "certs", Insecure: true}); err == nil || !strings.Contains(err.Error(), "exclude") {
		t.Errorf("got %v", err)
	}
}
