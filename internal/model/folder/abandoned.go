package folder

import (
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/gofrs/flock"
)

// A process that is killed cannot remove its folders. So each folder in use has a locked file
// beside it, and a later process removes the folders whose files nobody has locked.

// inUse ends the file's name. Before it stands the machine's, as a lock on a shared disk may not reach another.
const inUse = ".in-use"

var (
	locks sync.Map // of *flock.Flock, by folder
	swept sync.Map // the parents that this process has cleared
)

var lockEnding = sync.OnceValue(func() string {
	machine, _ := os.Hostname() // without a name, only locks tell
	return "." + unsafeInName.ReplaceAllString(machine, "_") + inUse
})

// hold marks a new folder as in use. Where the disk gives no locks, it stays unmarked, and is never swept.
func hold(dir string) {
	path := dir + lockEnding()
	lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR))
	if err := lock.Lock(); err != nil {
		_ = os.Remove(path)
		return
	}
	_ = os.Truncate(path, 1) // an empty file may be one that is about to be locked
	locks.Store(dir, lock)
}

// Leave gives up a folder of Make's, and keeps it for a person to look at.
func Leave(dir string) {
	if held, ok := locks.LoadAndDelete(dir); ok {
		lock := held.(*flock.Flock)
		err := os.Remove(lock.Path())
		_ = lock.Close()
		if err != nil { // Windows removes no file that is open
			_ = os.Remove(lock.Path())
		}
	}
}

// Remove deletes a folder of Make's.
func Remove(dir string) error {
	defer Leave(dir)
	return os.RemoveAll(dir)
}

// sweep removes the folders that killed processes have left in parent. What cannot be removed only takes room.
func sweep(parent string) {
	if _, done := swept.LoadOrStore(parent, true); done {
		return
	}
	for _, name := range List(parent) {
		path := filepath.Join(parent, name)
		dir, isLock := strings.CutSuffix(path, lockEnding())
		if !isLock || !strings.HasPrefix(name, namePrefix) {
			continue
		}
		if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
			continue
		}
		lock := flock.New(path, flock.SetFlag(os.O_RDWR))
		if free, _ := lock.TryLock(); free {
			_ = lock.Close()
			if os.Remove(path) == nil { // else its owner has just kept the folder
				_ = os.RemoveAll(dir)
			}
		}
	}
}
