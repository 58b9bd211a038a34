// Package folder makes the folders in which models run, and keeps some of those in which they failed.
package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/model"
)

// File is a file or a folder that a model gets a copy of.
type File struct {
	Source string // absolute
	Name   string // relative to the model's folder
}

// Within makes absolute a path that starts in dir.
func Within(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// Locate finds a model's `files`, none of which may have a reserved name.
func Locate(names []string, dir string, reserved ...string) ([]File, error) {
	var files []File
	for _, written := range names {
		found := Find(written, dir)
		if len(found) == 0 {
			return nil, fmt.Errorf("files: cannot find %q; looked for %s", written, Within(dir, written))
		}
		for _, f := range found {
			if f.Name == "." {
				return nil, fmt.Errorf("files: %q is the problem's whole folder; list what the model needs", written)
			}
			if slices.ContainsFunc(reserved, func(name string) bool { return strings.EqualFold(name, f.Name) }) {
				return nil, fmt.Errorf("files: %q has the name of the model's input or output file; rename it", f.Name)
			}
			if i := slices.IndexFunc(files, func(g File) bool { return g.Name == f.Name }); i >= 0 && files[i] != f {
				return nil, fmt.Errorf("files: %s and %s would both be copied to %q; rename one", files[i].Source, f.Source, f.Name)
			}
			files = append(files, f)
		}
	}
	return files, nil
}

// Find returns what one entry of `files` stands for. A path keeps its place, and
// the matches of a pattern go to the top of the folder, as with Dakota's link_files.
func Find(written, dir string) []File {
	source := Within(dir, written)
	if _, err := os.Stat(source); !errors.Is(err, fs.ErrNotExist) {
		return []File{{source, NameOf(written, dir)}}
	}
	parent, pattern := filepath.Split(source)
	entries, _ := os.ReadDir(parent) // without them, nothing matches
	var files []File
	for _, entry := range entries {
		name := entry.Name()
		// Kubernetes mounts a folder with entries such as ..data of its own.
		if ok, _ := filepath.Match(pattern, name); ok && name != bytecode && !strings.HasPrefix(name, "..") {
			files = append(files, File{filepath.Join(parent, name), name})
		}
	}
	return files
}

// NameOf returns where a path of the problem file lies in the model's folder.
func NameOf(written, dir string) string {
	if filepath.IsLocal(written) {
		return filepath.Clean(written)
	}
	return filepath.Base(Within(dir, written))
}

// Parts lists the files for a model's identity.
func Parts(files []File) ([]model.Part, error) {
	var parts []model.Part
	for _, f := range files {
		err := Walk(f.Source, f.Name, func(path, name string, info fs.FileInfo) error {
			if !info.IsDir() {
				parts = append(parts, model.Labelled("copy "+filepath.ToSlash(name), path))
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("files: %w", err)
		}
	}
	return parts, nil
}

// bytecode is a folder that changes by itself, and that Python makes again.
const bytecode = "__pycache__"

// Placeholder is a file that carries an empty folder where only files can travel. No model sees it.
const Placeholder = ".cascade-empty"

// Walk visits path and all below it, folders first and in order. It follows
// symbolic links, which is how Kubernetes mounts files.
func Walk(path, name string, visit func(path, name string, info fs.FileInfo) error, above ...fs.FileInfo) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && len(above) > 0:
		return nil // a dangling link
	case err != nil:
		return err
	case info.Mode().IsRegular():
		return visit(path, name, info)
	case !info.IsDir():
		return fmt.Errorf("%s is neither a plain file nor a folder", path)
	case slices.ContainsFunc(above, func(a fs.FileInfo) bool { return os.SameFile(a, info) }):
		return fmt.Errorf("%s links to a folder that holds it", path)
	}
	if err := visit(path, name, info); err != nil {
		return err
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Name() == bytecode || entry.Name() == Placeholder {
			continue
		}
		if err := Walk(filepath.Join(path, entry.Name()), filepath.Join(name, entry.Name()), visit, append(above, info)...); err != nil {
			return err
		}
	}
	return nil
}

// List returns the names in a folder, and none for anything else.
func List(dir string) []string {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil
	}
	entries, _ := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}
