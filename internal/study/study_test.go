package study

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/problemfile"
	"github.com/cascade/cascade/internal/testkit/testbin"
	"github.com/cascade/cascade/problem"
)

// pair has its optimum at x = (1 + goal)/2.
const pair = `
name: "=1+1"
parameters: {goal: 3}
variables: {x: {lower: -100, upper: 100, start: 5}}
elements:
  top: {minimize: (x - 1)^2}
  bottom: {parent: top, minimize: (x - goal)^2}
`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newCase has twelve runs.
func newCase(t *testing.T, source string) Case {
	t.Helper()
	p, err := problemfile.Load(save(t, "p.yaml", source), problemfile.Options{})
	must(t, err)
	settings, err := Grid([]string{"al", "tdqa", "newton"}, nil, []float64{0.1, 1e-5}, true)
	must(t, err)
	return Case{Problem: p, Settings: settings, Starts: []Start{{"1", map[string]float64{"x": 0}}, {"@far", map[string]float64{"x": 50}}}}
}

func options(t *testing.T) Options { return Options{Dir: t.TempDir(), Goal: Goal{Accuracy: 1e-3}} }

func complete(t *testing.T, c Case, o Options) *Outcome {
	t.Helper()
	outcome, err := Run(t.Context(), []Case{c}, o)
	must(t, err)
	return outcome
}

// readTable returns study.csv without the one column that may vary.
func readTable(t *testing.T, o *Outcome) []map[string]string {
	t.Helper()
	data, err := os.ReadFile(o.Table)
	must(t, err)
	records, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	must(t, err)
	var rows []map[string]string
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		delete(row, "seconds")
		rows = append(rows, row)
	}
	return rows
}

func sameTables(t *testing.T, got, want *Outcome) {
	t.Helper()
	if got, want := readTable(t, got), readTable(t, want); !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%v\nwant\n%v", got, want)
	}
}

func TestEachRowIsWhatSolveGives(t *testing.T) {
	c := newCase(t, pair)
	outcome := complete(t, c, options(t))
	rows, table := outcome.Findings[0].Rows(), readTable(t, outcome)
	if len(table) != 12 {
		t.Fatalf("%d rows", len(table))
	}
	for i, row := range table {
		setting, start := c.Settings[i/2], c.Starts[i%2]
		p, err := c.Problem.WithStart(start.Values)
		must(t, err)
		want, err := coordinator.Solve(t.Context(), (*problem.Problem)(spec.Seal(p)), setting.apply(coordinator.Options{}))
		must(t, err)
		if row["problem"] != "'=1+1" || row["start"] != []string{"1", "'@far"}[i%2] || row["strategy"] != setting.Strategy ||
			row["evaluations"] != fmt.Sprint(want.Evaluations) || row["rounds"] != fmt.Sprint(want.Rounds) ||
			row["error"] != fmt.Sprint(rows[i].Error) || !(math.Abs(rows[i].Error-math.Abs(float64(want.Variables["x"])-2)) < 1e-8) {
			t.Errorf("row %v, but Solve gives %+v", row, want)
		}
	}
}

func TestNeitherJobsNorWorkersChangeTheTable(t *testing.T) {
	c, serial, wide := newCase(t, pair), options(t), options(t)
	serial.Jobs, wide.Jobs = 1, 8
	want := complete(t, c, serial)
	sameTables(t, complete(t, c, wide), want)
	wide.Dir, wide.Solve = t.TempDir(), coordinator.Options{Spawn: true, Executable: testbin.Cascade(t)}
	sameTables(t, complete(t, c, wide), want)
}

