package command

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// word is one word of a command, ready to run in any folder.
type word struct {
	text   string
	isFile bool // text is the absolute path of a file
}

// resolve finds the program, and makes absolute each word that names a file in dir.
func resolve(command []string, dir string) ([]word, error) {
	words := make([]word, len(command))
	for i, text := range command {
		words[i] = word{text: text}
		if info, err := os.Stat(within(dir, text)); err == nil && info.Mode().IsRegular() {
			words[i] = word{within(dir, text), true}
		}
	}
	program := words[0].text
	if filepath.Base(program) != program {
		program = within(dir, program)
	}
	path, err := exec.LookPath(program)
	switch {
	case err != nil && words[0].isFile:
		return nil, fmt.Errorf("%s is not executable; mark it so (chmod +x), or put its interpreter first in the command", program)
	case err != nil:
		return nil, fmt.Errorf("cannot find the program %q, in %s or on the PATH", command[0], dir)
	}
	words[0] = word{path, true}
	return words, nil
}

func within(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// file is a file or a folder that each evaluation gets a copy of.
type file struct {
	source string // absolute
	name   string // relative to the evaluation's folder
}

func locate(names []string, dir string, reserved ...string) ([]file, error) {
	var files []file
	for _, written := range names {
		f := file{within(dir, written), filepath.Clean(written)}
		if !filepath.IsLocal(f.name) {
			f.name = filepath.Base(f.source)
		}
		if f.name == "." {
			return nil, fmt.Errorf("files: %q is the problem's whole folder; list what the model needs", written)
		}
		if slices.ContainsFunc(reserved, func(name string) bool { return strings.EqualFold(name, f.name) }) {
			return nil, fmt.Errorf("files: %q has the name of the model's input or output file; rename it", written)
		}
		if i := slices.IndexFunc(files, func(g file) bool { return g.name == f.name }); i >= 0 && files[i] != f {
			return nil, fmt.Errorf("files: %s and %s would both be copied to %q; rename one", files[i].source, f.source, f.name)
		}
		if _, err := os.Stat(f.source); errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("files: cannot find %q; looked for %s", written, f.source)
		}
		files = append(files, f)
	}
	return files, nil
}

// walk visits path and all below it, folders first and in order. It follows
// symbolic links, which is how Kubernetes mounts files.
func walk(path, name string, visit func(path, name string, info fs.FileInfo) error, above ...fs.FileInfo) error {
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
		if entry.Name() == "__pycache__" { // changes by itself, and Python makes it again
			continue
		}
		if err := walk(filepath.Join(path, entry.Name()), filepath.Join(name, entry.Name()), visit, append(above, info)...); err != nil {
			return err
		}
	}
	return nil
}
