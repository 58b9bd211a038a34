// Package volume keeps the folders of a deployment's runs on its volume, and carries them out of a container.
//
// An edition is a digest of all that decides a deployment's answer. A folder is resumed only by
// the edition that began it, so that no deployment can give another's result.
package volume

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/folderlock"
	"github.com/cascade/cascade/internal/output/rundir"
)

const (
	stampFile   = ".cascade.edition"
	stampFormat = 1
)

// stamp is zero for a folder of a release that wrote none.
type stamp struct {
	Format  int    `json:"format"`
	Edition string `json:"edition"`
	Number  int    `json:"number"` // 1 for the volume's first run
}

func stampOf(dir string) (s stamp) {
	if data, err := os.ReadFile(filepath.Join(dir, stampFile)); err != nil || json.Unmarshal(data, &s) != nil {
		return stamp{}
	}
	return s
}

// Claim gives dir to an edition. The run of another edition is first moved aside, to the path that Claim returns.
// A folder without a stamp is taken over, and the coordinator's own checks decide whether it can be resumed.
func Claim(dir, edition string) (aside string, err error) {
	was := stampOf(dir)
	if was.Edition == edition {
		return "", nil
	}
	next := stamp{stampFormat, edition, 1}
	if all := runsBeside(dir); len(all) > 0 {
		next.Number += stampOf(all[0]).Number
	}
	if was.Edition != "" {
		aside = fmt.Sprintf("%s.%d", dir, was.Number)
		if err := moveAside(dir, aside); err != nil {
			return "", err
		}
	}
	data, err := json.Marshal(next)
	draft := filepath.Join(dir, stampFile+".tmp")
	if err := errors.Join(err, os.MkdirAll(dir, 0o777), writeSynced(draft, data)); err != nil {
		return "", err
	}
	return aside, os.Rename(draft, filepath.Join(dir, stampFile))
}

// writeSynced is os.WriteFile for a file that must survive the loss of its node.
func writeSynced(name string, data []byte) error {
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Sync(), file.Close())
}

func moveAside(dir, aside string) error {
	lock, err := folderlock.Take(dir)
	if errors.Is(err, folderlock.ErrHeld) {
		return fault.BadInput("%s is in use by the coordinator of an earlier deployment; stop that, or wait for it to end", dir)
	} else if err != nil {
		return err
	}
	if err := lock.Close(); err != nil { // Windows renames no folder with an open file.
		return err
	}
	return os.Rename(dir, aside)
}

// runsBeside lists the runs on dir's volume, the latest first.
func runsBeside(dir string) (all []string) {
	entries, _ := os.ReadDir(filepath.Dir(dir)) // without them, there is none
	numbers := map[string]int{}
	for _, entry := range entries {
		other := filepath.Join(filepath.Dir(dir), entry.Name())
		if numbers[other] = stampOf(other).Number; numbers[other] > 0 || rundir.Stamp(other) != "" {
			all = append(all, other)
		}
	}
	slices.SortStableFunc(all, func(a, b string) int { return cmp.Compare(numbers[b], numbers[a]) })
	return all
}

// LastSolve returns the folder of the latest solve that began before dir's run, and came as far as a design.
func LastSolve(dir string) (string, error) {
	own := stampOf(dir).Number
	for _, other := range runsBeside(dir) {
		if stampOf(other).Number < own && holdsSolve(other) {
			return other, nil
		}
	}
	return "", fault.BadInput("--from last: no earlier solve on this deployment's volume has a design; leave the flag out, or name a result.json")
}

func holdsSolve(dir string) bool {
	var result struct{ Strategy string }
	run, err := rundir.Read(dir)
	if err != nil || json.Unmarshal(run.Result, &result) != nil || result.Strategy == "evaluate" {
		return false
	}
	_, err = rundir.ReadDesign(dir)
	return err == nil
}

// Check returns an error unless dir holds a run. With an edition, it must be a run of that edition.
func Check(dir, edition string) error {
	all := runsBeside(dir)
	switch {
	case edition != "" && stampOf(dir).Edition != edition:
		return fault.BadInput("this deployment's run has not begun, because its coordinator has yet to start")
	case !slices.Contains(all, filepath.Clean(dir)):
		for i := range all {
			all[i] = filepath.Base(all[i])
		}
		return fault.BadInput("the volume has no run %q; it has %q", filepath.Base(dir), all)
	}
	return nil
}
