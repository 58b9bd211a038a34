// Package report shows a run's folder as one page.
package report

import (
	_ "embed"
	"encoding/json"
	"errors"
	"html/template"
	"math"
	"path/filepath"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

//go:embed report.html
var source string

const file = "report.html"

// resultFormat is the newest format of result.json that the page understands.
const resultFormat = 1

// shownRows is how much of a long table is in view before it is unfolded.
const shownRows = 14

// view is all that the page shows.
type view struct {
	*coordinator.Result
	Verdict verdict
	design
	Bill         *bill
	Hierarchy    hierarchy
	Convergence  []page.Chart
	Gaps         page.Table[linkRow]
	Timeline     template.HTML
	SlotUse      *slotUse
	Slowest      *elementRow
	Costs        page.Table[*elementRow]
	Failures     page.Table[*elementRow]
	UnderScatter *underScatter
}

// Write writes report.html, design.csv and constraints.csv into the folder of a run, which need not have ended.
// It warns of a table that another program holds.
func Write(runDir string) (path string, warnings []string, err error) {
	result, run, err := read(runDir)
	if err != nil {
		return "", nil, err
	}
	remedy := "run `cascade report " + runDir + "`"
	ofDesign, designErr := page.SaveTable(rundir.DesignTable.Path(runDir), review.DesignCSV(result), remedy)
	ofConstraints, constraintsErr := page.SaveTable(rundir.ConstraintsTable.Path(runDir), review.ConstraintsCSV(result), remedy)
	if err := errors.Join(designErr, constraintsErr); err != nil {
		return "", nil, err
	}
	path = filepath.Join(runDir, file)
	if err := page.Write(path, page.New(source), newView(result, run, runsIn(runDir))); err != nil {
		return "", nil, err
	}
	return path, append(ofDesign, ofConstraints...), nil
}

func read(runDir string) (*coordinator.Result, *rundir.Run, error) {
	run, err := rundir.Read(runDir)
	if err != nil {
		return nil, nil, err
	}
	result := coordinator.Result{ObjectiveUncertainty: coordinator.Number(math.NaN())} // which the first release did not store
	err = json.Unmarshal(run.Result, &result)
	switch {
	case result.Format > resultFormat:
		return nil, nil, fault.BadInput("%s: the result has format %d, and this Cascade reads format %d; use the newer Cascade that wrote it",
			runDir, result.Format, resultFormat)
	case err != nil:
		return nil, nil, fault.BadInput("%s: the result cannot be read: %w; if result.json was edited, remove it to report on the last checkpoint", runDir, err)
	case result.Format < 1:
		return nil, nil, fault.BadInput("%s: result.json is not a result of Cascade's; name the folder given to cascade solve --run-dir", runDir)
	}
	return &result, run, nil
}

func runsIn(runDir string) []runlog.Tally { return (&runlog.Follower{Dir: runDir}).Tallies() }

func newView(result *coordinator.Result, run *rundir.Run, runs []runlog.Tally) *view {
	// An implied root has calls, but is no element of the user's.
	calls := slices.DeleteFunc(run.Timeline, func(call rundir.Call) bool {
		_, listed := result.Elements[call.Element]
		return !listed
	})
	elements := elementRows(result, calls)
	v := &view{
		Result:       result,
		Verdict:      newVerdict(result, run.Finished),
		design:       newDesign(result),
		Bill:         newBill(result, run.History),
		Hierarchy:    drawHierarchy(result, elements),
		Convergence:  convergence(result, run.History),
		Gaps:         page.Fold(linkRows(result), shownRows),
		Timeline:     drawTimeline(elements, calls),
		SlotUse:      newSlotUse(result, calls, runs),
		Costs:        page.Fold(elements, shownRows/2),
		UnderScatter: newUnderScatter(result),
	}
	var failures []*elementRow
	for _, e := range elements {
		if e.Slowest {
			v.Slowest = e
		}
		if e.LastFailure != "" {
			failures = append(failures, e)
		}
	}
	v.Failures = page.Fold(failures, 3)
	return v
}
