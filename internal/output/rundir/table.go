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
	"strings"
)

// table is a CSV file that grows with each round. Nothing in a run depends on it,
// so one that was deleted or edited never stops a run from resuming.
type table[T any] struct {
	file   string
	header []string
	cells  func(T) []string
	parse  func(*cells) T
	round  func(T) int
}

// read returns the first rows, up to limit or to the first that cannot be read.
// A missing file has none.
func (t table[T]) read(dir string, limit int64) ([]T, error) {
	data, err := os.ReadFile(filepath.Join(dir, t.file))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return t.decode(data, limit), err
}

func (t table[T]) decode(data []byte, limit int64) []T {
	data = bytes.TrimPrefix(data, []byte("\ufeff")) // saved by a spreadsheet
	data = data[:bytes.LastIndexByte(data, '\n')+1] // the last line may be half written
	reader := csv.NewReader(bytes.NewReader(data))
	reader.ReuseRecord = true
	if header, err := reader.Read(); err != nil || !slices.Equal(header, t.header) {
		return nil
	}
	var rows []T
	for int64(len(rows)) < limit {
		record, err := reader.Read()
		if err != nil {
			break
		}
		line := cells{rest: record}
		row := t.parse(&line)
		if line.bad {
			break
		}
		rows = append(rows, row)
	}
	return rows
}

func (t table[T]) headerLine() []byte { return []byte(strings.Join(t.header, ",") + "\n") }

func (t table[T]) encode(rows []T) []byte {
	var data bytes.Buffer
	writer := csv.NewWriter(&data)
	for _, row := range rows {
		_ = writer.Write(t.cells(row)) // a buffer cannot fail
	}
	writer.Flush()
	return data.Bytes()
}

// trim leaves the header and at most count rows, and returns how many those are.
// A file that no longer holds them all has been edited, and is kept under another name.
func (t table[T]) trim(dir string, count int64) (int64, error) {
	rows, err := t.read(dir, count)
	if err != nil {
		return 0, err
	}
	path := filepath.Join(dir, t.file)
	if int64(len(rows)) < count {
		if err := setAside(path); err != nil {
			return 0, err
		}
	}
	return int64(len(rows)), replace(path, append(t.headerLine(), t.encode(rows)...))
}

func (t table[T]) extend(dir string, rows []T) error {
	if len(rows) == 0 {
		return nil
	}
	return write(filepath.Join(dir, t.file), os.O_APPEND, t.encode(rows))
}

// disposable reports whether the file is absent, or is this table with at most one round.
func (t table[T]) disposable(dir string) bool {
	data, err := os.ReadFile(filepath.Join(dir, t.file))
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	rows := t.decode(data, math.MaxInt64)
	return bytes.HasPrefix(data, t.headerLine()) && (len(rows) == 0 || t.round(rows[0]) == t.round(rows[len(rows)-1]))
}
