// Package folderlock keeps two processes from writing to one folder.
package folderlock

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/gofrs/flock"

	"github.com/cascade/cascade/internal/fault"
)

// File is the lock's name in its folder. It stays when the lock is released:
// removing it would let two later processes lock two different files of that name.
const File = ".cascade.lock"

// ErrHeld means that another process has the folder.
var ErrHeld = errors.New("the folder is locked")

// Take locks dir until the result is closed, or the process ends.
func Take(dir string) (io.Closer, error) {
	// NFS grants an exclusive lock only on a file that is open for writing.
	lock, err := take(dir, os.O_RDWR)
	if errors.Is(err, fs.ErrPermission) {
		// The file may be a colleague's, in a shared folder. A local disk locks it all the same.
		if lock, readErr := take(dir, os.O_RDONLY); readErr == nil || errors.Is(readErr, ErrHeld) {
			return lock, readErr
		}
	}
	return lock, advise(err)
}

func take(dir string, access int) (io.Closer, error) {
	lock := flock.New(filepath.Join(dir, File), flock.SetFlag(os.O_CREATE|access), flock.SetPermissions(0o666))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, err
	case !locked:
		return nil, ErrHeld
	}
	return lock, nil
}

func advise(err error) error {
	if errors.Is(err, syscall.ENOLCK) || errors.Is(err, errors.ErrUnsupported) {
		return fault.BadInput("its file system gives no locks (%w): NFS version 3 needs its lock service, and Lustre the mount option flock", err)
	}
	return err
}
