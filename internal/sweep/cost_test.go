package sweep

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/problemfile"
	"github.com/cascade/cascade/internal/record"
)

func TestEveryRunOfASweepIsInItsTable(t *testing.T) {
	s, dir := serve(t, bar), t.TempDir()
	o, err := runGrid(t.Context(), t, parse(t, bar), Options{Dir: dir, Solve: s.Options}, "limit=1.5:2.5:3")
	must(t, err)
	table, runs := read(t, filepath.Join(dir, "runs", "bar.csv")), int(s.runs.Load())
	if rows := bytes.Count(table, []byte("\n")) - 1; rows != runs || !bytes.Contains(table, []byte(record.ModelCheck)) {
		t.Errorf("%d runs were made, and the table is\n%s", runs, table)
	}
	if want := fmt.Sprintf("%d runs (%d in the folder)", o.Cost().Runs, runs); !strings.HasPrefix(o.Bill(), want) {
		t.Errorf("the bill is %q, want %q", o.Bill(), want)
	}
	first, second := o.Rows[0], o.Rows[1]
	if first.ReusedRuns != 0 || second.ReusedRuns == 0 || !bytes.Contains(read(t, o.Table), fmt.Appendf(nil, ",%d,%d\n", second.Runs, second.ReusedRuns)) {
		t.Errorf("the costs are %+v and %+v, and the table is\n%s", first.Cost, second.Cost, read(t, o.Table))
	}
}

func TestACapHoldsForAllPointsAndCanBeRaised(t *testing.T) {
	bounded := strings.Replace(bar, "stress <= limit", "0.5 <= stress <= limit", 1)
	for name, work := range map[string]func(Options) (*Outcome, error){
		"sweep": func(o Options) (*Outcome, error) {
			return runGrid(t.Context(), t, parse(t, bounded), o, "limit=1.5:2.5:3")
		},
		"front": func(o Options) (*Outcome, error) { return Front(t.Context(), parse(t, bounded), "stress", 3, o) },
	} {
		want, err := work(Options{Dir: t.TempDir(), Solve: serve(t, bounded).Options})
		must(t, err)
		s, cutShort := serve(t, bounded), false
		o := Options{Dir: t.TempDir(), Solve: s.Options}
		var got *Outcome
		for most := 1; got == nil || got.Capped; most += 3 {
			if o.Solve.MaxRuns = most; name == "front" {
				o.Solve.MaxRuns, o.Solve.MaxRunsOf = 0, map[string]int{"bar": most}
			}
			if got, err = work(o); got == nil || got.Capped != errors.Is(err, meter.ErrCapped) || got.Capped == got.Through || s.runs.Load() > int64(most) || most > 500 {
				t.Fatalf("%s: a cap of %d gave %d runs, %+v and %v", name, most, s.runs.Load(), got, err)
			}
			cutShort = cutShort || slices.ContainsFunc(got.Rows, func(r Row) bool { return r.Status == coordinator.Limit })
		}
		if !cutShort || len(got.Rows) != len(want.Rows) {
			t.Fatalf("%s: %d rows of %d; one was shown at the limit: %v", name, len(got.Rows), len(want.Rows), cutShort)
		}
		for i, row := range got.Rows {
			if row.Status != coordinator.Converged || row.Objective != want.Rows[i].Objective {
				t.Errorf("%s: row %d is %s at %v, want %v", name, i, row.Status, row.Objective, want.Rows[i].Objective)
			}
		}
	}
}

func TestRunsOfAnEditedModelFeedNoLaterPoint(t *testing.T) {
	s, density := editable(t, bar)
	density.Store(2)
	o := Options{Dir: t.TempDir(), Solve: s.Options}
	first, err := runGrid(t.Context(), t, parse(t, bar), o, "limit=2")
	must(t, err)
	before := int(s.runs.Load())
	density.Store(1) // these runs beat every true one
	mixed, err := runGrid(t.Context(), t, parse(t, bar), o, "limit=2.1")
	wantOtherAnswers(t, mixed, err)

	density.Store(2)
	restored, err := runGrid(t.Context(), t, parse(t, bar), o, "limit=2.1")
	must(t, err)
	row := restored.Rows[0]
	wantNear(t, "the objective", row.Objective, 4*math.Sqrt(8/2.1))
	if row.Status != coordinator.Converged || row.ReusedRuns < first.Rows[0].Runs-1 || row.ReusedRuns > before {
		t.Errorf("it is %s with %d reused runs, and the first sweep made %d", row.Status, row.ReusedRuns, before)
	}
}

func TestFromBringsItsRunsOnce(t *testing.T) {
	s, folder := serve(t, bar), t.TempDir()
	alone := s.Options
	alone.RunDir = folder
	r, err := coordinator.Solve(t.Context(), public(parse(t, bar)), alone)
	must(t, err)
	p, err := problemfile.Parse("test.yaml", []byte(bar), problemfile.Options{Earlier: &spec.Earlier{Folder: folder}})
	must(t, err)
	dir := t.TempDir()
	o, err := runGrid(t.Context(), t, p, Options{Dir: dir, Solve: s.Options}, "limit=1.9,2,2.1")
	must(t, err)
	brought := bytes.Count(read(t, filepath.Join(dir, "record", "bar.jsonl")), []byte(`"brought"`))
	if brought != r.Runs || o.Rows[0].ReusedRuns < r.Runs || o.Rows[2].ReusedRuns <= r.Runs || o.Warnings() != nil {
		t.Errorf("%d runs of %d were brought; the rows are %+v", brought, r.Runs, o.Rows)
	}
}

func TestASolveInASweepsFolderLeavesItsRunsAlone(t *testing.T) {
	s, dir := serve(t, bar), t.TempDir()
	_, err := runGrid(t.Context(), t, parse(t, bar), Options{Dir: dir, Solve: s.Options}, "limit=3")
	must(t, err)
	path := filepath.Join(dir, "runs", "bar.csv")
	before, fresh := read(t, path), serve(t, bar)
	fresh.RunDir = dir
	r, err := coordinator.Solve(t.Context(), public(parse(t, bar)), fresh.Options)
	if must(t, err); !bytes.HasPrefix(read(t, path), before) || r.ReusedRuns > 0 {
		t.Errorf("it drew on %d runs that it has not checked, and the table is\n%s", r.ReusedRuns, read(t, path))
	}
}

func TestATableThatCannotBeReplacedIsAWarning(t *testing.T) {
	p, o := parse(t, `{parameters: {a: 1}, variables: {x: {}}, elements: {e: {minimize: (x - a)^2}}}`), Options{Dir: t.TempDir()}
	first, err := runGrid(t.Context(), t, p, o, "a=1,2")
	must(t, err)
	must(t, errors.Join(os.Remove(first.Table), os.Remove(first.Page), os.MkdirAll(filepath.Join(first.Table, "held"), 0o777)))
	again, err := runGrid(t.Context(), t, p, o, "a=1,2")
	must(t, err)
	if w := again.Warnings(); len(w) != 1 || !strings.Contains(w[0], "sweep.csv could not be written") || !bytes.Contains(read(t, again.Page), []byte("out of date")) {
		t.Errorf("the warnings are %q", w)
	}
}
