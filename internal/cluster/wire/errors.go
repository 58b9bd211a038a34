package wire

import (
	"errors"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/meter"
)

var refusals = []struct {
	kind error
	code codes.Code
}{
	{element.ErrMismatch, codes.FailedPrecondition},
	{element.ErrMalformed, codes.InvalidArgument},
	{element.ErrModel, codes.Aborted},
	{meter.ErrCapped, codes.OutOfRange},
}

// maxErrorText keeps an error within the 8 KiB that gRPC peers and proxies allow
// for headers, although escaping may triple its size.
const maxErrorText = 2400

// EncodeError turns an element's error into a gRPC status.
func EncodeError(err error) error {
	message := err.Error()
	if len(message) > maxErrorText {
		// The cause comes first, and the end of a model's stderr last.
		message = message[:maxErrorText/2] + " [...] " + message[len(message)-maxErrorText/2:]
	}
	for _, r := range refusals {
		if errors.Is(err, r.kind) {
			return status.Error(r.code, text(message))
		}
	}
	return status.Error(codes.Internal, text(message))
}

// DecodeError turns a gRPC status into an error with the text and the kind that
// the element gave it.
func DecodeError(err error) error {
	s := status.Convert(err)
	if s.Code() == codes.Aborted && strings.HasPrefix(s.Message(), element.ErrStart.Error()) {
		return refusal{element.ErrStart, s.Message()}
	}
	for _, r := range refusals {
		if s.Code() == r.code {
			return refusal{r.kind, s.Message()}
		}
	}
	if s.Code() == codes.Unimplemented {
		return refusal{element.ErrMismatch, "this gRPC server is not a Cascade worker: " + s.Message()}
	}
	return errors.New(s.Message())
}

type refusal struct {
	kind    error
	message string
}

func (r refusal) Error() string { return r.message }
func (r refusal) Unwrap() error { return r.kind }
