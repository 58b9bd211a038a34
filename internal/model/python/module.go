package python

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/model"
)

// sourceFolder is where many projects keep their packages.
const sourceFolder = "src"

var (
	relativeImport = regexp.MustCompile(`(?m)^([ \t]*)from[ \t]*(\.+)[\pL\pN_. \t]*\bimport\b`)
	absoluteImport = regexp.MustCompile(`(?m)^[ \t]*(?:from[ \t]+([\pL\pN_]+)|import[ \t]+([^#;\r\n]+))`)
)

// module is where a function's file stands among Python's packages.
type module struct {
	file string
	root string   // the folder that holds its outermost package, or else the file
	path []string // from there to the file's folder
	// relative says that it imports with dots, so it is loaded under its full name. Any other file
	// is loaded as a script is, which spares it what the packages' __init__.py would do.
	relative bool
	always   bool // it does so outside any block, so no earlier release could load it
}

// locate reads the file. The problem's folder is home.
func locate(file, home string) module {
	m, depth := module{file: file, root: filepath.Dir(file)}, 0
	text, _ := os.ReadFile(file) // host.py reports what cannot be read
	for _, found := range relativeImport.FindAllSubmatch(text, -1) {
		m.relative, m.always, depth = true, m.always || len(found[1]) == 0, max(depth, len(found[2]))
	}
	marked := isPackage(m.root)
	for filepath.Dir(m.root) != m.root {
		below, err := filepath.Rel(home, m.root)
		// A package needs no __init__.py. It then reaches up to the problem's folder, or to src.
		unmarked := !marked && err == nil && filepath.IsLocal(below) && below != "." && filepath.Base(below) != sourceFolder
		if len(m.path) >= depth && !isPackage(m.root) && !unmarked {
			break
		}
		m.root, m.path = filepath.Dir(m.root), append([]string{filepath.Base(m.root)}, m.path...)
	}
	return m
}

func isPackage(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "__init__.py"))
	return err == nil
}

// name is the one under which host.py loads the file.
func (m module) name() string {
	stem := strings.TrimSuffix(filepath.Base(m.file), filepath.Ext(m.file))
	if !m.relative {
		return strings.ReplaceAll(stem, ".", "_")
	}
	return strings.Join(append(slices.Clone(m.path), stem), ".")
}

// own lists the files of the outermost package, if the file imports from that with dots.
func (m module) own() []string {
	if !m.relative || len(m.path) == 0 {
		return nil
	}
	return sources(filepath.Join(m.root, m.path[0]))
}

// parts are those of an identity. There are none for a file that earlier releases could load, whose caches must still be found.
func (m module) parts() (parts []model.Part) {
	if !m.always {
		return nil
	}
	for _, path := range m.own() {
		name, _ := filepath.Rel(filepath.Join(m.root, m.path[0]), path)
		parts = append(parts, model.Labelled("module "+filepath.ToSlash(name), path))
	}
	return parts
}

// withImports adds to some files its own package, and the modules and packages within home that any of them imports.
func (m module) withImports(files []string, home string) []string {
	seen := map[string]bool{}
	add := func(paths ...string) {
		for _, path := range paths {
			if !seen[path] {
				seen[path], files = true, append(files, path)
			}
		}
	}
	given := files
	files = nil
	add(append(given, m.own()...)...)
	for i := 0; i < len(files); i++ {
		for _, name := range importedBy(files[i]) {
			for _, dir := range []string{m.root, home, filepath.Join(home, sourceFolder)} {
				if below, err := filepath.Rel(home, dir); err == nil && filepath.IsLocal(below) && !seen[filepath.Join(dir, name)] {
					seen[filepath.Join(dir, name)] = true
					add(append(sources(filepath.Join(dir, name)), sources(filepath.Join(dir, name+".py"))...)...)
				}
			}
		}
	}
	return files
}

// importedBy returns the first word of each absolute import.
func importedBy(file string) (names []string) {
	text, _ := os.ReadFile(file) // what cannot be read imports nothing
	for _, found := range absoluteImport.FindAllStringSubmatch(string(text), -1) {
		for item := range strings.SplitSeq(found[1]+found[2], ",") {
			item = strings.TrimSpace(item)
			if name := item[:strings.IndexAny(item+" ", ". \t")]; formula.IsName(name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// sources lists the Python files at or below a path, without what a virtual environment or a hidden folder holds.
func sources(top string) (files []string) {
	if info, err := os.Stat(top); err == nil && info.IsDir() {
		top += string(filepath.Separator) // so that a link is followed
	}
	_ = filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil: // a file that is missing is no source
		case entry.IsDir() && path != top:
			if _, err := os.Stat(filepath.Join(path, "pyvenv.cfg")); err == nil || !formula.IsName(entry.Name()) {
				return filepath.SkipDir
			}
		case filepath.Ext(path) == ".py" && formula.IsName(strings.TrimSuffix(entry.Name(), ".py")):
			files = append(files, path)
		}
		return nil
	})
	return files
}
