package watch

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/output/activity"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// elementRow is what one model is doing, and has done.
type elementRow struct {
	activity.Simulation
	Name          string
	Ended, Failed int
	Mean          float64 // seconds of a run; NaN before the first
}

type failure struct {
	runlog.Failure
	Element string
	age     int // how many of the element's failures are later
}

// The panel stands above the design, which must stay in view.
const shownElements, shownFailures, longestMessage = 20, 2, 2000

func models(tallies []runlog.Tally, now *activity.State) (page.Table[elementRow], page.Table[failure]) {
	byName := map[string]elementRow{}
	var failures []failure
	for _, t := range tallies {
		byName[t.Element] = elementRow{Name: t.Element, Ended: t.Runs, Failed: t.Failed, Mean: t.Seconds / float64(t.Runs)}
		for age, f := range t.Failures {
			f.Message = page.Shorten(f.Message, longestMessage)
			failures = append(failures, failure{f, t.Element, age})
		}
	}
	if now != nil {
		for _, s := range now.Running {
			row, known := byName[s.Element]
			if !known {
				row = elementRow{Name: s.Element, Mean: math.NaN()}
			}
			row.Simulation = s
			byName[s.Element] = row
		}
	}
	rows := slices.SortedFunc(maps.Values(byName), func(a, b elementRow) int { return review.CompareNames(a.Name, b.Name) })
	if len(rows) > shownElements { // those that hold the run up come first; fewer keep their places
		slices.SortStableFunc(rows, func(a, b elementRow) int { return cmp.Compare(b.Seconds, a.Seconds) })
	}
	slices.SortStableFunc(failures, func(a, b failure) int { return cmp.Compare(a.age, b.age) })
	shown := min(len(rows), shownElements)
	return page.Table[elementRow]{Shown: rows[:shown], Omitted: len(rows) - shown}, page.Fold(failures, shownFailures)
}
