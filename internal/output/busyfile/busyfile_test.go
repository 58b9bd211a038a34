package busyfile

import (
	"io/fs"
	"testing"
	"time"
)

func TestOnlyAReaderOnWindowsIsWaitedFor(t *testing.T) {
	for _, c := range []struct {
		system       string
		cause        error
		lasts, tries int
	}{
		{"windows", sharingViolation, 3, 4}, {"windows", fs.ErrPermission, 1000, pauses + 1},
		{"windows", fs.ErrNotExist, 3, 1}, {"linux", fs.ErrPermission, 3, 1},
	} {
		tries := 0
		err := retry(func() error {
			if tries++; tries > c.lasts {
				return nil
			}
			return &fs.PathError{Err: c.cause}
		}, c.system, func(time.Duration) {})
		if tries != c.tries || (err == nil) != (c.tries > c.lasts) {
			t.Errorf("%+v: %d tries, and %v", c, tries, err)
		}
	}
}
