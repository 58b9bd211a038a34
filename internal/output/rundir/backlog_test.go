package rundir

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

// hold makes a table impossible to open, until release is called.
func hold(t *testing.T, dir, name string) (release func()) {
	t.Helper()
	path, away := filepath.Join(dir, name), filepath.Join(t.TempDir(), name)
	must(t, os.Rename(path, away))
	must(t, os.Mkdir(path, 0o700))
	return func() {
		must(t, os.Remove(path))
		must(t, os.Rename(away, path))
	}
}

func TestATableThatCannotBeOpenedGetsItsRowsLater(t *testing.T) {
	const last = 5
	whole := runOf(t, last)
	must(t, open(t, whole, true).WriteResult([]byte("ended")))
	want := contents(t, whole)
	for _, name := range []string{history.file, timeline.file} {
		// The table is held in the rounds from 3 until free. A new process takes the run up before the round resumed.
		for _, c := range []struct{ free, resumed int }{{4, 0}, {5, 0}, {4, 3}, {5, 4}, {4, 4}, {last + 1, 0}, {last + 1, last + 1}} {
			dir := runOf(t, 1)
			f := open(t, dir, true)
			must(t, commit(f, 2))
			release := hold(t, dir, name)
			for round := 3; round <= last+1; round++ {
				if round == c.resumed {
					must(t, f.Close())
					f = open(t, dir, true)
				}
				if round == c.free {
					release()
					if run, err := Read(dir); err != nil || len(run.History) != round-1 || len(run.Timeline) != 2*(round-1) {
						t.Errorf("%s, %+v: before round %d, Read gives %+v, %v", name, c, round, run, err)
					}
				}
				if round <= last {
					must(t, commit(f, round))
				} else {
					must(t, f.WriteResult([]byte("ended")))
				}
				if behind := f.Behind(); (behind != nil) != (round < c.free) {
					t.Errorf("%s, %+v: after round %d, Behind is %v", name, c, round, behind)
				}
			}
			if got := contents(t, dir); !reflect.DeepEqual(got, want) {
				t.Errorf("%s, %+v:\n got %q\nwant %q", name, c, got, want)
			}
		}
	}
}

func TestABacklogThatAKillLeftIsNotAddedTwice(t *testing.T) {
	dir := runOf(t, 1)
	f := open(t, dir, true)
	release := hold(t, dir, history.file)
	must(t, commit(f, 2))
	if run, err := Read(dir); err != nil || string(run.Result) != "result 2" {
		t.Errorf("while the table is held, Read gives %+v, %v", run, err)
	}
	release()
	name := history.backlogAfter(1).file
	backlog := contents(t, dir)[name]
	must(t, commit(f, 3))
	must(t, f.Close())
	put(t, dir, name, backlog)
	must(t, commit(open(t, dir, true), 4))
	if got, want := contents(t, dir)[history.file], contents(t, runOf(t, 4))[history.file]; backlog == "" || got != want {
		t.Errorf("with the backlog %q:\n got %q\nwant %q", backlog, got, want)
	}
}
