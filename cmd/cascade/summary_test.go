package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"unicode"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
)

func summaryOf(t *testing.T, r *coordinator.Result, elements ...string) string {
	t.Helper()
	p := &spec.Problem{}
	for _, name := range elements {
		p.Elements = append(p.Elements, spec.Element{Name: name})
	}
	var out strings.Builder
	if err := writeSummary(&out, r, p, "run/report.html"); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestSummary(t *testing.T) {
	got := summaryOf(t, &coordinator.Result{
		Problem: "bracket", Strategy: "newton", Status: coordinator.Limit, Message: "9 rounds are the limit",
		Objective: 17.588712345, Variables: map[string]coordinator.Number{"width": 0.01, "mass": 1234567.8},
		MaxInconsistency: 2e-3, MaxViolation: 0.25, Optimality: coordinator.Number(math.NaN()), Tolerance: 1e-6,
		Rounds: 9, Evaluations: 31, Seconds: 1.5,
		Bounds: []coordinator.BoundsResult{{Variable: "width", Unit: "m", Active: "lower"}, {Variable: "mass"}},
		Elements: map[string]coordinator.ElementResult{
			"system": {Evaluations: 1},
			"arm": {
				Evaluations: 30, FailedEvaluations: 2, LastFailure: "exit status 1\nno mesh", InexactSolves: 1, Seconds: 1.25,
				Constraints: map[string]coordinator.ConstraintResult{
					"stress": {Active: true, Multiplier: 8.6},
					"buckle": {Value: 0.25, Active: true},
					"slack":  {Value: -1},
					"weight": {Value: -0.5, Equality: true, Active: true},
				},
			},
		},
	}, "system", "arm")
	const want = `limit: 9 rounds are the limit

Objective  17.58871  (not a checked optimum)

Design   value
  width  0.01000000 m  at its lower bound
  mass   1234568

Violated constraints  element  by
  weight              arm      0.5000000
  buckle              arm      0.2500000

Active constraints  element  multiplier
  stress            arm      8.600000

Cost      evaluations  seconds
  system  1            0.000
  arm     30           1.250  2 failed, 1 inexact solve

arm had 2 failed evaluations. The last:
  exit status 1
  no mesh

bracket by newton: 9 rounds, 31 evaluations, 1.50 s
Report: run/report.html
The run can go on from its folder, with --resume.
`
	if got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestRunsAreCountedApartFromFormulas(t *testing.T) {
	got := summaryOf(t, &coordinator.Result{
		Problem: "bracket", Strategy: "newton", Rounds: 9, Evaluations: 37, Runs: 32, ReusedRuns: 50,
		Elements: map[string]coordinator.ElementResult{"system": {Evaluations: 7}, "arm": {Evaluations: 30, Runs: 32, ReusedRuns: 50}},
	}, "system", "arm")
	const want = `
Cost      runs  reused  formula evaluations  seconds
  system  0     0       7                    0.000
  arm     32    50      0                    0.000

bracket by newton: 9 rounds, 32 runs (and 50 reused), 7 formula evaluations, 0.00 s
`
	if !strings.Contains(got, want) {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}

	var out strings.Builder
	progress, err := newRunProgress(&out, "text", "", false)
	if err != nil {
		t.Fatal(err)
	}
	progress.round(coordinator.Progress{Round: 1, Evaluations: 37, Runs: 32, ReusedRuns: 50, FormulaEvaluations: 7})
	if !strings.Contains(out.String(), "  runs reused formulas  seconds\n") || !strings.HasSuffix(out.String(), "    32     50        7     0.00\n") {
		t.Errorf("the table is\n%s", &out)
	}
}

func TestSummaryOfAHugeRunIsShortAndHarmless(t *testing.T) {
	const nasty = "\x1b[2J\r\a\u009b\u202e"
	r := &coordinator.Result{
		Rounds: 1, Evaluations: 1, Problem: nasty, Message: strings.Repeat(nasty, 1e5),
		Variables: map[string]coordinator.Number{}, Elements: map[string]coordinator.ElementResult{},
	}
	for i := range 10000 {
		name := fmt.Sprint(nasty, "\n\t", i)
		r.Variables[name] = 1
		r.Conflicts = append(r.Conflicts, nasty)
		r.Bounds = append(r.Bounds, coordinator.BoundsResult{Variable: name, Unit: nasty})
		r.Elements[name] = coordinator.ElementResult{
			Seconds: float64(i), FailedEvaluations: 1, LastFailure: "failed" + nasty,
			Constraints: map[string]coordinator.ConstraintResult{name: {Active: true}},
		}
	}
	got := summaryOf(t, r)
	if lines := strings.Count(got, "\n"); lines > 100 || len(got) > 50000 {
		t.Errorf("%d lines, %d bytes", lines, len(got))
	}
	if at := strings.IndexFunc(got, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }); at >= 0 {
		t.Errorf("%q reaches the terminal", got[at])
	}
	for _, want := range []string{"9999.000", "and 9988 more", "9997 more elements"} {
		if !strings.Contains(got, want) {
			t.Errorf("the summary lacks %q", want)
		}
	}
}

func TestTheTableOfALongRunIsThinnedAndAligned(t *testing.T) {
	var out strings.Builder
	progress, err := newRunProgress(&out, "text", "", false)
	if err != nil {
		t.Fatal(err)
	}
	for round := 1; round <= 12345; round++ {
		now := coordinator.Progress{Round: round, Objective: -1e-200 * float64(round), Optimality: math.NaN()}
		if round >= 777 {
			now.Seconds = 60 // a slow round is always shown
		}
		progress.round(now)
	}
	progress.end(&coordinator.Result{})
	lines := strings.Split(strings.TrimRight(out.String(), "\n"), "\n")
	if len(lines) > 160 || !strings.HasPrefix(lines[len(lines)-1], " 12345 ") || !strings.Contains(out.String(), "\n   777 ") {
		t.Errorf("%d lines:\n%s", len(lines), &out)
	}
	for _, line := range lines {
		if len(line) != len(lines[0]) {
			t.Errorf("%q is not aligned with the head", line)
		}
	}
}
