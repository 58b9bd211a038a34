package rundir

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/folderlock"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir string, resume bool) *Folder {
	t.Helper()
	f, err := Open(dir, resume)
	must(t, err)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func commit(f *Folder, round int) error {
	return f.Commit(fmt.Appendf(nil, "state %d", round), fmt.Appendf(nil, "result %d", round),
		Row{Round: round, Objective: 1 / float64(round)}, []Call{{Round: round, Element: "a"}, {Round: round, Element: "b"}})
}

// runOf returns a closed folder with that many rounds.
func runOf(t *testing.T, rounds int) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "new folder", "run")
	f := open(t, dir, false)
	for round := 1; round <= rounds; round++ {
		must(t, commit(f, round))
	}
	must(t, f.Close())
	return dir
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		if !entry.IsDir() && entry.Name() != folderlock.File {
			data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
			must(t, err)
			files[entry.Name()] = string(data)
		}
	}
	return files
}

func put(t *testing.T, dir, name, text string) {
	t.Helper()
	must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
}

func wantRefusal(t *testing.T, dir string, resume bool, cause string) {
	t.Helper()
	before := contents(t, dir)
	for range 2 { // a refusal must not make the folder acceptable
		if _, err := Open(dir, resume); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want bad input that says %q", err, cause)
		}
	}
	if !reflect.DeepEqual(contents(t, dir), before) {
		t.Error("the refusal changed the folder")
	}
}

func TestRoundsReadBackWhileTheRunIsLive(t *testing.T) {
	dir := t.TempDir()
	f := open(t, dir, false)
	row := Row{1, 2, 0.1 + 0.2, 1e-300, 0, math.NaN(), 7, 0.5, 4, 9, 3}
	calls := []Call{{1, "=1+1", 0, 0.25, 3}, {1, "R&D, \"wing\"\r\n", 0.125, 0.5, 4}}
	must(t, f.Commit([]byte{0, '\n', 255}, []byte("so far"), row, calls))

	run, err := Read(dir)
	must(t, err)
	if want := (&Run{[]byte("so far"), false, []Row{row}, calls}); fmt.Sprintf("%#v", run) != fmt.Sprintf("%#v", want) {
		t.Errorf("got %#v\nwant %#v", run, want)
	}
	if text := contents(t, dir)[timeline.file]; !strings.Contains(text, ",'=1+1,") {
		t.Errorf("a name is a formula in:\n%s", text)
	}
}

func TestTheHistoryGetsItsColumnsOfRunsWithTheFirstRun(t *testing.T) {
	dir := t.TempDir()
	f := open(t, dir, false)
	for round, runs := range []int{0, 0, 5} {
		must(t, f.Commit([]byte("state"), nil, Row{Round: round, Runs: runs}, nil))
		if text := contents(t, dir)[history.file]; strings.Contains(text, ",runs,") != (runs > 0) {
			t.Errorf("after %d runs, the history is\n%s", runs, text)
		}
	}
	if run, err := Read(dir); err != nil || len(run.History) != 3 || run.History[2].Runs != 5 {
		t.Errorf("got %+v, %v", run, err)
	}
}

func TestResultLastsUntilTheNextCommit(t *testing.T) {
	dir := runOf(t, 1)
	f := open(t, dir, true)
	must(t, f.WriteResult([]byte("final")))
	if run, err := Read(dir); err != nil || !run.Finished || string(run.Result) != "final" {
		t.Errorf("after WriteResult: %+v, %v", run, err)
	}
	must(t, commit(f, 2))
	if run, err := Read(dir); err != nil || run.Finished || string(run.Result) != "result 2" {
		t.Errorf("after Commit: %+v, %v", run, err)
	}
}

func TestARepeatedRoundAddsNoHistory(t *testing.T) {
	dir := runOf(t, 2)
	f := open(t, dir, true)
	must(t, f.Commit([]byte("later"), nil, Row{Round: 2, Objective: 9}, []Call{{Round: 2, Element: "a"}}))
	run, err := Read(dir)
	must(t, err)
	if len(run.History) != 2 || run.History[1].Objective != 0.5 || len(run.Timeline) != 5 || string(f.State()) != "later" {
		t.Errorf("got %+v and state %q", run, f.State())
	}
}

