package study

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

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/folderlock"
)

const (
	journalFile   = "study.jsonl"
	tableFile     = "study.csv"
	pageFile      = "study.html"
	journalFormat = 1
)

// heading is the journal's first line. Each further line is an entry.
type heading struct {
	Format   int      `json:"format"`
	Problems []string `json:"problems"` // their digests
}

// entry is a finished run. It holds the design rather than the error, so it
// also serves a study with another optimum or accuracy.
type entry struct {
	Key               string                        `json:"key"` // a digest of all that decides the run
	Status            coordinator.Status            `json:"status"`
	Message           string                        `json:"message"`
	Warnings          []string                      `json:"warnings,omitempty"` // the run's own
	Objective         coordinator.Number            `json:"objective"`
	Variables         map[string]coordinator.Number `json:"variables"`
	MaxInconsistency  coordinator.Number            `json:"max_inconsistency"`
	MaxViolation      coordinator.Number            `json:"max_violation"`
	Optimality        coordinator.Number            `json:"optimality"`
	Iterations        int                           `json:"iterations"`
	Rounds            int                           `json:"rounds"`
	Evaluations       int                           `json:"evaluations"`
	FailedEvaluations int                           `json:"failed_evaluations"`
	Seconds           float64                       `json:"seconds"`
}

func newEntry(key string, r *coordinator.Result, known []string) *entry {
	e := &entry{
		Key: key, Status: r.Status, Message: r.Message, Objective: r.Objective, Variables: r.Variables,
		MaxInconsistency: r.MaxInconsistency, MaxViolation: r.MaxViolation, Optimality: r.Optimality,
		Iterations: r.Iterations, Rounds: r.Rounds, Evaluations: r.Evaluations, Seconds: r.Seconds,
	}
	for _, warning := range r.Warnings {
		if !slices.Contains(known, warning) {
			e.Warnings = append(e.Warnings, warning)
		}
	}
	for _, element := range r.Elements {
		e.FailedEvaluations += element.FailedEvaluations
	}
	return e
}

// journal is a study's memory. It only grows, so a kill can spoil no more than
// its last line, and a line that cannot be read is a run to do again.
type journal struct {
	dir     string
	lock    io.Closer
	entries map[string]*entry // as found when it was opened

	mu     sync.Mutex
	file   *os.File
	synced time.Time
}

// openJournal locks dir, and refuses it if it holds anything else under a study's names.
func openJournal(dir string, problems []string) (*journal, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, unusable(dir, err)
	}
	lock, err := folderlock.Take(dir)
	if errors.Is(err, folderlock.ErrHeld) {
		return nil, fault.BadInput("%s is in use by another study or run; wait for it to end, or choose another --out", dir)
	} else if err != nil {
		return nil, unusable(dir, err)
	}
	j := &journal{dir: dir, entries: map[string]*entry{}, lock: lock}
	if err := j.load(problems); err != nil {
		return nil, errors.Join(err, j.close())
	}
	return j, nil
}

func unusable(dir string, err error) error {
	return fault.BadInput("%s cannot hold a study: %w; choose another --out", dir, err)
}

func (j *journal) load(problems []string) error {
	path := filepath.Join(j.dir, journalFile)
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return unusable(j.dir, err)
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
		return fault.BadInput("%s:1: this is not the first line of a study's journal; restore the file from a copy, or choose another --out", path)
	}
	mode := os.O_APPEND
	switch {
	case len(rest) == 0: // no run is at stake, whatever the problem was
		mode |= os.O_TRUNC
	case !slices.Equal(found.Problems, problems):
		return fault.BadInput("%s holds a study of another problem, or of this one before its formulas, parameters, bounds or models changed; "+
			"choose another --out, so that the results do not mix", j.dir)
	}
	for line := range bytes.Lines(rest) {
		var e entry
		if json.Unmarshal(line, &e) == nil && e.Key != "" && e.Status != "" {
			j.entries[e.Key] = &e
		}
	}
	if j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o666); err != nil {
		return unusable(j.dir, err)
	}
	if len(rest) == 0 {
		return j.add(heading{journalFormat, problems})
	}
	if rest[len(rest)-1] != '\n' {
		_, err = j.file.WriteString("\n")
	}
	return err
}

// add writes a line at once, which survives a kill. Against a power cut it also
// syncs, though at most once a second: the runs in between were quick.
func (j *journal) add(value any) error {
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
		return fmt.Errorf("the study could not be saved: %w; the runs so far are kept: make room or mend the disk, then run the same command again", err)
	}
	return nil
}

func (j *journal) close() error {
	var err error
	if j.file != nil {
		err = errors.Join(j.file.Sync(), j.file.Close())
	}
	return errors.Join(err, j.lock.Close())
}