func TestTheCheapestSettingIsAccurateFromEveryStart(t *testing.T) {
	run := func(status coordinator.Status, evaluations, rounds int, distance float64) *Row {
		return &Row{entry: &entry{Status: status, Evaluations: evaluations, Rounds: rounds}, Error: distance, RelativeError: distance / 1000}
	}
	const ok = coordinator.Converged
	runs := map[string][]*Row{
		"one far off": {run(ok, 1, 1, 0), run(ok, 1, 1, 0.5)},
		"one failed":  {run(ok, 1, 1, 0), run(coordinator.Failed, 1, 1, 0)},
		"one unknown": {run(ok, 1, 1, 0), run(ok, 1, 1, math.NaN())},
		"one to go":   {run(ok, 1, 1, 0), nil},
		"thrifty":     {run(ok, 10, 9, 0), run(ok, 30, 9, 1e-3)},
		"quick":       {run(ok, 25, 2, 0), run(ok, 25, 2, 0)},
	}
	for goal, want := range map[Goal]string{
		{Accuracy: 1e-3}:                 "thrifty",
		{Accuracy: 1e-4}:                 "quick",
		{Accuracy: 1e-3, ByRounds: true}: "quick",
		{Accuracy: 1e-3, Relative: true}: "one far off",
	} {
		var f Findings
		for name, rows := range runs {
			f.Scores = append(f.Scores, newScore(Setting{Strategy: name}, rows, goal))
		}
		if got := f.Cheapest(); got == nil || got.Strategy != want {
			t.Errorf("%+v: got %+v, want %s", goal, got, want)
		}
	}
}

func TestRunsThatMisleadAreNamed(t *testing.T) {
	c := newCase(t, strings.NewReplacer("(x - 1)^2", "(x^2 - 4)^2", "(x - goal)^2", "x/10").Replace(pair))
	c.Settings, c.Starts[0].Values["x"] = c.Settings[5:], -200
	warnings := complete(t, c, options(t)).Findings[0].Warnings
	if len(warnings) != 2 || !strings.HasPrefix(warnings[0], `start "1": `) || !strings.Contains(warnings[1], "may have several") {
		t.Errorf("warnings %q", warnings)
	}
	e := newEntry("", &coordinator.Result{Warnings: []string{"the file's", "newton took over"}}, []string{"the file's"})
	if got := doubts([]*Row{{entry: e}}); len(got) != 1 || !strings.HasSuffix(got[0], ": newton took over") {
		t.Errorf("warnings %q", got)
	}
}

func TestAnInterruptedStudyCarriesOn(t *testing.T) {
	c, o := newCase(t, pair), options(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Jobs, o.Progress = 1, func(now Tally) {
		if now.Ended == 5 {
			cancel()
		}
	}
	part, err := Run(ctx, []Case{c}, o)
	if !errors.Is(err, context.Canceled) || len(readTable(t, part)) != 5 || !strings.Contains(part.Findings[0].Conclusion(), "so far") {
		t.Fatalf("error %v, outcome %+v", err, part)
	}

	// A kill may also cut the last line short.
	path := filepath.Join(o.Dir, journalFile)
	info, err := os.Stat(path)
	must(t, err)
	must(t, os.Truncate(path, info.Size()-20))
	rest := complete(t, c, o)
	if rest.Tally != (Tally{Total: 12, Ended: 12, Reused: 4}) {
		t.Errorf("tally %+v", rest.Tally)
	}
	sameTables(t, rest, complete(t, c, options(t)))
	if again := complete(t, c, o); again.Reused != 12 {
		t.Errorf("tally %+v", again.Tally)
	}
}

func TestAChangedStudyReusesJustTheRunsThatAreTheSame(t *testing.T) {
	o := options(t)
	complete(t, newCase(t, pair), o)
	for _, test := range []struct {
		name   string
		change func(*Case, *Options)
		reused int
	}{
		{"fewer settings", func(c *Case, _ *Options) { c.Settings = c.Settings[:1] }, 2},
		{"all again", func(*Case, *Options) {}, 12},
		{"starts swapped", func(c *Case, _ *Options) { slices.Reverse(c.Starts) }, 12},
		{"a start moved", func(c *Case, _ *Options) { c.Starts[0].Values["x"] = 1 }, 6},
		{"another optimum", func(c *Case, _ *Options) { c.Optimum = &Optimum{Design: map[string]float64{"x": 7}} }, 12},
		{"a limit", func(_ *Case, o *Options) { o.Solve.MaxRounds = 2 }, 0},
		{"another version", func(_ *Case, o *Options) { o.Version = "next" }, 0},
	} {
		c, changed := newCase(t, "# a comment\n"+pair), o
		test.change(&c, &changed)
		got := complete(t, c, changed)
		if got.Reused != test.reused {
			t.Errorf("%s: %d runs were reused, want %d", test.name, got.Reused, test.reused)
		}
		changed.Dir = t.TempDir()
		sameTables(t, got, complete(t, c, changed))
	}
}

func readFolder(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	for _, name := range []string{journalFile, tableFile, pageFile} {
		if data, err := os.ReadFile(filepath.Join(dir, name)); err == nil {
			files[name] = string(data)
		}
	}
	return files
}

func refused(t *testing.T, c Case, o Options, cause string) {
	t.Helper()
	before := readFolder(t, o.Dir)
	if _, err := Run(t.Context(), []Case{c}, o); !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want %q", err, cause)
	}
	if !reflect.DeepEqual(readFolder(t, o.Dir), before) {
		t.Errorf("%s: the folder was changed", cause)
	}
}

