package folder

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/gofrs/flock"
)

func TestOnlyAbandonedFoldersAreSwept(t *testing.T) {
	parent, dirs := t.TempDir(), map[string]string{}
	for _, name := range []string{"running", "kept", "killed", "elsewhere"} {
		dir, err := Make(parent, name, nil)
		if err != nil {
			t.Fatal(err)
		}
		dirs[name] = dir
		defer Leave(dir)
	}
	Leave(dirs["kept"])
	for _, name := range []string{"killed", "elsewhere"} {
		lock, _ := locks.Load(dirs[name])
		if err := lock.(*flock.Flock).Close(); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Rename(dirs["elsewhere"]+lockEnding(), dirs["elsewhere"]+".another-node"+inUse); err != nil {
		t.Fatal(err)
	}
	swept.Delete(parent)
	sweep(parent)
	for name, dir := range dirs {
		if stays := slices.Contains(List(parent), filepath.Base(dir)); stays == (name == "killed") {
			t.Errorf("%s stays: %v", name, stays)
		}
	}
}
