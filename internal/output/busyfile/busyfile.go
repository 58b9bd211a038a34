// Package busyfile waits for a reader to close a file. Windows neither replaces nor
// removes one that is open, and `cascade watch` reads a run's files while the run goes on.
package busyfile

import (
	"errors"
	"io/fs"
	"runtime"
	"syscall"
	"time"
)

const (
	// So many pauses give a reader two seconds, which is ample for the largest checkpoint.
	pauses, pause = 100, 20 * time.Millisecond
	// sharingViolation is Windows' ERROR_SHARING_VIOLATION.
	sharingViolation = syscall.Errno(32)
)

// Retry repeats a change of a file for as long as a reader may be in its way.
func Retry(change func() error) error { return retry(change, runtime.GOOS, time.Sleep) }

func retry(change func() error, system string, sleep func(time.Duration)) error {
	for n := 0; ; n++ {
		err := change()
		if system != "windows" || n == pauses || !errors.Is(err, fs.ErrPermission) && !errors.Is(err, sharingViolation) {
			return err
		}
		sleep(pause)
	}
}
