package sweep

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/session"
)

// editable serves the bar with a density that stands for a data file, which no fingerprint sees.
func editable(t *testing.T, source string) (s *served, density *atomic.Int64) {
	density = new(atomic.Int64)
	density.Store(1)
	return serveModel(t, source, func(in map[string]float64) map[string]float64 {
		out := barModel(in)
		out["mass"] *= float64(density.Load())
		return out
	}), density
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func wantOtherAnswers(t *testing.T, o *Outcome, err error) {
	t.Helper()
	if o != nil || !errors.Is(err, session.ErrOtherAnswers) || !errors.Is(err, fault.ErrBadInput) {
		t.Fatalf("got %+v, and %v", o, err)
	}
}

func TestAFolderIsRefusedOnceItsModelGivesOtherAnswers(t *testing.T) {
	const private = `{parameters: {w: 1}, variables: {b: {lower: 0.1, upper: 20}, mass: {}}, elements: {top: {minimize: mass + w*b}, bar: {parent: top, shares: [b, mass]}}}`
	bounded := strings.Replace(bar, "stress <= limit", "0.5 <= stress <= limit", 1)
	for name, c := range map[string]struct {
		hosted, source string
		first, then    string // --vary; empty for a front
		mostRuns       int64  // of a repeat
		unwitnessed    bool
	}{
		"the same sweep":                   {hosted: bar, source: bar, first: "limit=2,3", then: "limit=2,3", mostRuns: 2},
		"a longer sweep":                   {hosted: bar, source: bar, first: "limit=2,3", then: "limit=2,3,4", mostRuns: 2},
		"a parameter that the model reads": {hosted: bar, source: bar, first: "load=6,8", then: "load=6,8,10", mostRuns: 4},
		"a private element":                {hosted: strings.Replace(bar, "minimize: mass", "minimize: mass + b", 1), source: private, first: "w=1,2", then: "w=1,2", mostRuns: 4},
		"a front":                          {hosted: bounded, source: bounded, mostRuns: 2},
		"a journal without witnesses":      {hosted: bar, source: bar, first: "limit=2,3", then: "limit=2,3", mostRuns: 2, unwitnessed: true},
	} {
		t.Run(name, func(t *testing.T) {
			s, density := editable(t, c.hosted)
			o := Options{Dir: t.TempDir(), Solve: s.Options}
			run := func(vary string) (*Outcome, error) {
				if vary == "" {
					return Front(t.Context(), parse(t, c.source), "stress", 3, o)
				}
				return runGrid(t.Context(), t, parse(t, c.source), o, vary)
			}
			first, err := run(c.first)
			must(t, err)
			table, runs := read(t, first.Table), s.runs.Load()
			if path := filepath.Join(o.Dir, "sweep.jsonl"); c.unwitnessed {
				must(t, os.WriteFile(path, regexp.MustCompile(`"(witnesses|audited)"`).ReplaceAll(read(t, path), []byte(`"unknown"`)), 0o666))
			}
			_, err = run(c.first)
			if must(t, err); s.runs.Load()-runs > c.mostRuns {
				t.Errorf("the repeat took %d runs, and may take %d", s.runs.Load()-runs, c.mostRuns)
			}

			density.Store(2)
			mixed, err := run(c.then)
			if wantOtherAnswers(t, mixed, err); !bytes.Equal(read(t, first.Table), table) {
				t.Errorf("the table is now\n%s", read(t, first.Table))
			}

			density.Store(1)
			restored, err := run(c.then)
			if must(t, err); c.source == bar {
				last := restored.Rows[len(restored.Rows)-1]
				parameters := last.result.Parameters
				wantNear(t, "with the edit undone", last.Objective, 2*math.Sqrt(float64(parameters["load"]/parameters["limit"])))
			}
		})
	}
}

func TestAModelThatIsEditedDuringASweepStopsIt(t *testing.T) {
	const vary = "limit=2,2.2,2.4"
	calm, afterFirst := serve(t, bar), int64(0)
	_, err := runGrid(t.Context(), t, parse(t, bar), Options{Solve: calm.Options, Progress: func(Step) { afterFirst = cmp.Or(afterFirst, calm.runs.Load()) }}, vary)
	must(t, err)
	for at := afterFirst + 1; at <= calm.runs.Load(); at += 3 {
		s, density := editable(t, bar)
		s.before.Store(new(func(runs int64) {
			if runs == at {
				density.Store(2)
			}
		}))
		o := Options{Dir: t.TempDir(), Solve: s.Options}
		for range 2 {
			mixed, err := runGrid(t.Context(), t, parse(t, bar), o, vary)
			wantOtherAnswers(t, mixed, err)
		}
		density.Store(1)
		restored, err := runGrid(t.Context(), t, parse(t, bar), o, vary)
		must(t, err)
		for _, row := range restored.Rows {
			wantNear(t, fmt.Sprint("after an edit at run ", at), row.Objective, 2*math.Sqrt(8/row.Values[0]))
		}
	}
}

func TestAModelThatIsEditedWhileASweepIsStoppedIsRefused(t *testing.T) {
	s, density := editable(t, bar)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := Options{Dir: t.TempDir(), Solve: s.Options, Progress: func(Step) { s.before.Store(new(func(int64) { cancel() })) }}
	if _, err := runGrid(ctx, t, parse(t, bar), o, "limit=2,3"); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	density.Store(2)
	outcome, err := runGrid(t.Context(), t, parse(t, bar), o, "limit=2,3")
	wantOtherAnswers(t, outcome, err)
}

// A new worker has no cache, so it cannot give the stored answers to the last digit.
func TestScatterIsNotTakenForAnEdit(t *testing.T) {
	random, previous := rand.New(rand.NewPCG(1, 2)), 0.0
	for name, flaw := range map[string]func(b float64) float64{
		"random":              func(float64) float64 { return 1e-4 * random.NormFloat64() },
		"from the run before": func(b float64) (e float64) { e, previous = 1e-4*math.Tanh(1e3*(b-previous)), b; return e },
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			run := func(density float64) (*Outcome, error) {
				s := serveModel(t, bar, func(in map[string]float64) map[string]float64 {
					out := barModel(in)
					out["mass"] *= density + flaw(in["b"])
					return out
				})
				return runGrid(t.Context(), t, parse(t, bar), Options{Dir: dir, Solve: s.Options}, "limit=2,3")
			}
			for range 2 {
				_, err := run(1)
				must(t, err)
			}
			o, err := run(1.05)
			wantOtherAnswers(t, o, err)
		})
	}
}

