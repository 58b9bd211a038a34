package runlog

import (
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/problemfile"
	"github.com/cascade/cascade/internal/record"
)

func wing(t *testing.T) *spec.Problem {
	t.Helper()
	p, err := problemfile.Parse("p.yaml", []byte(`{variables: {x: {}}, elements: {wing: {model: {command: sh, inputs: [x], outputs: [status]}, minimize: status}}}`), problemfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func open(t *testing.T, dir string) *Book {
	t.Helper()
	b, err := Open(dir, wing(t))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func enter(t *testing.T, b *Book, runs ...record.Run) {
	t.Helper()
	m := b.Meter(0, &element.Description{Model: "m", Inputs: []int{0}}, record.Moment{Solve: "s", Wave: 2}, 0)
	for _, run := range runs {
		m.Ended(run)
	}
	if err := b.Sync(); err != nil {
		t.Fatal(err)
	}
}

func trial(id uint64) record.Run {
	return record.Run{ID: id, Inputs: []float64{1 / float64(id)}, Outputs: []float64{math.Sqrt(float64(id))}, Purpose: record.Trial, Seconds: 0.5}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, text string, path ...string) {
	t.Helper()
	name := filepath.Join(path...)
	if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, []byte(text), 0o600)); err != nil {
		t.Fatal(err)
	}
}

// Folders of this format exist, so this text never changes.
const formatOne = `{"format":1,"element":"wing","table":"wing.csv"}
{"started":{"solve":"s","runs":1}}
{"run":{"id":7,"inputs":[0.1],"outputs":[2],"jacobian":[3],"purpose":"trial","seconds":0.5,"seen":[100],"solve":"s","wave":2,"model":"m"},"permitted":true}
{"run":{"id":8,"inputs":[0.2],"failure":"no mesh","purpose":"geometry","solve":"s","wave":3,"model":"m"}}
{"run":{"id":9,"inputs":[0.3],"outputs":[4],"purpose":"start","solve":"monday","wave":1,"model":"m"},"brought":true}
{"fit":{"model":"m","memory":"AQID"}}
`

func TestARecordOfFormatOneOpensWhole(t *testing.T) {
	dir := t.TempDir()
	write(t, formatOne, dir, "record", "wing.jsonl")
	b := open(t, dir)
	want := []record.Entry{
		{Run: record.Run{ID: 7, Inputs: []float64{0.1}, Outputs: []float64{2}, Jacobian: []float64{3}, Purpose: record.Trial, Seconds: 0.5, Seen: []float64{100}}, Moment: record.Moment{Solve: "s", Wave: 2}, Model: "m"},
		{Run: record.Run{ID: 8, Inputs: []float64{0.2}, Failure: "no mesh", Purpose: record.Geometry}, Moment: record.Moment{Solve: "s", Wave: 3}, Model: "m"},
		{Run: record.Run{ID: 9, Inputs: []float64{0.3}, Outputs: []float64{4}, Purpose: record.Start}, Moment: record.Moment{Solve: "monday", Wave: 1}, Model: "m"},
	}
	if !reflect.DeepEqual(b.Entries(0), want) || b.Started(0, "s") != 2 || b.Started(0, "monday") != 0 || string(b.Fit(0, "m")) != "\x01\x02\x03" {
		t.Errorf("it holds %+v, %d runs and the fit %q", b.Entries(0), b.Started(0, "s"), b.Fit(0, "m"))
	}
}

func TestAForeignOrNewerRecordIsRefusedAndKept(t *testing.T) {
	for text, want := range map[string]string{"{\"format\":2}\n": "newer Cascade", "my notes\n": "not a record"} {
		dir := t.TempDir()
		write(t, text, dir, "record", "wing.jsonl")
		if _, err := Open(dir, wing(t)); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) || read(t, dir, "record", "wing.jsonl") != text {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func TestARecordCutAtAnyByteKeepsItsWholeLines(t *testing.T) {
	dir := t.TempDir()
	enter(t, open(t, dir), trial(1), trial(2), trial(3))
	whole, table := read(t, dir, "record", "wing.jsonl"), read(t, dir, "runs", "wing.csv")
	for length := strings.IndexByte(whole, '\n') + 1; length < len(whole); length += 13 {
		dir, kept := t.TempDir(), strings.Count(whole[:length], "\n")-1
		write(t, whole[:length], dir, "record", "wing.jsonl")
		b := open(t, dir)
		if len(b.Entries(0)) != kept {
			t.Fatalf("%d bytes give %d runs, want %d", length, len(b.Entries(0)), kept)
		}
		enter(t, b, trial(1), trial(2), trial(3)) // as a worker tells them again
		if read(t, dir, "record", "wing.jsonl") != whole || read(t, dir, "runs", "wing.csv") != table {
			t.Fatalf("after %d bytes it has:\n%s%s", length, read(t, dir, "record", "wing.jsonl"), read(t, dir, "runs", "wing.csv"))
		}
	}
}

func TestTheUsersOwnTableIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	write(t, "x,status\n1,2\n", dir, "runs", "wing.csv")
	enter(t, open(t, dir), trial(1))
	enter(t, open(t, dir), trial(2))
	if ours := read(t, dir, "runs", "wing.cascade.csv"); read(t, dir, "runs", "wing.csv") != "x,status\n1,2\n" || strings.Count(ours, "\n") != 3 {
		t.Errorf("its own table is:\n%s", ours)
	}
}

func TestAFailuresMessageStaysText(t *testing.T) {
	dir := t.TempDir()
	enter(t, open(t, dir), record.Run{ID: 1, Inputs: []float64{-2}, Failure: "=SUM(A1), \"mesh\"\r\n\x1b[31mfailed", Purpose: record.Trial})
	rows, err := csv.NewReader(strings.NewReader(read(t, dir, "runs", "wing.csv"))).ReadAll()
	want := [][]string{
		{"run", "x", "status", "status (run)", "seconds", "purpose", "message"},
		{"1", "-2", "", "failed", "0", "trial", `'=SUM(A1), "mesh" [31mfailed`},
	}
	if err != nil || !reflect.DeepEqual(rows, want) {
		t.Errorf("%v: %q", err, rows)
	}
}

func TestEachElementGetsAFileOfItsOwnInTheFolder(t *testing.T) {
	names := fileNames{}
	for _, c := range [][2]string{{"Wing", "Wing"}, {"wing", "wing~"}, {"../up", "%2E.%2Fup"}, {"nul", "~nul"}, {"bay[2].spar", "bay[2].spar"}} {
		if got := names.take(c[0]); got != c[1] {
			t.Errorf("%q gets %q, want %q", c[0], got, c[1])
		}
	}
}
