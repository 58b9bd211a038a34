//go:build !linux

package process

import (
	"context"
	"errors"
	"io"
)

// CanAdopt is false here: only on Linux is there a way to wait for another's child.
func CanAdopt() bool { return false }

// Adopt starts nothing here.
func Adopt(context.Context, Parent, io.Writer) error { return StartError{errors.ErrUnsupported} }
