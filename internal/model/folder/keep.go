package folder

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

// A model's first failures show how the trouble began, and its last ones how it
// ended. All those between could fill a disk.
const keptFirst, keptLast = 3, 3

// Keeper holds the folders of one model's failed evaluations. It is safe for concurrent use.
type Keeper struct {
	Dir string // by default, they stay where they are

	mutex sync.Mutex
	kept  []string // oldest first
}

// Keep saves a folder with what the program printed, and says where it is.
func (k *Keeper) Keep(dir string, stdout, stderr []byte) string {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	if len(k.kept) == keptFirst+keptLast {
		_ = os.RemoveAll(k.kept[keptFirst]) // what cannot be removed only takes room
		k.kept = slices.Delete(k.kept, keptFirst, keptFirst+1)
	}
	err := WriteStreams(dir, stdout, stderr)
	if target := filepath.Join(k.Dir, filepath.Base(dir)); err == nil && k.Dir != "" {
		if err = move(dir, target); err == nil {
			dir = target
		}
	}
	k.kept = append(k.kept, dir)
	if err != nil {
		return fmt.Sprintf("%s (%v)", dir, err)
	}
	return dir
}

// WriteStreams puts what a program printed into its folder.
func WriteStreams(dir string, stdout, stderr []byte) error {
	return errors.Join(
		os.WriteFile(filepath.Join(dir, "cascade-stdout.txt"), stdout, 0o666),
		os.WriteFile(filepath.Join(dir, "cascade-stderr.txt"), stderr, 0o666))
}

func move(source, target string) error {
	if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
		return err
	}
	if os.Rename(source, target) == nil {
		return nil
	}
	// The two are on different file systems.
	if err := os.CopyFS(target, os.DirFS(source)); err != nil {
		_ = os.RemoveAll(target)
		return err
	}
	_ = os.RemoveAll(source) // the copy is whole
	return nil
}
