package rundir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"

	"github.com/cascade/cascade/internal/output/busyfile"
)

// replace gives path the new content, or leaves it as it was, even across a power cut.
func replace(path string, data []byte) error {
	dir, name := filepath.Split(path)
	// The folder's lock makes one name enough, so kills leave no pile of drafts.
	draft := filepath.Join(dir, ".cascade-"+name+".tmp")
	err := write(draft, os.O_TRUNC, data)
	if rename := func() error { return os.Rename(draft, path) }; err == nil && filepath.Ext(name) == ".csv" {
		err = rename() // a spreadsheet may hold it for hours, and its rows can wait
	} else if err == nil {
		err = busyfile.Retry(rename)
	}
	if err != nil {
		_ = os.Remove(draft) // frees the space; the first error is the one to report
		return err
	}
	return syncFolder(filepath.Dir(path))
}

// write returns once data is on the disk. The mode is os.O_TRUNC or os.O_APPEND.
func write(path string, mode int, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o666)
	if err != nil {
		return err
	}
	if _, err = file.Write(data); err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}

// syncFolder makes a rename durable, where the system has a way to.
func syncFolder(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	err = folder.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		err = nil // some network file systems
	}
	return errors.Join(err, folder.Close())
}

func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// setAside renames a file, if there is one, to the first free name of path.1, path.2, ...
func setAside(path string) error {
	for n := 1; ; n++ {
		aside := fmt.Sprintf("%s.%d", path, n)
		if _, err := os.Lstat(aside); err == nil {
			continue
		}
		if err := os.Rename(path, aside); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
}
