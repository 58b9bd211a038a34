package rundir

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// growing is a table that a run adds to. Its file may be out of reach for a time, as when a
// spreadsheet holds it on Windows. The new rows then wait in a backlog, and the run goes on.
//
// The checkpoint counts only the rows in the table's own file. The backlog's file has that
// count in its name, so a backlog that a kill has left behind is never added twice.
type growing[T any] struct {
	table[T]
	header  []string // nil unless the file holds just the rows that the checkpoint counts
	backlog []T
	cause   error // why there is a backlog
}

func (t table[T]) backlogPrefix() string { return ".cascade-" + t.file + ".after-" }

// backlogAfter is the table of the rows that follow so many in the table's own file.
func (t table[T]) backlogAfter(count int64) table[T] {
	t.file = fmt.Sprint(t.backlogPrefix(), count)
	return t
}

// readAll returns so many rows of the file, and then its backlog. A file that cannot be
// opened has no rows, like one that is missing: the result is still worth showing.
func (t table[T]) readAll(dir string, count int64) []T {
	rows, _ := t.read(dir, count)
	backlog, _ := t.backlogAfter(count).read(dir, math.MaxInt64)
	return append(rows, backlog...)
}

// resume takes up the backlog of a stored run.
func (g *growing[T]) resume(dir string, count int64) {
	g.backlog, _ = g.backlogAfter(count).read(dir, math.MaxInt64) // nothing depends on the rows
}

// with returns the table after more rows. It adds them after the count that the file holds, and counts them too, or keeps them back.
func (g growing[T]) with(dir string, count *int64, rows []T) growing[T] {
	g.backlog, g.cause = append(slices.Clip(g.backlog), rows...), nil
	kept := *count
	if len(g.complete(g.header, g.backlog...)) > len(g.header) {
		g.header, kept, g.cause = g.trim(dir, *count, g.backlog...)
	}
	if g.cause == nil {
		*count, g.cause = kept, g.extend(dir, g.header, g.backlog)
	}
	if g.cause != nil {
		g.header = nil
		return g
	}
	*count, g.backlog = *count+int64(len(g.backlog)), nil
	return g
}

// storeBacklog leaves on disk just the backlog that follows count rows, if there is one.
func (g *growing[T]) storeBacklog(dir string, count int64) error {
	backlog := g.backlogAfter(count)
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if name := entry.Name(); strings.HasPrefix(name, g.backlogPrefix()) && (name != backlog.file || len(g.backlog) == 0) {
			err = errors.Join(err, remove(filepath.Join(dir, name)))
		}
	}
	if len(g.backlog) == 0 {
		return err
	}
	header := g.complete(nil, g.backlog...)
	records := append([][]string{header}, g.records(header, g.backlog)...)
	return errors.Join(err, replace(filepath.Join(dir, backlog.file), encode(records)))
}
