// Package layers holds the module's folders to one order, so that no two depend on each other.
package layers

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

const module = "github.com/cascade/cascade/"

// layers run from the bottom to the top. docs/architecture.md describes them.
var layers = []string{
	"proto", "examples", "internal/fault", "internal/checkpoint", "internal/telemetry", "internal/numeric",
	"internal/input", "internal/record", "internal/model", "internal/problemfile",
	"internal/element", "internal/coordination",
	"internal/output", "internal/cluster", "internal/session",
	"problem", "worker", "coordinator",
	"internal/view", "internal/study", "internal/sweep",
	"internal/testkit", "examples/go", "cmd", "deploy", "benchmarks", "test",
}

// layerOf returns the place of the innermost listed folder that holds dir, or -1.
func layerOf(dir string) int {
	for ; dir != "."; dir = path.Dir(dir) {
		if i := slices.Index(layers, dir); i >= 0 {
			return i
		}
	}
	return -1
}

// breaches reads the files of every platform. It leaves out tests, which may drive a package from above.
func breaches(t *testing.T, tree fs.FS) (found []string, files int) {
	t.Helper()
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), ".")):
			return fs.SkipDir
		case entry.IsDir() || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		files++
		own := layerOf(path.Dir(name))
		if own < 0 {
			found = append(found, name+" is in no layer; add its folder to the list")
			return nil
		}
		for _, imported := range importsOf(t, tree, name) {
			if layerOf(imported) > own {
				found = append(found, name+" imports "+imported+", which is above "+layers[own])
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return found, files
}

// importsOf lists the module's own packages that a file imports.
func importsOf(t *testing.T, tree fs.FS, name string) (dirs []string) {
	t.Helper()
	source, err := fs.ReadFile(tree, name)
	if err != nil {
		t.Fatal(err)
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range file.Imports {
		imported, err := strconv.Unquote(spec.Path.Value)
		if err != nil {
			t.Fatal(err)
		}
		if dir, ours := strings.CutPrefix(imported, module); ours {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

func TestNoFolderImportsOneAboveIt(t *testing.T) {
	found, files := breaches(t, os.DirFS("../.."))
	if files == 0 {
		t.Fatal("no Go file was found")
	}
	for _, breach := range found {
		t.Error(breach)
	}
}

func TestBreachesAreFound(t *testing.T) {
	importing := func(dir string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte("package p\nimport " + strconv.Quote(module+dir))}
	}
	found, _ := breaches(t, fstest.MapFS{
		"coordinator/down.go":       importing("internal/session/journal"),
		"coordinator/up.go":         importing("internal/sweep/series"),
		"coordinator/up_test.go":    importing("internal/sweep"),
		"examples/go/solve/main.go": importing("coordinator"),
		"internal/new/new.go":       importing("internal/fault"),
	})
	want := []string{
		"coordinator/up.go imports internal/sweep/series, which is above coordinator",
		"internal/new/new.go is in no layer; add its folder to the list",
	}
	if !slices.Equal(found, want) {
		t.Errorf("got %q, want %q", found, want)
	}
}
