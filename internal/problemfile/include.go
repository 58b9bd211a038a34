package problemfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/typed"
)

// include reads the file that n names, beside this one. The problem keeps its bytes,
// so that spawned workers and deployments get what the coordinator has read.
func (r *reader) include(n *yaml.Node, key string) (path string, data []byte, ok bool) {
	if !r.scalar(n, key) {
		return "", nil, false
	}
	// A file written on Windows must work elsewhere too.
	path = filepath.Clean(strings.ReplaceAll(typed.Unquote(n.Value), `\`, "/"))
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(r.path), path)
	}
	if data, ok = r.problem.Included[path]; ok {
		return path, data, true
	}
	if data, ok = r.options.Included[path]; !ok {
		var err error
		if data, err = readIncluded(r.problem.Locate(path)); err != nil {
			r.fail(n, "%s: %s %v", key, typed.Quote(r.shown(path)), err)
			return "", nil, false
		}
	}
	if r.included += len(data); r.included > maxIncluded {
		r.stop(n, "the parts and tables have more than %d MiB in all; use smaller ones", maxIncluded>>20)
		return "", nil, false
	}
	if r.problem.Included == nil {
		r.problem.Included = map[string][]byte{}
	}
	r.problem.Included[path] = data
	return path, data, true
}

// shown returns a path as messages give it: from where the user named the main file.
func (r *reader) shown(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(r.contents[0].file), path)
}

// readIncluded words its errors to follow the file's name.
func readIncluded(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		var neighbours []string
		entries, _ := os.ReadDir(filepath.Dir(path)) // without them, there is no suggestion
		for _, entry := range entries {
			neighbours = append(neighbours, entry.Name())
		}
		return nil, errors.New("does not exist" + typed.Hint(filepath.Base(path), neighbours, "a path starts at the folder of the file that it is written in"))
	case err != nil:
	case !info.Mode().IsRegular():
		return nil, errors.New("is a folder or a device; name a file")
	case info.Size() > maxFileSize:
		return nil, fmt.Errorf("is larger than %d MiB; use a smaller one", maxFileSize>>20)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w", err)
	}
	return data, nil
}
