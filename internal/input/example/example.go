// Package example holds the problems that `cascade example` prints and writes.
package example

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cascade/cascade/examples"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
)

// Names lists the examples that are one file of formulas, from the simplest on.
func Names() []string {
	return []string{"gp7", "gp14", "poly7", "sellar", "speed-reducer", "beams"}
}

// All is Names, and then the examples that are a folder.
func All() []string { return append(Names(), "crane", "jet", "frame", "amplifier", "yagi", "hall") }

// Example is a problem with all its files.
type Example struct {
	Main  string            // the problem file, among Files
	Files map[string][]byte // by their paths, with slashes
}

// Find returns the example of a name.
func Find(name string) (*Example, error) {
	key := strings.TrimSuffix(strings.ToLower(name), ".yaml")
	if !slices.Contains(All(), key) {
		return nil, fault.BadInput("there is no example %s%s", typed.Quote(name),
			typed.Hint(name, All(), "the examples are "+strings.Join(All(), ", ")))
	}
	e := &Example{Main: key + ".yaml", Files: map[string][]byte{}}
	root := key
	if slices.Contains(Names(), key) {
		root = e.Main
	}
	return e, fs.WalkDir(examples.Files, root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			e.Files[strings.TrimPrefix(path, key+"/")], err = examples.Files.ReadFile(path)
		}
		return err
	})
}

// Source returns the problem file of an example.
func Source(name string) ([]byte, error) {
	e, err := Find(name)
	if err != nil {
		return nil, err
	}
	return e.Files[e.Main], nil
}

// Summary says in one line what an example is. It is empty for an unknown name.
func Summary(name string) string {
	source, _ := Source(name)
	first, _, _ := strings.Cut(string(source), "\n")
	return strings.TrimSpace(strings.TrimPrefix(first, "#"))
}

// Write puts the files into dir, and returns their paths. If one would replace a
// file with other content, it writes none.
func (e *Example) Write(dir string) (paths []string, err error) {
	absent := map[string][]byte{}
	for _, name := range slices.Sorted(maps.Keys(e.Files)) {
		path := filepath.Join(dir, name)
		paths = append(paths, path)
		if _, err := os.Lstat(path); err != nil {
			absent[path] = e.Files[name]
		} else if old, err := os.ReadFile(path); err != nil || !bytes.Equal(old, e.Files[name]) {
			return nil, fault.BadInput("%s exists and differs from the example's, so nothing is written; choose another folder", path)
		}
	}
	for path, content := range absent {
		if err := create(path, content); err != nil {
			return nil, fault.BadInput("cannot write the example: %w", err)
		}
	}
	return paths, nil
}

func create(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	mode := fs.FileMode(0o666)
	if bytes.HasPrefix(content, []byte("#!")) { // embedding drops a script's mode
		mode = 0o777
	}
	return os.WriteFile(path, content, mode)
}
