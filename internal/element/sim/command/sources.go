package command

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Source is a part of what a command computes: a plain word, or a file.
type Source struct {
	Label string // the same wherever the problem's folder lies
	Path  string // empty for a plain word
}

// Sources lists the command's words, the files that it names or lists, and the
// scripts that those scripts seem to import.
func (c *Model) Sources() ([]Source, error) {
	var sources []Source
	seen := map[string]bool{}
	for _, w := range c.words {
		// A log is the program's product, and would differ at every start.
		if strings.EqualFold(filepath.Ext(w.text), ".log") {
			sources = append(sources, Source{Label: "log " + filepath.Base(w.text)})
		} else if w.isFile {
			sources = append(sources, withImports(w.text, seen)...)
		} else {
			sources = append(sources, Source{Label: "word " + w.text})
		}
	}
	for _, f := range c.files {
		err := walk(f.source, f.name, func(path, name string, info fs.FileInfo) error {
			if !info.IsDir() {
				sources = append(sources, Source{"copy " + filepath.ToSlash(name), path})
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("files: %w", err)
		}
	}
	return sources, nil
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
func withImports(path string, seen map[string]bool) []Source {
	sources := []Source{{"file " + filepath.Base(path), path}}
	if seen[path] {
		return sources
	}
	seen[path] = true
	names := mentions(path)
	if names == nil {
		return sources
	}
	for _, entry := range list(filepath.Dir(path)) {
		if !names[strings.TrimSuffix(filepath.Base(entry), filepath.Ext(entry))] {
			continue
		}
		for _, script := range append(list(entry), entry) {
			if info, err := os.Stat(script); err == nil && info.Mode().IsRegular() && isScript(script) && !seen[script] {
				sources = append(sources, withImports(script, seen)...)
			}
		}
	}
	return sources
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

// Scripts returns the file at path, and the scripts that it seems to import.
func Scripts(path string) []string {
	var paths []string
	for _, source := range withImports(path, map[string]bool{}) {
		paths = append(paths, source.Path)
	}
	return paths
}
