package terms

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
	"github.com/cascade/cascade/internal/model/kinds"
)

// largestCompared keeps a run's start quick, since both sides read every file for it.
const largestCompared = 4 << 20

// addFiles adds a term for each script and text file of a model that this machine has. Compiled
// programs and absolute paths are each machine's own matter, and a log is the program's product.
func addFiles(terms map[string]string, m *spec.Model, dir string) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return
	}
	paths := kinds.SourceOf(m).Needs(dir).Files
	for _, written := range m.Files {
		if !filepath.IsAbs(written) {
			for _, f := range folder.Find(written, dir) {
				paths = append(paths, f.Source)
			}
		}
	}
	for _, path := range paths {
		// What cannot be read here is not compared. If the worker needs it, it says so itself.
		name, _ := filepath.Rel(dir, path)
		_ = folder.Walk(path, name, func(path, name string, info fs.FileInfo) error {
			if info.IsDir() || info.Size() > largestCompared || model.IsLog(name) {
				return nil
			}
			if content, err := os.ReadFile(path); err == nil && bytes.IndexByte(content, 0) < 0 {
				// A checkout may have changed the line ends.
				terms["file "+filepath.ToSlash(name)] = model.DigestText(strings.ReplaceAll(string(content), "\r\n", "\n"))
			}
			return nil
		})
	}
}
