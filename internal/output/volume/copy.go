package volume

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cascade/cascade/internal/fault"
)

// listFile names the files of a copy, so that the next copy can replace those and spare the user's own.
const listFile = ".cascade.fetched"

// Copy replaces the copy of a run in dir by what fill writes into an empty folder. So no file of an
// earlier run, such as its result, stays beside those of a run that is under way.
func Copy(dir string, fill func(empty string) error) error {
	old, err := copiedFiles(dir)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fault.BadInput("--out: %w", err)
	}
	defer func() { _ = os.Remove(dir) }() // only if it has stayed empty
	draft := filepath.Join(dir, listFile+".tmp")
	if err := errors.Join(os.RemoveAll(draft), os.Mkdir(draft, 0o777)); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(draft) }()
	if err := fill(draft); err != nil {
		return err
	}
	var names []string
	if err := fs.WalkDir(os.DirFS(draft), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	}); err != nil {
		return err
	}
	return replaceFiles(dir, draft, old, names)
}

func replaceFiles(dir, draft string, old, names []string) error {
	for _, name := range old {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for parent := filepath.Dir(name); parent != "." && os.Remove(filepath.Join(dir, parent)) == nil; {
			parent = filepath.Dir(parent)
		}
	}
	list, err := json.Marshal(names)
	if err := errors.Join(err, os.WriteFile(filepath.Join(dir, listFile), list, 0o666)); err != nil {
		return err
	}
	for _, name := range names {
		target := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(target), 0o777), os.Rename(filepath.Join(draft, name), target)); err != nil {
			return err
		}
	}
	return nil
}

func copiedFiles(dir string) (names []string, err error) {
	list, err := os.ReadFile(filepath.Join(dir, listFile))
	whole := err == nil && json.Unmarshal(list, &names) == nil
	for _, name := range names {
		whole = whole && filepath.IsLocal(name)
	}
	if whole {
		return names, nil
	}
	entries, _ := os.ReadDir(dir) // a folder that is absent is empty
	for _, entry := range entries {
		if entry.Name() != listFile+".tmp" {
			return nil, fault.BadInput("%s holds files that were not fetched; choose another --out", dir)
		}
	}
	return nil, nil
}
