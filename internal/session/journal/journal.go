// Package journal keeps the finished runs of a study, a sweep or a trade-off, so
// that the same command carries on after a kill.
package journal

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/folderlock"
)

const journalFormat = 1

// Kind is the command that keeps a journal. It names the files, and the work in messages.
type Kind string

// Files returns the names of the journal, and of the table and the page that are made from it.
func (k Kind) Files() (journal, table, page string) {
	return string(k) + ".jsonl", string(k) + ".csv", string(k) + ".html"
}

// heading is the journal's first line. Each further line is an entry.
type heading struct {
	Format   int      `json:"format"`
	Problems []string `json:"problems"` // their digests
}

// Journal holds entries of type E. Entries are only appended, so a kill can spoil no more than
// its last line, and a line that cannot be read is a run to do again.
type Journal[E any] struct {
	Entries map[string]*E // by key, as found when it was opened

	kind Kind
	dir  string
	lock io.Closer

	mu     sync.Mutex
	file   *os.File
	synced time.Time
	opened int64 // the length of the file, before any entry was added
}

// Open locks dir, and refuses it if it holds anything else under the kind's names.
// The problems are digests from Session.Identify. The function gives an entry's key, and whether it is whole.
func Open[E any](kind Kind, dir string, problems []string, key func(*E) (string, bool)) (*Journal[E], error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, kind.unusable(dir, err)
	}
	lock, err := folderlock.Take(dir)
	if errors.Is(err, folderlock.ErrHeld) {
		return nil, fault.BadInput("%s is in use by another %s or run; wait for it to end, or choose another --out", dir, kind)
	} else if err != nil {
		return nil, kind.unusable(dir, err)
	}
	j := &Journal[E]{kind: kind, dir: dir, Entries: map[string]*E{}, lock: lock}
	if err = j.load(problems, key); err == nil {
		j.opened, err = j.file.Seek(0, io.SeekEnd)
	}
	if err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

func (k Kind) unusable(dir string, err error) error {
	return fault.BadInput("%s cannot hold a %s: %w; choose another --out", dir, k, err)
}

func (j *Journal[E]) load(problems []string, key func(*E) (string, bool)) error {
	journalFile, tableFile, pageFile := j.kind.Files()
	path := filepath.Join(j.dir, journalFile)
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return j.kind.unusable(j.dir, err)
	}
	first, rest, _ := bytes.Cut(data, []byte("\n"))
	var found heading
	switch err := json.Unmarshal(first, &found); {
	case len(data) == 0:
		for _, name := range []string{tableFile, pageFile} {
			if _, err := os.Lstat(filepath.Join(j.dir, name)); err == nil {
				return fault.BadInput("%s would be overwritten, and there is no %s beside it to carry on from; move it away, or choose another --out",
					filepath.Join(j.dir, name), journalFile)
			}
		}
	case found.Format > journalFormat:
		return fault.BadInput("%s has format %d, and this Cascade reads format %d; use the newer Cascade that wrote it", path, found.Format, journalFormat)
	case err != nil || found.Format < 1:
		return fault.BadInput("%s:1: this is not the first line of a %s's journal; restore the file from a copy, or choose another --out", path, j.kind)
	}
	mode := os.O_APPEND
	switch {
	case len(rest) == 0: // no run is at stake, whatever the problem was
		mode |= os.O_TRUNC
	case !slices.Equal(found.Problems, problems):
		return fault.BadInput("%s holds a %s of another problem, or of this one before its formulas, parameters, bounds or models changed; "+
			"choose another --out, so that the results do not mix", j.dir, j.kind)
	}
	for line := range bytes.Lines(rest) {
		e := new(E)
		if json.Unmarshal(line, e) != nil {
			continue
		}
		if name, whole := key(e); name != "" && whole {
			j.Entries[name] = e
		}
	}
	if j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o666); err != nil {
		return j.kind.unusable(j.dir, err)
	}
	if len(rest) == 0 {
		return j.add(heading{journalFormat, problems})
	}
	if rest[len(rest)-1] != '\n' {
		_, err = j.file.WriteString("\n")
	}
	return err
}

// Add enters a finished run.
func (j *Journal[E]) Add(e *E) error { return j.add(e) }

// Retract drops the entries that were added since Open, and enters e in their place.
func (j *Journal[E]) Retract(e *E) error {
	// By its name, as Windows does not shorten a file through a handle that appends.
	if err := os.Truncate(j.file.Name(), j.opened); err != nil {
		return err
	}
	return j.add(e)
}

// add writes a line at once, which survives a kill. Against a power cut it also
// syncs, though at most once a second: the runs in between were quick.
func (j *Journal[E]) add(value any) error {
	line, err := json.Marshal(value)
	if err != nil {
		return err
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if _, err = j.file.Write(append(line, '\n')); err == nil && time.Since(j.synced) > time.Second {
		err, j.synced = j.file.Sync(), time.Now()
	}
	if err != nil {
		return fmt.Errorf("the %s could not be saved: %w; the runs so far are kept: make room or mend the disk, then run the same command again", j.kind, err)
	}
	return nil
}

// Close releases the lock.
func (j *Journal[E]) Close() error {
	var err error
	if j.file != nil {
		err = errors.Join(j.file.Sync(), j.file.Close())
	}
	return errors.Join(err, j.lock.Close())
}
