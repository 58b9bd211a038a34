package rundir

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Derived is a table that is made from the result, and so can be made again.
type Derived struct{ file, header string }

// The header's beginning tells them from a user's own files of these names, which the first release let be.
var (
	DesignTable      = Derived{"design.csv", "name,kind,element,value,unit,"}
	ConstraintsTable = Derived{"constraints.csv", "element,constraint,state,left,relation,"}
)

// Path returns where the table belongs in dir: under its name or, if that is a file of the user's, beside it.
func (t Derived) Path(dir string) string {
	path := filepath.Join(dir, t.file)
	for !t.mayReplace(path) {
		path = strings.TrimSuffix(path, ".csv") + ".cascade.csv"
	}
	return path
}

func (t Derived) mayReplace(path string) bool {
	if _, err := os.Lstat(path); err != nil {
		return true // what hinders the look also hinders the writing, which reports it
	}
	file, err := os.Open(path)
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	defer func() { _ = file.Close() }()
	head, _ := io.ReadAll(io.LimitReader(file, int64(len(t.header))))
	return string(head) == t.header
}

// removeDerived takes away the tables of a result that a resumed run outdates.
func (f *Folder) removeDerived() error {
	return errors.Join(remove(DesignTable.Path(f.dir)), remove(ConstraintsTable.Path(f.dir)))
}
