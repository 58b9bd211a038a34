package example_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/examples"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/example"
	"github.com/cascade/cascade/problem"
)

func TestEveryExampleIsListedAndLoadsCleanly(t *testing.T) {
	paths, _ := fs.Glob(examples.Files, "*.yaml")
	if len(paths) != len(example.Names()) {
		t.Errorf("the files are %v, and the names %v", paths, example.Names())
	}
	for _, name := range example.Names() {
		source, err := example.Source(name)
		if err != nil {
			t.Fatal(err)
		}
		p, err := problem.Parse("p.yaml", source, problem.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if p.Name() != name || len(p.Warnings()) > 0 || !slices.Contains(paths, name+".yaml") {
			t.Errorf("%s is named %s, with the warnings %q", name, p.Name(), p.Warnings())
		}
	}
}

func TestEveryExampleIsWrittenWhole(t *testing.T) {
	for _, name := range example.All() {
		dir := filepath.Join(t.TempDir(), "new folder")
		e, err := example.Find(name)
		if err == nil {
			_, err = e.Write(dir)
		}
		if err != nil {
			t.Fatal(err)
		}
		if p, err := problem.Load(filepath.Join(dir, e.Main), problem.Options{}); err != nil || p.Name() != name || len(p.Warnings()) > 0 {
			t.Errorf("%s does not load cleanly: %v", name, err)
		}
		originals, _ := filepath.Glob(filepath.Join("../../../examples", name, "[^_.]*"))
		if written, _ := os.ReadDir(dir); len(written) != max(1, len(originals)) {
			t.Errorf("%s: got %v, want %v", name, written, originals)
		}
	}
}

func TestEveryFolderWithAProblemIsListed(t *testing.T) {
	folders, _ := os.ReadDir("../../../examples")
	for _, folder := range folders {
		name := folder.Name()
		_, err := os.Stat(filepath.Join("../../../examples", name, name+".yaml"))
		if err == nil && !slices.Contains(example.All(), name) {
			t.Errorf("%s is not listed", name)
		}
	}
}

func TestUnknownExample(t *testing.T) {
	if _, err := example.Source("selar"); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), `"sellar"`) {
		t.Errorf("got %v", err)
	}
}
