package runlog

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/record"
)

// A record of format 1 is JSON, an object on each line: a header, and then lines that are only ever added.
const format = 1

type header struct {
	Format  int    `json:"format"`
	Element string `json:"element"`
	Table   string `json:"table,omitempty"` // its file in runs/
}

// line has one of Entry, Started and Fit.
type line struct {
	Entry     *record.Entry `json:"run,omitempty"`
	Brought   bool          `json:"brought,omitempty"`   // from another folder
	Permitted bool          `json:"permitted,omitempty"` // an earlier Started has counted it
	Started   *started      `json:"started,omitempty"`
	Fit       *fit          `json:"fit,omitempty"`
}

type started struct {
	Solve string `json:"solve"`
	Runs  int    `json:"runs"`
}

type fit struct {
	Model  string `json:"model"`
	Memory []byte `json:"memory"`
}

const recordFolder, tableFolder = "record", "runs"

// log is one element's record, and its files.
type log struct {
	record.Record
	started         map[string]int // by solve
	total           int
	fits, firstFits map[string][]byte // by model

	dir, name string
	source    *spec.Element
	header    header // its Format is 0 until the file exists
	whole     int64  // the length of the file's whole lines
	unsynced  bool
	table     *Table // nil in memory, and for a private element
}

func newLog(dir, name string, source *spec.Element) *log {
	return &log{dir: dir, name: name, source: source, started: map[string]int{}, fits: map[string][]byte{}, firstFits: map[string][]byte{}}
}

func (l *log) path() string { return filepath.Join(l.dir, recordFolder, l.name+".jsonl") }

// read takes up the file, if there is one. A kill or a power cut may have torn its last line.
func (l *log) read() error {
	if l.dir == "" {
		return nil
	}
	data, err := os.ReadFile(l.path())
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil
	} else if err != nil {
		return err
	}
	data = data[:bytes.LastIndexByte(data, '\n')+1]
	first, rest, found := bytes.Cut(data, []byte("\n"))
	switch {
	case !found:
		return nil
	case json.Unmarshal(first, &l.header) != nil || l.header.Format < 1:
		return fault.BadInput("%s is not a record of runs; move it away", l.path())
	case l.header.Format > format:
		return fault.BadInput("%s has format %d, and this Cascade reads format %d; use the newer Cascade that wrote it", l.path(), l.header.Format, format)
	}
	var paid []record.Run
	for text := range bytes.Lines(rest) {
		var next line
		if json.Unmarshal(text, &next) == nil && l.take(next) && next.isPaid() { // a damaged line costs one run, and not all
			paid = append(paid, next.Entry.Run)
		}
	}
	if l.whole = int64(len(data)); l.header.Table != "" && l.source.Model != nil {
		l.table = resumeTable(filepath.Join(l.dir, tableFolder, filepath.Base(l.header.Table)), l.source.Model, paid)
	}
	return nil
}

func (n line) isPaid() bool { return n.Entry != nil && n.Entry.IsPaid() && !n.Brought }

// take enters a line in memory, and reports whether it says anything new.
func (l *log) take(n line) bool {
	count := func(solve string, runs int) { l.started[solve], l.total = l.started[solve]+runs, l.total+runs }
	switch {
	case n.Started != nil:
		count(n.Started.Solve, n.Started.Runs)
	case n.Fit != nil:
		if l.fits[n.Fit.Model] = n.Fit.Memory; l.firstFits[n.Fit.Model] == nil {
			l.firstFits[n.Fit.Model] = n.Fit.Memory
		}
	case n.Entry == nil || !l.Add(*n.Entry):
		return false
	case n.Brought:
		delete(l.fits, n.Entry.Model)
		delete(l.firstFits, n.Entry.Model)
	case n.isPaid() && !n.Permitted:
		count(n.Entry.Solve, 1)
	}
	return true
}

// write enters a line. It survives a kill at once, and a power cut if it is durable, or after sync.
func (l *log) write(n line, durable bool) error {
	if !l.take(n) || l.dir == "" {
		return nil
	}
	if l.header.Format == 0 {
		if err := l.create(); err != nil {
			return err
		}
	}
	if err := l.append(n, durable); err != nil {
		return err
	}
	if n.isPaid() && l.table != nil {
		_ = l.table.Add(n.Entry.Run) // it keeps the row, and Book.Warnings tells if that never gets out
	}
	return nil
}

func (l *log) create() error {
	if err := os.MkdirAll(filepath.Dir(l.path()), 0o777); err != nil {
		return err
	}
	l.header = header{Format: format, Element: l.source.Name}
	if l.source.Model != nil {
		path := freePath(filepath.Join(l.dir, tableFolder, l.name+".csv"))
		l.header.Table, l.table = filepath.Base(path), resumeTable(path, l.source.Model, nil)
	}
	return l.append(l.header, true)
}

// append writes after the last whole line.
func (l *log) append(value any, durable bool) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(l.path(), os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if _, err = file.WriteAt(append(text, '\n'), l.whole); err == nil {
		l.whole, l.unsynced = l.whole+int64(len(text))+1, !durable
	}
	if err == nil && durable {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}

func (l *log) sync() error {
	if !l.unsynced {
		return nil
	}
	file, err := os.OpenFile(l.path(), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	l.unsynced = false
	return errors.Join(file.Sync(), file.Close())
}

func (l *log) discard() (err error) {
	if l.header.Format == 0 {
		return nil
	}
	if l.table != nil {
		if err = os.Remove(l.table.path); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
	}
	*l = *newLog(l.dir, l.name, l.source)
	return errors.Join(err, os.Remove(l.path()))
}
