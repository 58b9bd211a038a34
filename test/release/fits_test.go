package release

import (
	"path/filepath"
	"testing"
)

// A later solver may choose other runs of a model. So a fitted run is held to the right answer, and not to the release's path.

// optimum is known without Cascade.
type optimum struct {
	objective float64
	variables object // those that the objective decides closely
}

var optima = map[string]optimum{
	"chain.yaml":         {2.8, object{"x": 1.2, "y": 2.4}},
	"dip.yaml":           {4, object{"x": 2.0}},
	"model.yaml":         {5.668025, object{"a": 1.81387, "b": 1.25823}},
	"model-choices.yaml": {16.5, object{"x": 5.0, "y": 2.0, "z": 2.0}},
	"relay.yaml":         {2.8, object{"x": 1.2, "z": 1.36}},
	"trough.yaml":        {1, object{"y": 2.0}},
	"wells.yaml":         {-0.03426059, object{"y": 2.68266}},
}

// Near a smooth minimum, the design is off by the square root of what the objective is.
var (
	rightObjective = comparison{tolerance: 1e-4}
	rightDesign    = comparison{tolerance: 1e-2}
)

func (o optimum) check(t *testing.T, result object) {
	t.Helper()
	if result["status"] != "converged" {
		t.Fatalf("it ended as %v: %v", result["status"], result["message"])
	}
	rightObjective.check(t, "the objective", result["objective"], o.objective)
	rightDesign.check(t, "the design", result["variables"], map[string]any(o.variables))
}

// doubted counts the runs that were made again on purpose, as their answers were a surprise.
func doubted(result map[string]any) (count int) {
	for _, e := range result["elements"].(map[string]any) {
		purposes, _ := e.(map[string]any)["runs_by_purpose"].(map[string]any)
		repeats, _ := purposes["repeat"].(float64)
		count += int(repeats)
	}
	return count
}

// A checkpoint is written after the models have run, so these are all the stages that one can hold.
var stages = []string{"contesting",
	"computing", "beginning", "scouting", "reviewing", "reviewing-by-al-ad", "looked-aside", "leaving",
	"starts", "from",
	"choices-settling", "choices-recalling", "choices-visiting", "choices-proposing", "choices-testing",
}

func TestAStoppedFittedRunReachesTheOptimum(t *testing.T) {
	for _, stage := range stages {
		second.eachFixture(t, "fits/"+stage+archive, func(t *testing.T, f fixture) {
			cascade, dir := today(t), f.copyFolder(t)
			args := f.arguments(t, "--run-dir", dir, "--resume")
			result, rounds := cascade.solve(t, args...)
			optima[args[0]].check(t, result)
			if again := f.repeated(t, cascade.calls(t)); len(again) > doubted(result) {
				t.Errorf("these were simulated again: %q", again)
			}
			// The history begins with round 0, the start.
			if next := len(readTable(t, f.path("folder/history.csv"))); len(rounds) > 0 && rounds[0] != next {
				t.Errorf("it went on with round %d, not %d", rounds[0], next)
			}
			for _, table := range []string{"history.csv", "timeline.csv"} {
				wantRowsKept(t, filepath.Join(dir, table), f.path("folder/"+table))
			}
		})
	}
}

// An ended run holds the stage of its verdict, from which only another tolerance goes on.
func TestAnEndedRunGoesOnUnderAnotherTolerance(t *testing.T) {
	for _, name := range []string{"fits", "choices"} {
		second.eachFixture(t, "ended/"+name+archive, func(t *testing.T, f fixture) {
			args := f.arguments(t, "--run-dir", f.copyFolder(t), "--resume", "--tolerance", "1e-7")
			result, _ := today(t).solve(t, args...)
			optima[args[0]].check(t, result)
			identical.check(t, "the tolerance", result["tolerance"], 1e-7)
		})
	}
}

func TestANewRunStartsFromAStoredOne(t *testing.T) {
	for _, name := range []string{"ended/fits", "fits/reviewing", "fits/choices-settling"} {
		second.eachFixture(t, name+archive, func(t *testing.T, f fixture) {
			file := f.arguments(t)[0]
			result, _ := today(t).solve(t, file, "--from", f.copyFolder(t))
			optima[file].check(t, result)
		})
	}
}
