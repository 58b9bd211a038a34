package runlog

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/record"
)

// Tally sums up the runs of one element that were paid for in a folder, and have ended.
type Tally struct {
	Element      string
	Runs, Failed int
	Seconds      float64   // of them all
	Failures     []Failure // the latest first
	Spans        []Span    // of those whose time is known

	read  int64  // bytes of the record
	first string // its first line after the header, which tells it from a record that has taken its place
}

// Span is when a run was under way, in seconds of its solve.
type Span struct {
	Start, End float64
	Purpose    record.Purpose
}

// Failure is a run that gave no outputs.
type Failure struct {
	Run     int // its row in the element's table
	Message string
}

// keptFailures is enough to show whether they have one cause.
const keptFailures = 5

// Follower reads a folder's records as they grow. It needs no problem file, and takes no lock.
type Follower struct {
	Dir     string
	tallies map[string]*Tally // by file
}

// Tallies reads what has been added since the last call. It leaves out a record that it cannot read.
func (f *Follower) Tallies() (all []Tally) {
	known := f.tallies
	f.tallies = map[string]*Tally{}
	files, _ := os.ReadDir(filepath.Join(f.Dir, recordFolder)) // there is none before the first run
	for _, file := range files {
		if !file.Type().IsRegular() || !strings.HasSuffix(file.Name(), ".jsonl") {
			continue
		}
		if t := follow(filepath.Join(f.Dir, recordFolder, file.Name()), known[file.Name()]); t != nil {
			f.tallies[file.Name()], all = t, append(all, *t)
		}
	}
	return all
}

func follow(path string, t *Tally) *Tally {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }() // it was only read
	lines := bufio.NewReader(file)
	var h header
	top, err := lines.ReadBytes('\n')
	if err != nil || json.Unmarshal(top, &h) != nil || h.Format < 1 || h.Format > format {
		return nil
	}
	if first, _ := lines.ReadString('\n'); t == nil || t.first != first {
		t = &Tally{Element: h.Element, read: int64(len(top)), first: first}
	}
	if _, err := file.Seek(t.read, io.SeekStart); err != nil {
		return nil
	}
	for lines.Reset(file); ; {
		text, err := lines.ReadBytes('\n')
		if err != nil { // the rest is not yet a whole line
			return t
		}
		t.read += int64(len(text))
		t.take(text)
	}
}

func (t *Tally) take(text []byte) {
	var n line
	if json.Unmarshal(text, &n) != nil || !n.isPaid() {
		return
	}
	if e := n.Entry; e.End > 0 && e.Seconds >= 0 {
		t.Spans = append(t.Spans, Span{max(e.End-e.Seconds, 0), e.End, e.Purpose})
	}
	if t.Runs, t.Seconds = t.Runs+1, t.Seconds+n.Entry.Seconds; n.Entry.Outputs == nil {
		t.Failed++
		t.Failures = slices.Concat([]Failure{{t.Runs, n.Entry.Failure}}, t.Failures[:min(len(t.Failures), keptFailures-1)])
	}
}
