package rundir

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"syscall"

	"github.com/cascade/cascade/internal/fault"
)

// Run is what a folder says about its run.
type Run struct {
	Result   []byte // result.json, or else the checkpoint's result so far
	Finished bool   // result.json is there, whatever its status
	History  []Row
	Timeline []Call
}

// Read takes no lock, so it also serves a run that is under way or was killed.
func Read(dir string) (*Run, error) {
	var run Run
	end := position{Rows: math.MaxInt64, Calls: math.MaxInt64}
	last, err := readCheckpoint(dir)
	if err == nil {
		run.Result, end = last.result, last.position
	}
	// A result is worth showing even when its checkpoint is lost.
	if result, resultErr := os.ReadFile(filepath.Join(dir, resultFile)); resultErr == nil {
		run.Result, run.Finished = result, true
	} else if err != nil {
		return nil, err
	}
	run.History, run.Timeline = history.readAll(dir, end.Rows), timeline.readAll(dir, end.Calls)
	return &run, nil
}

// Stamp changes when the run in dir does. It is empty if the folder holds none.
func Stamp(dir string) (stamp string) {
	for _, name := range []string{checkpointFile, resultFile} {
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil {
			stamp += fmt.Sprintln(name, info.ModTime().UnixNano(), info.Size())
		}
	}
	return stamp
}

func readCheckpoint(dir string) (*checkpoint, error) {
	path := filepath.Join(dir, checkpointFile)
	data, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.EISDIR):
		return nil, fault.BadInput("%s holds no run, or its first round has not ended; name the folder given to cascade solve --run-dir", dir)
	case errors.Is(err, fs.ErrPermission):
		return nil, fault.BadInput("%w", err)
	case err != nil:
		return nil, err
	}
	last, err := decodeCheckpoint(data)
	if err != nil {
		return nil, fault.BadInput("%s: %w", path, err)
	}
	return last, nil
}