func TestAnotherProblemIsRefused(t *testing.T) {
	o := options(t)
	complete(t, newCase(t, pair), o)
	for from, to := range map[string]string{"goal: 3": "goal: 4", "(x - 1)^2": "(x - 1)^4", "upper: 100": "upper: 99"} {
		refused(t, newCase(t, strings.Replace(pair, from, to, 1)), o, "another problem")
	}
}

func TestNothingElseIsOverwritten(t *testing.T) {
	for _, file := range [][3]string{
		{tableFile, "mine", "would be overwritten"},
		{journalFile, "mine", "not the first line"},
		{journalFile, `{"format": 2, "problems": {}}`, "format 2"},
	} {
		refused(t, newCase(t, pair), Options{Dir: filepath.Dir(save(t, file[0], file[1]))}, file[2])
	}
	o := options(t)
	first, err := openJournal(o.Dir, nil)
	must(t, err)
	refused(t, newCase(t, pair), o, "in use")
	must(t, first.Close())
}

func TestABadSettingIsRefusedBeforeAnyRun(t *testing.T) {
	c := newCase(t, pair)
	c.Settings = append(c.Settings, Setting{Strategy: "tqda", Tolerance: 0.1})
	refused(t, c, options(t), `"tdqa"`)
}

// simulated is pair with its second term from a UM-Bridge server, which fails beyond x = 40.
func simulated(t *testing.T, calls *atomic.Int64) string {
	return simulatedWith(t, calls, new(atomic.Int64))
}

// simulatedWith adds an offset to the answers.
func simulatedWith(t *testing.T, calls, offset *atomic.Int64) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var request struct{ Input [][]float64 }
		_ = json.NewDecoder(r.Body).Decode(&request) // only Evaluate has an input
		if r.URL.Path != "/Evaluate" {
			fmt.Fprint(w, `{"protocolVersion": 1.0, "models": ["m"], "support": {"Evaluate": true}, "inputSizes": [1], "outputSizes": [1]}`)
			return
		}
		calls.Add(1)
		if x := request.Input[0][0]; x > 40 {
			http.Error(w, "the mesh is <inverted>", http.StatusInternalServerError)
		} else {
			fmt.Fprintf(w, `{"output": [[%v]]}`, (x-3)*(x-3)+float64(offset.Load()))
		}
	}))
	t.Cleanup(server.Close)
	return strings.Replace(pair, "(x - goal)^2", fmt.Sprintf("y, model: {umbridge: {url: %q, name: m}, inputs: [x], outputs: [y]}", server.URL), 1)
}

