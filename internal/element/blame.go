package element

import (
	"errors"
	"fmt"
)

// blamed is an error that names its element.
type blamed struct{ error }

func (b blamed) Unwrap() error { return b.error }

// Blame names an element in an error, with its address if it has one. An error that names one already stays as it is.
func Blame(name, address string, err error) error {
	if errors.As(err, new(blamed)) {
		return err
	}
	if address != "" {
		address = " at " + address
	}
	return blamed{fmt.Errorf("element %q%s: %w", name, address, err)}
}
