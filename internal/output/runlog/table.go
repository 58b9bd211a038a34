package runlog

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"github.com/cascade/cascade/internal/input/sheet"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/output/csvtext"
	"github.com/cascade/cascade/internal/record"
)

// Table is a CSV file with a row for each run of a model. A model's key `runs` reads it back. It is safe for concurrent use.
type Table struct {
	path    string
	header  []string
	outputs int

	mutex   sync.Mutex
	rows    int
	pending []byte // what has yet to be written, as when a spreadsheet holds the file
}

func newTable(path string, m *spec.Model) *Table {
	layout := model.SeenLayout(m)
	names := slices.Concat(layout.Inputs, layout.Outputs)
	own := func(name string) string {
		if slices.Contains(names, name) {
			return name + sheet.OwnSuffix
		}
		return name
	}
	t := &Table{path: path, outputs: len(layout.Outputs)}
	for _, name := range slices.Concat([]string{own("run")}, names, []string{own("status"), own("seconds"), own("purpose"), own("message")}) {
		t.header = append(t.header, csvtext.Escape(name))
	}
	return t
}

// OpenTable returns the table that a worker keeps in dir. It adds to one of an earlier start that has the same columns.
func OpenTable(dir string, e *spec.Element) (*Table, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	for t := newTable(filepath.Join(dir, fileNames{}.take(e.Name)+".csv"), e.Model); ; t.path = strings.TrimSuffix(t.path, ".csv") + ".cascade.csv" {
		data, err := os.ReadFile(t.path)
		if errors.Is(err, fs.ErrNotExist) {
			t.pending = encode(t.header)
			return t, t.Flush()
		} else if err != nil {
			return nil, err
		}
		if rows, ours := bytes.CutPrefix(data, encode(t.header)); ours {
			if t.rows = bytes.Count(rows, []byte("\n")); !bytes.HasSuffix(data, []byte("\n")) {
				t.pending = []byte("\n") // a kill has torn the last row
			}
			return t, nil
		}
	}
}

// resumeTable returns the table of a record's runs. It will add those that the file lacks, unless the user has edited that.
func resumeTable(path string, m *spec.Model, runs []record.Run) *Table {
	t := newTable(path, m)
	t.pending = encode(t.header)
	for _, run := range runs {
		t.queue(run)
	}
	data, _ := os.ReadFile(path) // one that cannot be read cannot be written either, and Flush says so
	if lacking, unedited := bytes.CutPrefix(t.pending, data); unedited {
		t.pending = lacking
	} else if t.pending = nil; !bytes.HasSuffix(data, []byte("\n")) {
		t.pending = []byte("\n")
	}
	return t
}

// Add writes a run's row, after any that are pending.
func (t *Table) Add(run record.Run) error {
	t.queue(run)
	return t.Flush()
}

func (t *Table) queue(run record.Run) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.rows++
	row, inputs := []string{strconv.Itoa(t.rows)}, run.Seen
	if inputs == nil {
		inputs = run.Inputs
	}
	for _, v := range slices.Concat(inputs, run.Outputs) {
		row = append(row, strconv.FormatFloat(v, 'g', -1, 64))
	}
	status := "ok"
	if run.Outputs == nil {
		status, row = "failed", append(row, make([]string, t.outputs)...)
	}
	row = append(row, status, strconv.FormatFloat(run.Seconds, 'g', 4, 64), csvtext.Escape(string(run.Purpose)), csvtext.Escape(oneLine(run.Failure)))
	t.pending = append(t.pending, encode(row)...)
}

// oneLine keeps a message readable in a cell.
func oneLine(message string) string {
	const longest = 2000 // a spreadsheet refuses a cell of 32,768 characters
	message = strings.Join(strings.FieldsFunc(message, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
	return strings.ToValidUTF8(message[:min(len(message), longest)], "?")
}

// Flush writes what is pending.
func (t *Table) Flush() error {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if len(t.pending) == 0 {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(t.path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(t.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	written, err := file.Write(t.pending)
	t.pending = t.pending[written:]
	return errors.Join(err, file.Close())
}

func encode(row []string) []byte {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll([][]string{row}) // a buffer takes anything
	return text.Bytes()
}
