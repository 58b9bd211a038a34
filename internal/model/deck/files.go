package deck

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model/folder"
)

// The limits on one model's templates.
const (
	maxMarks = 100_000  // in a file
	maxBytes = 64 << 20 // in all files that have marks
)

// Entry is an entry of `templates`.
type Entry struct {
	Name   string // in the evaluation's folder
	Source string // as written: a file or a folder
}

// File is a file of the deck, or an empty folder.
type File struct {
	folder.File
	Shown   string // its source, for messages
	Named   bool   // by an entry, and not found in a folder
	Content []byte // nil for one that is only copied

	template *template
}

// HasMarks tells whether the file depends on the inputs.
func (f File) HasMarks() bool { return f.template != nil && len(f.template.marks) > 0 }

// Load reads the templates, whose paths start in dir.
func Load(entries []Entry, dir string, d Delimiters) ([]File, error) {
	var files []File
	room, sources := int64(maxBytes), map[string]string{}
	for _, e := range entries {
		root := folder.Within(dir, e.Source)
		if _, err := os.Stat(root); errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("cannot find %s%s", typed.Quote(e.Source), typed.Hint(filepath.Base(root), folder.List(filepath.Dir(root)), "looked for "+root))
		}
		err := folder.Walk(root, e.Name, func(path, name string, info fs.FileInfo) error {
			f := File{File: folder.File{Source: path, Name: name}, Shown: e.Source + path[len(root):], Named: path == root}
			switch {
			case info.IsDir() && len(folder.List(path)) > 0:
				return nil
			case sources[name] != "":
				return fmt.Errorf("%s and %s would both be written to %s; rename one", sources[name], f.Shown, typed.Quote(name))
			case info.IsDir():
			case info.Size() > room:
				return fmt.Errorf("%s takes the templates past %d MiB; list files without marks under `files`", f.Shown, maxBytes>>20)
			case name == ".":
				return fmt.Errorf("%s is a file, so it needs a name to be written to", f.Shown)
			default:
				if err := f.read(d); err != nil {
					return err
				}
			}
			files, sources[name], room = append(files, f), f.Shown, room-int64(len(f.Content))
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

func (f *File) read(d Delimiters) error {
	content, err := os.ReadFile(f.Source)
	if err != nil {
		return err
	}
	// A mesh or a program that lies among the templates has braces by chance.
	hasMark := bytes.HasPrefix(content, []byte("\xff\xfe")) || bytes.HasPrefix(content, []byte("\xfe\xff"))
	if !f.Named && !hasMark && bytes.IndexByte(content, 0) >= 0 {
		return nil
	}
	t, err := parse(content, d)
	if err != nil {
		return fmt.Errorf("%s:%w", f.Shown, err)
	}
	if len(t.marks) > 0 || f.Named {
		f.Content, f.template = content, t
	}
	return nil
}