func TestAKillAnywhereInACommitResumesToTheSameFolder(t *testing.T) {
	want := contents(t, runOf(t, 3))
	for _, cut := range []int{0, 1, 7} {
		dir := runOf(t, 2)
		for _, name := range []string{history.file, timeline.file} {
			put(t, dir, name, want[name][:len(want[name])-cut])
		}
		put(t, dir, ".cascade-checkpoint.tmp", want[checkpointFile][:20])
		if run, err := Read(dir); err != nil || len(run.History) != 2 || len(run.Timeline) != 4 {
			t.Errorf("Read gives %+v, %v; want two rounds", run, err)
		}
		killed := contents(t, dir)
		f := open(t, dir, true)
		if string(f.State()) != "state 2" || !reflect.DeepEqual(contents(t, dir), killed) {
			t.Errorf("Open gives the state %q, or changed the folder", f.State())
		}
		must(t, commit(f, 3))
		if got := contents(t, dir); !reflect.DeepEqual(got, want) {
			t.Errorf("got %q\nwant %q", got, want)
		}
	}
}

func TestAFailedCommitKeepsTheCheckpointAndCanBeRepeated(t *testing.T) {
	dir := runOf(t, 1)
	f := open(t, dir, true)
	must(t, commit(f, 2))
	obstacle := filepath.Join(dir, ".cascade-checkpoint.tmp")
	must(t, os.MkdirAll(filepath.Join(obstacle, "inside"), 0o700))
	if err := commit(f, 3); err == nil || errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), "round 2 is kept") {
		t.Errorf("got %v", err)
	}
	if run, err := Read(dir); err != nil || string(run.Result) != "result 2" {
		t.Errorf("got %+v, %v", run, err)
	}
	must(t, os.RemoveAll(obstacle))
	must(t, commit(f, 3))
	if got, want := contents(t, dir), contents(t, runOf(t, 3)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestAFolderWithoutACheckpointStartsAfresh(t *testing.T) {
	dir := runOf(t, 1)
	must(t, os.Remove(filepath.Join(dir, checkpointFile))) // killed in the first commit
	must(t, os.Mkdir(filepath.Join(dir, "lost+found"), 0o700))
	must(t, os.Mkdir(filepath.Join(dir, cacheFolder), 0o700))
	put(t, dir, "notes.txt", "mine")
	f := open(t, dir, true)
	if f.State() != nil {
		t.Errorf("state %q", f.State())
	}
	must(t, commit(f, 1))
	want := contents(t, runOf(t, 1))
	want["notes.txt"] = "mine"
	if got := contents(t, dir); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestARunThatEndedBeforeItsFirstRoundResumes(t *testing.T) {
	dir := t.TempDir()
	f := open(t, dir, false)
	must(t, f.WriteResult([]byte("failed")))
	must(t, f.Close())
	wantRefusal(t, dir, false, "add --resume")
	if state := open(t, dir, true).State(); state != nil {
		t.Errorf("state %q", state)
	}
}

func TestEditedTablesDoNotStopARun(t *testing.T) {
	dir := runOf(t, 2)
	put(t, dir, history.file, "round;objective\n1;0,5\n")
	must(t, os.Remove(filepath.Join(dir, timeline.file)))
	must(t, commit(open(t, dir, true), 3))
	run, err := Read(dir)
	must(t, err)
	if len(run.History) != 1 || len(run.Timeline) != 2 || contents(t, dir)[history.file+".1"] != "round;objective\n1;0,5\n" {
		t.Errorf("got %+v in %q", run, contents(t, dir))
	}
}

func TestRefusals(t *testing.T) {
	t.Run("an existing run", func(t *testing.T) { wantRefusal(t, runOf(t, 1), false, "add --resume") })
	t.Run("a second coordinator", func(t *testing.T) {
		dir := runOf(t, 1)
		open(t, dir, true)
		wantRefusal(t, dir, true, "another coordinator")
	})
	t.Run("a lost checkpoint", func(t *testing.T) {
		dir := runOf(t, 2)
		must(t, os.Remove(filepath.Join(dir, checkpointFile)))
		wantRefusal(t, dir, true, "no checkpoint")
	})
	t.Run("a newer format", func(t *testing.T) {
		dir := t.TempDir()
		put(t, dir, checkpointFile, "cascade checkpoint 2\n")
		wantRefusal(t, dir, true, "has format 2")
	})
	for _, name := range []string{checkpointFile, resultFile, reportFile, history.file, timeline.file, cacheFolder} {
		t.Run("the user's own "+name, func(t *testing.T) {
			dir := t.TempDir()
			put(t, dir, name, "mine\n")
			wantRefusal(t, dir, false, name)
			wantRefusal(t, dir, true, name)
		})
	}
	t.Run("a file for a folder", func(t *testing.T) {
		dir := t.TempDir()
		put(t, dir, "file", "")
		if _, err := Open(filepath.Join(dir, "file"), false); !errors.Is(err, fault.ErrBadInput) {
			t.Errorf("Open: %v", err)
		}
		if _, err := Read(filepath.Join(dir, "file")); !errors.Is(err, fault.ErrBadInput) {
			t.Errorf("Read: %v", err)
		}
	})
}
