package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// No NFS is at hand, so this only sees that the folder is opened, which is what makes NFS look again.
func TestTheFolderOfAnAbsentFileIsOpened(t *testing.T) {
	dir := t.TempDir()
	events, err := syscall.InotifyInit1(syscall.IN_NONBLOCK)
	if err := errors.Join(err, os.Mkdir(filepath.Join(dir, "results"), 0o777)); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = syscall.Close(events) }()
	if _, err := syscall.InotifyAddWatch(events, filepath.Join(dir, "results"), syscall.IN_OPEN); err != nil {
		t.Fatal(err)
	}
	if _, err := Stat(dir, "results/out.dat"); !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	if _, err := syscall.Read(events, make([]byte, 4096)); err != nil {
		t.Errorf("the folder was not opened: %v", err)
	}
}