func TestAFailedRunIsARowAndIsTriedAgain(t *testing.T) {
	c, o := newCase(t, simulated(t, new(atomic.Int64))), options(t)
	c.Settings = c.Settings[5:]
	outcome := complete(t, c, o)
	table := readTable(t, outcome)
	if outcome.Failed != 1 || table[0]["status"] != "converged" || table[1]["status"] != "failed" || !strings.Contains(table[1]["message"], "<inverted>") {
		t.Errorf("tally %+v, table %v", outcome.Tally, table)
	}
	if html := readFolder(t, o.Dir)[pageFile]; !strings.Contains(html, "&lt;inverted&gt;") || outcome.Findings[0].Cheapest() != nil {
		t.Error("the page hides the cause, or a setting that failed is recommended")
	}
	if again := complete(t, c, o); again.Tally != (Tally{Total: 2, Ended: 2, Reused: 1, Failed: 1}) {
		t.Errorf("tally %+v", again.Tally)
	}
}

func TestAModelThatGivesOtherAnswersIsRefused(t *testing.T) {
	var calls, offset atomic.Int64
	c, o := newCase(t, simulatedWith(t, &calls, &offset)), options(t)
	c.Settings, c.Starts = c.Settings[5:], c.Starts[:1]
	complete(t, c, o)
	calls.Store(0)
	if again := complete(t, c, o); again.Reused != 1 || calls.Load() != 1 {
		t.Errorf("the repeat made %d calls, with the tally %+v", calls.Load(), again.Tally)
	}
	offset.Store(1)
	refused(t, c, o, "no longer gives the answers")
}

func TestSpawnedSimulationsShareNoCacheBetweenRuns(t *testing.T) {
	var calls atomic.Int64
	c, o := newCase(t, simulated(t, &calls)), options(t)
	c.Settings, c.Starts[1].Values["x"], c.Optimum = c.Settings[5:], 0, &Optimum{Design: map[string]float64{"x": 2}}
	want := complete(t, c, o)
	local := calls.Swap(0)
	o.Dir, o.Jobs, o.Solve = t.TempDir(), 1, coordinator.Options{Spawn: true, Executable: testbin.Cascade(t)}
	sameTables(t, complete(t, c, o), want)
	if calls.Load() != local {
		t.Errorf("the model was called %d times, and %d times without workers", calls.Load(), local)
	}
}

func TestWithoutAnOptimumTheRunsAreStillDone(t *testing.T) {
	c := newCase(t, strings.Replace(pair, "(x - 1)^2", "(x - 1)^2, constraints: {a: x >= 1, b: x <= 0}", 1))
	c.Settings = c.Settings[5:]
	outcome := complete(t, c, options(t))
	f, row := outcome.Findings[0], readTable(t, outcome)[0]
	if row["status"] != "infeasible" || row["error"] != "" || f.Cheapest() != nil || len(f.Warnings) != 1 {
		t.Errorf("row %v, warnings %q", row, f.Warnings)
	}
}

func TestThePapersFiguresHaveItsNumbers(t *testing.T) {
	cases, err := Paper()
	must(t, err)
	for i := range cases {
		c := &cases[i]
		c.Starts = c.Starts[:4]
		c.Settings = slices.DeleteFunc(slices.Clone(c.Settings), func(s Setting) bool { return s.Tolerance < 1e-2 || s.Beta > 1 && s.Beta != 2 && s.Beta != 3 })
	}
	o := options(t)
	o.Solve.MaxRounds = 3
	outcome, err := Run(t.Context(), cases, o)
	must(t, err)
	html := readFolder(t, o.Dir)[pageFile]
	for number := 5; number <= 16; number++ {
		subject := []string{"Cost of al ", "Cost of dqa ", "Error against β", "Cost and error against the start"}[(number-5)%4]
		if title := fmt.Sprintf("Figure %d. %s", number, subject); !strings.Contains(html, title) {
			t.Errorf("the page lacks %q", title)
		}
	}
	// Figure 15 is the error of Problem 3 from its third start.
	poly7 := outcome.Findings[2]
	if got, want := poly7.figures()[2].Charts[0].Series[0].Points[1], poly7.Scores[1].Rows[2]; got.X != 3 || got.Y != want.Error {
		t.Errorf("the point is %v, and the run %+v", got, want)
	}
}
