package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
)

// Goal says what a setting must reach, and what is counted as its cost.
type Goal struct {
	Accuracy float64
	Relative bool // the accuracy bounds each variable's error for its size, rather than ‖x - x*‖
	ByRounds bool // rounds are the cost, rather than evaluations
}

// Unit names the cost.
func (g Goal) Unit() string {
	if g.ByRounds {
		return "rounds"
	}
	return "evaluations"
}

// Measure names the error.
func (g Goal) Measure() string {
	if g.Relative {
		return "relative error"
	}
	return "error"
}

func (g Goal) cost(r *Row) float64 {
	if g.ByRounds {
		return float64(r.Rounds)
	}
	return float64(r.Evaluations)
}

func (g Goal) error(r *Row) float64 {
	if g.Relative {
		return r.RelativeError
	}
	return r.Error
}

// reachedBy counts a stalled run, as that is how a noisy model ends at its best.
func (g Goal) reachedBy(r *Row) bool {
	ended := r.Status == coordinator.Converged || r.Status == coordinator.Settled || r.Status == coordinator.Stalled
	return ended && g.error(r) <= g.Accuracy
}

// Row is a run that has ended.
type Row struct {
	Setting
	Start string
	*entry
	Error, RelativeError float64 // NaN without an optimum or a design
}

// Score is a setting over all starts.
type Score struct {
	Setting
	Rows                []*Row // by start; nil where the run has not ended
	Ended, Reached      int
	Evaluations, Rounds float64 // means
	Cost                float64 // one of the two
	Worst               float64 // the largest error; NaN if any is unknown
}

// Qualifies reports whether the setting reaches the accuracy from every start.
func (s *Score) Qualifies() bool { return s.Reached == len(s.Rows) }

func newScore(setting Setting, rows []*Row, goal Goal) *Score {
	s := &Score{Setting: setting, Rows: rows}
	for _, row := range rows {
		if row == nil {
			continue
		}
		s.Ended++
		if goal.reachedBy(row) {
			s.Reached++
		}
		s.Evaluations += float64(row.Evaluations)
		s.Rounds += float64(row.Rounds)
		s.Cost += goal.cost(row)
		s.Worst = max(s.Worst, goal.error(row))
	}
	n := float64(s.Ended)
	s.Evaluations, s.Rounds, s.Cost = s.Evaluations/n, s.Rounds/n, s.Cost/n
	if s.Ended == 0 {
		s.Worst = math.NaN()
	}
	return s
}

// Findings are what a study learned about one problem.
type Findings struct {
	Problem  string
	Starts   []string
	Goal     Goal
	Optimum  *Optimum // nil if none was found
	Scores   []*Score // in the grid's order
	Warnings []string

	published *published
}

// Ranked returns the settings that have runs: those that qualify by cost, and
// then the others by how near they come.
func (f *Findings) Ranked() []*Score {
	ranked := slices.DeleteFunc(slices.Clone(f.Scores), func(s *Score) bool { return s.Ended == 0 })
	slices.SortStableFunc(ranked, func(a, b *Score) int {
		if a.Qualifies() && b.Qualifies() {
			return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.Worst, b.Worst))
		}
		// Negated, so that an unknown error comes last.
		return cmp.Or(cmp.Compare(b.Reached, a.Reached), cmp.Compare(-b.Worst, -a.Worst))
	})
	return ranked
}

// Best returns the highest ranked setting of each strategy, best first.
func (f *Findings) Best() []*Score {
	seen := map[string]bool{}
	return slices.DeleteFunc(f.Ranked(), func(s *Score) bool {
		again := seen[s.Strategy]
		seen[s.Strategy] = true
		return again
	})
}

// Cheapest returns the cheapest setting that qualifies, or nil.
func (f *Findings) Cheapest() *Score {
	if ranked := f.Ranked(); len(ranked) > 0 && ranked[0].Qualifies() {
		return ranked[0]
	}
	return nil
}

// Conclusion is a sentence that the cheapest setting's flags may follow.
func (f *Findings) Conclusion() string {
	goal := fmt.Sprintf("its %s within %s", f.Goal.Measure(), toleranceText(f.Goal.Accuracy))
	if len(f.Starts) > 1 {
		goal += fmt.Sprintf(" from all %s starts", page.Count(len(f.Starts)))
	}
	soFar := ""
	if slices.ContainsFunc(f.Scores, func(s *Score) bool { return s.Ended < len(s.Rows) }) {
		soFar = " so far"
	}
	switch {
	case f.Optimum == nil:
		return "There is no optimum to measure errors against, so no setting is named."
	case f.Cheapest() == nil:
		return fmt.Sprintf("No setting%s keeps %s.", soFar, goal)
	}
	return fmt.Sprintf("The cheapest setting%s, in %s, that keeps %s:", soFar, f.Goal.Unit(), goal)
}

// Rows returns the runs that have ended, by setting and then by start.
func (f *Findings) Rows() []*Row {
	var rows []*Row
	for _, s := range f.Scores {
		rows = append(rows, s.Rows...)
	}
	return slices.DeleteFunc(rows, func(r *Row) bool { return r == nil })
}

// Failures returns the runs in which a worker or a model could not be used.
func (f *Findings) Failures() []*Row {
	return slices.DeleteFunc(f.Rows(), func(r *Row) bool { return r.Status != coordinator.Failed })
}

// doubts names what would make a comparison of the rows misleading.
func doubts(rows []*Row) []string {
	var warned []*Row
	elsewhere, helped := 0, map[string]int{}
	for _, r := range rows {
		if by := r.Method.FinishedBy; by != "" && by != r.Strategy {
			helped[r.Strategy]++
		}
		if len(r.Warnings) > 0 && r.Status != coordinator.Failed {
			warned = append(warned, r)
		}
		if r.Status == coordinator.Converged && r.Tolerance <= 1e-4 && r.RelativeError > 0.1 {
			elsewhere++
		}
	}
	var all []string
	for _, strategy := range slices.Sorted(maps.Keys(helped)) {
		all = append(all, fmt.Sprintf("another method had to finish %s of %s; see finished_by in %s", page.Counted(helped[strategy], "run"), strategy, tableFile))
	}
	if len(warned) > 0 {
		all = append(all, fmt.Sprintf("%s ended with a warning, which %s lists. The first is %s from start %s: %s",
			page.Counted(len(warned), "run"), tableFile, warned[0].Flags(), warned[0].Start, warned[0].Warnings[0]))
	}
	if elsewhere > 0 {
		all = append(all, fmt.Sprintf("%s converged more than 10%% away from the optimum, so the problem may have several; "+
			"compare the objectives in %s", page.Counted(elsewhere, "run"), tableFile))
	}
	return all
}