func TestRecalledPointsGiveTheSameFiles(t *testing.T) {
	p := parse(t, `{parameters: {a: 1}, variables: {x: {lower: 1}, y: {upper: -1}, z: {}}, elements: {e: {minimize: x^2 + y^2 + exp(z) - a*z}}}`)
	o := Options{Dir: t.TempDir()}
	first, err := runGrid(t.Context(), t, p, o, "a=2:3:6")
	must(t, err)
	table, html, path := read(t, first.Table), read(t, first.Page), filepath.Join(o.Dir, "sweep.jsonl")
	if !bytes.Contains(table, []byte("x at its lower bound | y at its upper bound")) {
		t.Fatalf("the table is\n%s", table)
	}
	lines := slices.Collect(bytes.Lines(read(t, path)))
	for _, kept := range []int{len(lines), 3} {
		must(t, os.WriteFile(path, bytes.Join(lines[:kept], nil), 0o666))
		_, err = runGrid(t.Context(), t, p, o, "a=2:3:6")
		if must(t, err); !bytes.Equal(read(t, first.Table), table) || !bytes.Equal(read(t, first.Page), html) {
			t.Errorf("after %d lines of the journal, the page differs or the table is\n%s\nand not\n%s", kept, read(t, first.Table), table)
		}
	}
}
