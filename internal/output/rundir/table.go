package rundir

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
)

// table is a CSV file that grows with each round. Nothing in a run depends on it,
// so one that was deleted or edited never stops a run from resuming.
//
// Columns are found by name. A file may lack some, as one from an earlier version
// does, and may have others, from a later version or from the user.
type table[T any] struct {
	file    string
	columns []column[T]
	fewest  int // columns that any version has written
}

// roundColumn is the one column without which a file is not such a table.
const roundColumn = "round"

// sheet is the readable part of a table's file.
type sheet[T any] struct {
	header  []string
	records [][]string // the cells as they were written, unknown columns too
	rows    []T
}

// read returns the first rows, up to limit or to the first that cannot be read.
// A missing file has none.
func (t table[T]) read(dir string, limit int64) ([]T, error) {
	s, err := t.load(dir, limit)
	return s.rows, err
}

func (t table[T]) load(dir string, limit int64) (sheet[T], error) {
	data, err := os.ReadFile(filepath.Join(dir, t.file))
	if errors.Is(err, fs.ErrNotExist) {
		return sheet[T]{}, nil
	}
	return t.decode(data, limit), err
}

func (t table[T]) decode(data []byte, limit int64) sheet[T] {
	data = bytes.TrimPrefix(data, []byte("\ufeff")) // saved by a spreadsheet
	data = data[:bytes.LastIndexByte(data, '\n')+1] // the last line may be half written
	reader := csv.NewReader(bytes.NewReader(data))
	header, err := reader.Read()
	round := slices.Index(header, roundColumn)
	if err != nil || round < 0 {
		return sheet[T]{}
	}
	s, places := sheet[T]{header: header}, t.places(header)
	for int64(len(s.rows)) < limit {
		record, err := reader.Read()
		if err != nil || record[round] == "" {
			break
		}
		row, err := t.parse(record, places)
		if err != nil {
			break
		}
		s.records, s.rows = append(s.records, record), append(s.rows, row)
	}
	return s
}

// places tells where each column stands in header, or -1.
func (t table[T]) places(header []string) []int {
	places := make([]int, len(t.columns))
	for i, c := range t.columns {
		places[i] = slices.Index(header, c.name)
	}
	return places
}

func (t table[T]) parse(record []string, places []int) (row T, err error) {
	for i, c := range t.columns {
		cell := ""
		if places[i] >= 0 {
			cell = record[places[i]]
		}
		if err := c.read(&row, cell); err != nil {
			return row, err
		}
	}
	return row, nil
}

// trim leaves at most count rows, and adds the columns that the file lacks for the next ones. It returns
// the new header and the number of rows. A file that no longer holds them all has been
// edited, and is kept under another name.
func (t table[T]) trim(dir string, count int64, next ...T) (header []string, rows int64, err error) {
	s, err := t.load(dir, count)
	if err != nil {
		return nil, 0, err
	}
	path := filepath.Join(dir, t.file)
	if rows = int64(len(s.rows)); rows < count {
		if err := setAside(path); err != nil {
			return nil, 0, err
		}
	}
	header = t.complete(s.header, next...)
	records := [][]string{header}
	for _, record := range s.records {
		records = append(records, append(record, make([]string, len(header)-len(record))...))
	}
	return header, rows, replace(path, encode(records))
}

// complete adds the columns that a header lacks for these rows.
func (t table[T]) complete(header []string, rows ...T) []string {
	for _, c := range t.columns {
		needed := c.needs == nil || slices.ContainsFunc(rows, func(row T) bool { return c.needs(&row) })
		if needed && !slices.Contains(header, c.name) {
			header = append(slices.Clip(header), c.name)
		}
	}
	return header
}

// extend adds rows to a file with the header that trim returned.
func (t table[T]) extend(dir string, header []string, rows []T) error {
	if len(rows) == 0 {
		return nil
	}
	return write(filepath.Join(dir, t.file), os.O_APPEND, encode(t.records(header, rows)))
}

// records lays rows out under a header that is complete for them. Other cells stay empty.
func (t table[T]) records(header []string, rows []T) [][]string {
	records, places := make([][]string, len(rows)), t.places(header)
	for r := range rows {
		records[r] = make([]string, len(header))
		for i, c := range t.columns {
			if places[i] >= 0 {
				records[r][places[i]] = c.write(&rows[r])
			}
		}
	}
	return records
}

func encode(records [][]string) []byte {
	var data bytes.Buffer
	_ = csv.NewWriter(&data).WriteAll(records) // a buffer cannot fail
	return data.Bytes()
}

// disposable reports whether the file is absent, or is this table with at most one round
// and no column of the user's.
func (t table[T]) disposable(dir string) bool {
	data, err := os.ReadFile(filepath.Join(dir, t.file))
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	s := t.decode(data, math.MaxInt64)
	known := slices.DeleteFunc(t.places(s.header), func(place int) bool { return place < 0 })
	if len(known) < max(t.fewest, len(s.header)) {
		return false
	}
	round := slices.Index(s.header, roundColumn)
	return len(s.records) == 0 || s.records[0][round] == s.records[len(s.records)-1][round]
}
