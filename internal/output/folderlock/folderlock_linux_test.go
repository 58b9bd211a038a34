package folderlock

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/cascade/cascade/internal/fault"
)

// An NFS client turns flock into a lock on the whole file's bytes, and so does this test.
func TestTheLockCanBeTakenAsNFSTakesIt(t *testing.T) {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	lock, err := Take(dir)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Take(dir); !errors.Is(err, ErrHeld) {
		t.Errorf("a second lock: %v", err)
	}
	whole := unix.Flock_t{Type: unix.F_WRLCK, Whence: io.SeekStart}
	if err := unix.FcntlFlock(descriptorOf(t, filepath.Join(dir, File)), unix.F_SETLK, &whole); err != nil {
		t.Error(err)
	}
	if err := lock.Close(); err != nil {
		t.Error(err)
	}
}

func descriptorOf(t *testing.T, path string) uintptr {
	links, _ := filepath.Glob("/proc/self/fd/*")
	for _, link := range links {
		if target, _ := os.Readlink(link); target == path {
			descriptor, _ := strconv.Atoi(filepath.Base(link))
			return uintptr(descriptor)
		}
	}
	t.Fatalf("%s is not open", path)
	return 0
}

func TestAFileSystemWithoutLocksGetsAdvice(t *testing.T) {
	for errno, advised := range map[syscall.Errno]bool{syscall.ENOLCK: true, syscall.ENOSYS: true, syscall.EOPNOTSUPP: true, syscall.EIO: false} {
		err := advise(errno)
		if errors.Is(err, fault.ErrBadInput) != advised || strings.Contains(err.Error(), "Lustre") != advised {
			t.Errorf("%v: %v", errno, err)
		}
	}
}
