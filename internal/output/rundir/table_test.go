package rundir

import (
	"bytes"
	"fmt"
	"math"
	"testing"
)

type trial struct {
	Round, Solve int
	Radius       float64
}

var trials = table[trial]{file: "trials.csv", columns: []column[trial]{
	count(roundColumn, func(s *trial) *int { return &s.Round }),
	count("solve", func(s *trial) *int { return &s.Solve }),
	number("radius", func(s *trial) *float64 { return &s.Radius }),
}, fewest: 2}

func TestAFileWithOtherColumnsIsReadWholeAndExtended(t *testing.T) {
	for name, c := range map[string]struct {
		before, after string
		first         trial
	}{
		"an earlier version's": {"round\n1\n2\n", "round,solve,radius\n1,,\n2,,\n3,7,0.5\n", trial{1, 0, math.NaN()}},
		"reordered":            {"radius,round,solve\n4,1,5\n4,2,5\n", "radius,round,solve\n4,1,5\n4,2,5\n0.5,3,7\n", trial{1, 5, 4}},
		"with the user's notes": {
			"note,round,radius,,\n\"a, b\",1,4,x,y\n,2,4,,\n",
			"note,round,radius,,,solve\n\"a, b\",1,4,x,y,\n,2,4,,,\n,3,0.5,,,7\n", trial{1, 0, 4},
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			put(t, dir, trials.file, c.before)
			header, kept, err := trials.trim(dir, 2)
			must(t, err)
			must(t, trials.extend(dir, header, []trial{{3, 7, 0.5}}))
			if files := contents(t, dir); kept != 2 || len(files) != 1 || files[trials.file] != c.after {
				t.Errorf("kept %d rows, in %q; want %q", kept, files, c.after)
			}
			rows, err := trials.read(dir, 3)
			must(t, err)
			if got, want := fmt.Sprint(rows[0], rows[2:]), fmt.Sprint(c.first, []trial{{3, 7, 0.5}}); got != want {
				t.Errorf("read %s, not %s", got, want)
			}
		})
	}
}

func TestAResumedRunKeepsTheUsersColumn(t *testing.T) {
	dir := runOf(t, 1)
	put(t, dir, timeline.file, "round,note,element,start,seconds,evaluations\n1,slow,a,0,0,0\n1,,b,0,0,0\n")
	f := open(t, dir, true)
	must(t, commit(f, 2))
	must(t, commit(f, 3))
	want := "round,note,element,start,seconds,evaluations\n1,slow,a,0,0,0\n1,,b,0,0,0\n2,,a,0,0,0\n2,,b,0,0,0\n3,,a,0,0,0\n3,,b,0,0,0\n"
	if got := contents(t, dir)[timeline.file]; got != want {
		t.Errorf("got %q", got)
	}
}

func TestOnlyWhatAFirstCommitLeavesIsDisposable(t *testing.T) {
	for content, want := range map[string]bool{
		"round,solve,radius\n1,1,2\n1,2,2\n": true,
		"round,solve\n1,1\n":                 true, // by an earlier version
		"round,solve\n1,1\n2,1\n":            false,
		"round,solve,note\n1,1,mine\n":       false,
		"round\n1\n":                         false,
		"solve,radius\n":                     false,
	} {
		dir := t.TempDir()
		put(t, dir, trials.file, content)
		if trials.disposable(dir) != want {
			t.Errorf("%q: want %v", content, want)
		}
	}
}

func FuzzTimeline(f *testing.F) {
	var header []string
	for _, c := range timeline.columns {
		header = append(header, c.name)
	}
	file := func(calls []Call) []byte {
		return encode(append([][]string{header}, timeline.records(header, calls)...))
	}
	f.Add(file([]Call{{Round: 1, Element: "=1+1", Seconds: 0.5}, {Round: 2, Element: "a\nb", Seconds: math.NaN()}}))
	f.Add([]byte("note,element,round\nmine,a,1\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		first := file(timeline.decode(data, math.MaxInt64).rows)
		second := file(timeline.decode(first, math.MaxInt64).rows)
		if !bytes.Equal(first, second) {
			t.Errorf("%q came back as %q", first, second)
		}
	})
}
