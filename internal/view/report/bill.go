package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// bill is what the runs of the models have bought, and what they were for.
type bill struct {
	Formulas int
	Chart    *page.Chart
	Models   []string // those with a column of their own
	Purposes []purposeRow
}

type purposeRow struct {
	Name string
	Runs int
	Each []int // for each of bill.Models
	Bar  float64
}

const (
	// mostModelColumns fit beside the chart.
	mostModelColumns = 3
	// unexplained is the purpose of runs that were cut short, or that an earlier release has made.
	unexplained = "not recorded"
)

// newBill returns nil for a result without runs.
func newBill(r *coordinator.Result, history []rundir.Row) *bill {
	if !review.HasRuns(r) {
		return nil
	}
	b := &bill{Formulas: review.FormulaEvaluations(r), Chart: objectiveAgainstRuns(r, history)}
	byPurpose := map[string]map[string]int{}
	add := func(purpose, element string, runs int) {
		if byPurpose[purpose] == nil {
			byPurpose[purpose] = map[string]int{}
		}
		byPurpose[purpose][element] += runs
	}
	for _, name := range slices.SortedFunc(maps.Keys(r.Elements), review.CompareNames) {
		left := r.Elements[name].Runs
		if left > 0 {
			b.Models = append(b.Models, name)
		}
		for purpose, runs := range r.Elements[name].Purposes {
			add(purpose, name, runs)
			left -= runs
		}
		if left > 0 {
			add(unexplained, name, left)
		}
	}
	if len(b.Models) == 1 || len(b.Models) > mostModelColumns {
		b.Models = nil
	}
	for purpose, byElement := range byPurpose {
		row := purposeRow{Name: purpose}
		for _, runs := range byElement {
			row.Runs += runs
		}
		for _, name := range b.Models {
			row.Each = append(row.Each, byElement[name])
		}
		row.Bar = percent(float64(row.Runs) / float64(r.Runs))
		b.Purposes = append(b.Purposes, row)
	}
	slices.SortFunc(b.Purposes, func(a, b purposeRow) int { return cmp.Or(cmp.Compare(b.Runs, a.Runs), cmp.Compare(a.Name, b.Name)) })
	return b
}

// objectiveAgainstRuns returns nil for a history that counts no runs.
func objectiveAgainstRuns(r *coordinator.Result, history []rundir.Row) *page.Chart {
	rows := slices.DeleteFunc(slices.Clone(history), func(row rundir.Row) bool { return row.Runs+row.ReusedRuns == 0 || !page.Finite(row.Objective) })
	if len(rows) == 0 {
		return nil
	}
	// The runs of the verdict and the sensitivities come after the last round.
	last := rundir.Row{Runs: r.Runs, Objective: float64(r.Objective), Violation: float64(r.MaxViolation), Inconsistency: float64(r.MaxInconsistency)}
	if r.Runs > rows[len(rows)-1].Runs && page.Finite(last.Objective) {
		rows = append(rows, last)
	}
	if s := r.Start; s != nil && s.Consistent && page.Finite(float64(s.Objective)) && rows[0].Round > 0 { // round 0 was stored before its objective was known
		first := rundir.Row{Objective: float64(s.Objective)}
		for _, e := range r.Elements {
			first.Runs += e.Purposes[string(record.Start)]
		}
		if first.Runs = min(first.Runs, rows[0].Runs); !s.Feasible {
			first.Violation = math.MaxFloat64
		}
		rows = slices.Insert(rows, 0, first)
	}
	line := page.Series{Color: page.Color(6)}
	feasible := page.Series{Name: "meets every constraint", Color: page.Color(2), Scatter: true}
	broken := page.Series{Name: "breaks a constraint", Color: page.Color(1), Scatter: true}
	for _, row := range rows {
		p := page.Point{X: float64(row.Runs), Y: row.Objective, Note: fmt.Sprintf("%s after %s", page.Figure(7, row.Objective), page.Counted(row.Runs, "run"))}
		switch line.Points = append(line.Points, p); {
		case len(rows) > mostMarkedRounds || !page.Finite(row.Violation):
		case max(row.Violation, row.Inconsistency) <= float64(r.Tolerance):
			feasible.Points = append(feasible.Points, p)
		default:
			broken.Points = append(broken.Points, p)
		}
	}
	label := "objective"
	if r.ObjectiveUnit != "" {
		label += " (" + page.Shorten(r.ObjectiveUnit, 20) + ")"
	}
	return &page.Chart{
		Title: "The objective against runs", Width: 540, Height: 230, Series: []page.Series{line, broken, feasible},
		X: page.Axis{Label: "runs", Whole: true}, Y: page.Axis{Label: label, Log: spansDecades(line.Points)},
	}
}

// mostMarkedRounds is how many marks can be told apart along the chart.
const mostMarkedRounds = 150
