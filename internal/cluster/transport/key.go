package transport

import (
	"context"
	"crypto/subtle"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"
)

const keyHeader = "cascade-key"

// key is a secret between a coordinator and the worker that it has spawned. It
// travels in plaintext, which on loopback only the machine's administrator can read.
type key string

func (k key) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{keyHeader: string(k)}, nil
}

func (key) RequireTransportSecurity() bool { return false }

// authorize runs before a request's body is read.
func (k key) authorize(ctx context.Context, call *tap.Info) (context.Context, error) {
	given := call.Header.Get(keyHeader)
	if isHealth(call) || len(given) == 1 && subtle.ConstantTimeCompare([]byte(given[0]), []byte(k)) == 1 {
		return ctx, nil
	}
	return nil, status.Error(codes.PermissionDenied, "this worker serves only the coordinator that spawned it")
}
