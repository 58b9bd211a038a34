package volume

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"path/filepath"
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

func write(t *testing.T, name, content string) {
	t.Helper()
	must(t, errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(content), 0o666)))
}

func read(name string) string {
	content, _ := os.ReadFile(name)
	return string(content)
}

const solved = `{"strategy": "newton", "variables": {"x": 1}}`

func TestAFolderIsResumedOnlyByItsEdition(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "run/result.json", solved) // as a release left it, with no stamp
	for _, step := range []struct{ edition, aside, last, result string }{
		{"a", "", "", solved},
		{"a", "", "", solved},
		{"b", "run.1", "run.1", `{"status": "failed"}`},
		{"c", "run.2", "run.1", `{"strategy": "evaluate", "variables": {"x": 1}}`},
		{"a", "run.3", "run.1", solved},
		{"a", "", "run.1", solved},
		{"d", "run.4", "run.4", solved},
	} {
		if err := Check("run", step.edition); step.aside != "" && !errors.Is(err, fault.ErrBadInput) {
			t.Errorf("%v: another edition's run would be fetched: %v", step, err)
		}
		aside, err := Claim("run", step.edition)
		must(t, errors.Join(err, Check("run", step.edition)))
		last, err := LastSolve("run")
		if aside != step.aside || last != step.last || (err == nil) != (last != "") || (read("run/result.json") == "") != (aside != "") {
			t.Errorf("%v: moved to %q, and the last solve is %q (%v)", step, aside, last, err)
		}
		write(t, "run/result.json", step.result)
	}

	_, err := Claim("other", "d")
	if last, lastErr := LastSolve("other"); last != "run" {
		t.Errorf("under another name, the last solve is %q: %v", last, errors.Join(err, lastErr))
	}
	lock, err := folderlock.Take("run")
	must(t, err)
	if _, err := Claim("run", "e"); !errors.Is(err, fault.ErrBadInput) {
		t.Errorf("a folder in use was claimed: %v", err)
	}
	must(t, lock.Close())
}

func TestACopyReplacesTheLastAndNothingElse(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"old/result.json", "old/failures/a/log", "old/.cascade.lock", "new/runs/机翼.csv", "mine/notes"} {
		write(t, name, name)
	}
	fetch := func(from, to string, lost int) error {
		var archive bytes.Buffer
		must(t, Pack(&archive, from))
		archive.Truncate(archive.Len() - lost)
		return Copy(to, func(dir string) error { return Unpack(&archive, dir) })
	}
	must(t, fetch("old", "copy", 0))
	write(t, "copy/runs/notes", "mine")
	if err := fetch("new", "copy", 1); err == nil || read("copy/failures/a/log") != "old/failures/a/log" {
		t.Errorf("an archive that was cut short gave %v", err)
	}
	must(t, fetch("new", "copy", 0))
	if got, _ := filepath.Glob("copy/*"); len(got) != 2 || read("copy/runs/notes") != "mine" || read("copy/runs/机翼.csv") == "" {
		t.Errorf("the copy has %q", got)
	}
	if err := fetch("new", "mine", 0); !errors.Is(err, fault.ErrBadInput) {
		t.Errorf("a user's own folder gave %v", err)
	}
}

func TestAnArchiveStaysInItsFolder(t *testing.T) {
	var archive bytes.Buffer
	compressed := gzip.NewWriter(&archive)
	files := tar.NewWriter(compressed)
	must(t, errors.Join(files.WriteHeader(&tar.Header{Name: "../beside"}), files.Close(), compressed.Close()))
	if err := Unpack(&archive, filepath.Join(t.TempDir(), "copy")); err == nil || !strings.Contains(err.Error(), "../beside") {
		t.Errorf("got %v", err)
	}
}
