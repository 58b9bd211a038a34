package command

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/element/sim/model"
)

// part is a word or a file that a command's outputs depend on. The path is empty for a word.
func part(label, path string) model.Part {
	return model.Part{Text: strconv.Quote(label) + " ", Path: path}
}

// Identity lists the command's words, the files that it names or lists, and the
// scripts that those scripts seem to import.
func (c *Model) Identity() (model.Identity, error) {
	var parts []model.Part
	seen := map[string]bool{}
	for _, w := range c.words {
		// A log is the program's product, and would differ at every start.
		if strings.EqualFold(filepath.Ext(w.text), ".log") {
			parts = append(parts, part("log "+filepath.Base(w.text), ""))
		} else if w.isFile {
			parts = append(parts, withImports(w.text, seen)...)
		} else {
			parts = append(parts, part("word "+w.text, ""))
		}
	}
	for _, f := range c.files {
		err := walk(f.source, f.name, func(path, name string, info fs.FileInfo) error {
			if !info.IsDir() {
				parts = append(parts, part("copy "+filepath.ToSlash(name), path))
			}
			return nil
		})
		if err != nil {
			return model.Identity{}, fmt.Errorf("files: %w", err)
		}
	}
	return model.Identity{Protocol: c.source.Protocol, Parts: parts}, nil
}

var (
	scriptExtensions = []string{".py", ".m", ".r", ".jl", ".sh", ".bash", ".pl", ".pm", ".rb", ".js", ".mjs", ".lua", ".tcl", ".ps1", ".bat", ".cmd"}
	nameInScript     = regexp.MustCompile(`[\pL\pN_]+(-[\pL\pN_]+)*`)
)

func isScript(path string) bool {
	return slices.Contains(scriptExtensions, strings.ToLower(filepath.Ext(path)))
}

// withImports returns a file and, for a script, the scripts beside it whose names
// it mentions, and theirs in turn. A mentioned folder brings the scripts directly
// in it, as a Python package does. This knows no language: a false match costs a
// cache, where a missed one would give a stale result.
func withImports(path string, seen map[string]bool) []model.Part {
	parts := []model.Part{part("file "+filepath.Base(path), path)}
	if seen[path] {
		return parts
	}
	seen[path] = true
	names := mentions(path)
	if names == nil {
		return parts
	}
	for _, entry := range list(filepath.Dir(path)) {
		if !names[strings.TrimSuffix(filepath.Base(entry), filepath.Ext(entry))] {
			continue
		}
		for _, script := range append(list(entry), entry) {
			if info, err := os.Stat(script); err == nil && info.Mode().IsRegular() && isScript(script) && !seen[script] {
				parts = append(parts, withImports(script, seen)...)
			}
		}
	}
	return parts
}

// mentions returns the words of a script, and nil for any other file.
func mentions(path string) map[string]bool {
	const largestScript = 1 << 20
	if info, err := os.Stat(path); err != nil || info.Size() > largestScript {
		return nil
	}
	text, err := os.ReadFile(path)
	if err != nil || !isScript(path) && !strings.HasPrefix(string(text), "#!") {
		return nil
	}
	names := map[string]bool{}
	for _, name := range nameInScript.FindAllString(string(text), -1) {
		names[name] = true
		for part := range strings.SplitSeq(name, "-") {
			names[part] = true
		}
	}
	return names
}

// list returns the paths in a folder, and none for anything else.
func list(dir string) []string {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return nil
	}
	entries, _ := os.ReadDir(dir)
	paths := make([]string, len(entries))
	for i, entry := range entries {
		paths[i] = filepath.Join(dir, entry.Name())
	}
	return paths
}
