package release

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestAStoppedRunEndsAsItWouldInTheRelease(t *testing.T) {
	needSameRounding(t)
	ends := func(t *testing.T, f fixture) {
		cascade, dir := today(t), f.copyFolder(t)
		result, rounds := cascade.solve(t, f.arguments(t, "--run-dir", dir, "--resume")...)

		want := parse(t, read(t, f.path("final.json")))
		if f.isOf(first) && want["status"] == "infeasible" && result["status"] == "infeasible" {
			// Further attempts now come before that verdict, so the run is longer, and may report another infeasible design.
			if result.count("rounds") < want.count("rounds") {
				t.Errorf("it took %d rounds, and the release %d", result.count("rounds"), want.count("rounds"))
			}
			want = result
		}
		recomputed.check(t, "the result", result, want)
		identical.check(t, "result.json", parse(t, read(t, filepath.Join(dir, "result.json"))), result)

		// The history begins with round 0, the start.
		var left []int
		for round := len(readTable(t, f.path("folder/history.csv"))); round <= want.count("rounds"); round++ {
			left = append(left, round)
		}
		if !slices.Equal(rounds, left) {
			t.Errorf("it did the rounds %v, not %v", rounds, left)
		}
		if rows := len(readTable(t, filepath.Join(dir, "history.csv"))); rows != want.count("rounds")+1 {
			t.Errorf("the history has %d rows for %d rounds", rows, want.count("rounds"))
		}
		for _, table := range []string{"history.csv", "timeline.csv"} {
			wantRowsKept(t, filepath.Join(dir, table), f.path("folder/"+table))
		}
	}
	first.eachFixture(t, "runs/*/final.json", ends)
	second.eachFixture(t, "formulas/*", ends)
}

func TestAStoppedRunRepeatsNoSimulation(t *testing.T) {
	first.eachFixture(t, "runs/*/cached.txt", func(t *testing.T, f fixture) {
		cascade := today(t)
		cascade.solve(t, f.arguments(t, "--run-dir", f.copyFolder(t), "--resume")...)
		calls := cascade.calls(t)
		if len(calls) == 0 {
			t.Error("the model never ran")
		}
		if again := f.repeated(t, calls); len(again) > 0 {
			t.Errorf("these were simulated again: %q", again)
		}
	})
}

func TestAnEndedRunGivesItsResultAgain(t *testing.T) {
	repeats := func(t *testing.T, f fixture) {
		result, rounds := today(t).solve(t, f.arguments(t, "--run-dir", f.copyFolder(t), "--resume")...)
		identical.check(t, "the result", result, parse(t, read(t, f.path("folder/result.json"))))
		if len(rounds) > 0 {
			t.Errorf("it did the rounds %v again", rounds)
		}
	}
	first.eachFixture(t, "runs/ended-*/arguments", repeats)
	second.eachFixture(t, "ended/*", repeats)
}

func TestAStoredRunGetsItsReport(t *testing.T) {
	reports := func(t *testing.T, f fixture) {
		dir := f.copyFolder(t)
		today(t).run(t, "report", dir)
		page := read(t, filepath.Join(dir, "report.html"))

		// The same page without the tables shows that they were read.
		for _, table := range []string{"history.csv", "timeline.csv"} {
			must(t, os.Remove(filepath.Join(dir, table)))
			today(t).run(t, "report", dir)
			poorer := read(t, filepath.Join(dir, "report.html"))
			if bytes.Equal(poorer, page) {
				t.Errorf("the report shows nothing of %s", table)
			}
			page = poorer
		}
	}
	first.eachFixture(t, "runs/*/arguments", reports)
	for _, pattern := range []string{"formulas/*", "fits/*", "ended/*"} {
		second.eachFixture(t, pattern, reports)
	}
}
