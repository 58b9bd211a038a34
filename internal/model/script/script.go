// Package script guesses which files a script imports.
package script

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/model"
)

var (
	scriptExtensions = []string{".py", ".m", ".r", ".jl", ".sh", ".bash", ".pl", ".pm", ".rb", ".js", ".mjs", ".lua", ".tcl", ".ps1", ".bat", ".cmd"}
	nameInScript     = regexp.MustCompile(`[\pL\pN_]+(-[\pL\pN_]+)*`)
)

// HasExtension tells whether a file is named as a script.
func HasExtension(path string) bool {
	return slices.Contains(scriptExtensions, strings.ToLower(filepath.Ext(path)))
}

// WithImports returns a file and, for a script, the scripts beside it whose names
// it mentions, and theirs in turn. A mentioned folder brings the scripts directly
// in it, as a Python package does. This knows no language: a false match costs a
// cache, where a missed one would give a stale result.
func WithImports(path string, seen map[string]bool) []model.Part {
	parts := []model.Part{model.Labelled("file "+filepath.Base(path), path)}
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
			if info, err := os.Stat(script); err == nil && info.Mode().IsRegular() && HasExtension(script) && !seen[script] {
				parts = append(parts, WithImports(script, seen)...)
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
	if err != nil || !HasExtension(path) && !strings.HasPrefix(string(text), "#!") {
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

// Files returns the paths of a file and of the scripts that it seems to import.
func Files(path string) []string {
	var paths []string
	for _, part := range WithImports(path, map[string]bool{}) {
		paths = append(paths, part.Path)
	}
	return paths
}
