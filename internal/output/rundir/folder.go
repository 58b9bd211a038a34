// Package rundir keeps a run on disk: a checkpoint of the last round, the history,
// a timeline of the elements' solves, and the result. The checkpoint alone says how
// far the run got, so a kill at any moment leaves a folder that can be resumed.
package rundir

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/busyfile"
	"github.com/cascade/cascade/internal/output/folderlock"
)

const (
	checkpointFile = "checkpoint"
	resultFile     = "result.json"
	reportFile     = "report.html"
	cacheFolder    = "cache"
	failureFolder  = "failures"
)

// Folder is a run's folder, locked for one coordinator.
type Folder struct {
	dir  string
	lock io.Closer
	last *checkpoint // nil before the first

	history  growing[Row]
	timeline growing[Call]
	cleared  bool // of the tables that were derived from an earlier result
}

// Open creates and locks dir. It changes nothing that is already there, and refuses
// a folder where the run would overwrite anything but its own, resumed, files.
func Open(dir string, resume bool) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, unusable(dir, err)
	}
	lock, err := folderlock.Take(dir)
	if errors.Is(err, folderlock.ErrHeld) {
		return nil, fault.BadInput("%s is in use by another coordinator; wait for it to end, or choose another --run-dir", dir)
	} else if err != nil {
		return nil, unusable(dir, err)
	}
	f := &Folder{dir: dir, lock: lock, history: growing[Row]{table: history}, timeline: growing[Call]{table: timeline}}
	if err := f.load(resume); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// unusable tells a badly chosen path from a fault of the disk.
func unusable(dir string, err error) error {
	for _, cause := range []error{fault.ErrBadInput, fs.ErrPermission, fs.ErrExist, fs.ErrNotExist, syscall.ENOTDIR, syscall.EISDIR, syscall.EROFS, syscall.ENAMETOOLONG} {
		if errors.Is(err, cause) {
			return fault.BadInput("%s cannot hold a run: %w; choose another --run-dir", dir, err)
		}
	}
	return fmt.Errorf("opening the run folder %s: %w", dir, err)
}

func (f *Folder) load(resume bool) error {
	data, err := os.ReadFile(f.path(checkpointFile))
	if errors.Is(err, fs.ErrNotExist) {
		return f.checkFresh()
	}
	if err != nil {
		return unusable(f.dir, err)
	}
	if f.last, err = decodeCheckpoint(data); err != nil {
		return fault.BadInput("%s: %w", f.path(checkpointFile), err)
	}
	if !resume {
		return fault.BadInput("%s already holds a run; add --resume to carry on with it, or choose another --run-dir", f.dir)
	}
	f.history.resume(f.dir, f.last.Rows)
	f.timeline.resume(f.dir, f.last.Calls)
	return nil
}

// checkFresh accepts a folder without a checkpoint if it holds, under the names
// that a run writes, only what a kill in the first Commit leaves.
func (f *Folder) checkFresh() error {
	inTheWay := func(name string) error {
		return fault.BadInput("%s would be overwritten, and there is no checkpoint beside it to resume from; "+
			"move it away, or choose another --run-dir", f.path(name))
	}
	for _, name := range []string{resultFile, reportFile} {
		if _, err := os.Lstat(f.path(name)); err == nil {
			return inTheWay(name)
		}
	}
	for _, name := range []string{cacheFolder, failureFolder} {
		if info, err := os.Stat(f.path(name)); err == nil && !info.IsDir() {
			return inTheWay(name)
		}
	}
	if !history.disposable(f.dir) {
		return inTheWay(history.file)
	}
	if !timeline.disposable(f.dir) {
		return inTheWay(timeline.file)
	}
	return nil
}

// State returns what the last Commit was given, or nil for a fresh run.
func (f *Folder) State() []byte {
	if f.last == nil || len(f.last.state) == 0 {
		return nil
	}
	return f.last.state
}

// Commit records a round. The tables grow first and the checkpoint is replaced
// last, so after a failure or a kill the folder still holds the round before.
// A row for the round that was committed last is not added again.
func (f *Folder) Commit(state, result []byte, row Row, calls []Call) error {
	var next checkpoint
	if f.last != nil {
		next = *f.last
	}
	var rows []Row
	if next.Rows == 0 && len(f.history.backlog) == 0 || int64(row.Round) != next.Round {
		rows = []Row{row}
	}
	next.Round = int64(row.Round)
	next.state, next.result = state, result
	if !f.cleared {
		f.cleared = f.removeDerived() == nil // a spreadsheet may hold one of these too
	}
	err := busyfile.Retry(func() error { return remove(f.path(resultFile)) })
	if err == nil {
		err = f.store(next, rows, calls)
	}
	if err != nil {
		return f.notSaved(row.Round, err)
	}
	return nil
}

// store adds lines to the tables, and writes a checkpoint that counts them.
func (f *Folder) store(next checkpoint, rows []Row, calls []Call) error {
	history, timeline := f.history.with(f.dir, &next.Rows, rows), f.timeline.with(f.dir, &next.Calls, calls)
	if err := replace(f.path(checkpointFile), next.encode()); err != nil {
		f.history.header, f.timeline.header = nil, nil // the files hold rows that no checkpoint counts
		return err
	}
	backlogs := f.hasBacklog()
	f.last, f.history, f.timeline = &next, history, timeline
	if !backlogs && !f.hasBacklog() {
		return nil
	}
	return errors.Join(f.history.storeBacklog(f.dir, next.Rows), f.timeline.storeBacklog(f.dir, next.Calls))
}

func (f *Folder) hasBacklog() bool { return len(f.history.backlog)+len(f.timeline.backlog) > 0 }

// Behind returns why a table lacks its last rows, or nil. They are kept, and a later Commit or WriteResult adds them.
func (f *Folder) Behind() error { return errors.Join(f.history.cause, f.timeline.cause) }

func (f *Folder) notSaved(round int, err error) error {
	if f.State() == nil {
		return fmt.Errorf("round %d could not be saved: %w; make room or mend the disk, then run again with --resume", round, err)
	}
	return fmt.Errorf("round %d could not be saved: %w; the checkpoint of round %d is kept: make room or mend the disk, then run again with --resume",
		round, err, f.last.Round)
}

// WriteResult writes result.json, which marks the run as ended until the next Commit.
func (f *Folder) WriteResult(result []byte) error {
	// A run that ends before its first round gets a checkpoint without a state,
	// which shows a later Open that result.json is a run's and not the user's.
	if f.last == nil {
		empty := &checkpoint{result: result}
		if err := replace(f.path(checkpointFile), empty.encode()); err != nil {
			return fmt.Errorf("the result could not be saved: %w", err)
		}
		f.last = empty
	}
	var err error
	if f.hasBacklog() {
		err = f.store(*f.last, nil, nil)
	}
	if err = errors.Join(err, replace(f.path(resultFile), result)); err != nil {
		return fmt.Errorf("the result could not be saved: %w; the checkpoint is kept: make room or mend the disk, then run again with --resume", err)
	}
	return nil
}

// CacheDir is where local and spawned workers keep simulations' results. It may not exist yet.
func (f *Folder) CacheDir() string { return f.path(cacheFolder) }

// FailureDir is where the folders of failed evaluations are kept. It may not exist yet.
func (f *Folder) FailureDir() string { return f.path(failureFolder) }

// Close releases the lock.
func (f *Folder) Close() error { return f.lock.Close() }

func (f *Folder) path(name string) string { return filepath.Join(f.dir, name) }
