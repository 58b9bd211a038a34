package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/view/review"
)

// writeSummary prints a result for people, in the order of the problem's file.
// The page is the run's report.html, if it has one.
func writeSummary(w io.Writer, r *coordinator.Result, p *spec.Problem, page string) error {
	var out bytes.Buffer
	fmt.Fprintf(&out, "%s: %s\n", r.Status, shortMessage(r.Message))
	var conflicts [][]string
	for _, conflict := range r.Conflicts {
		conflicts = append(conflicts, []string{shortMessage(conflict)})
	}
	writeList(&out, []string{"At fault"}, conflicts)

	elements := elementsInOrder(r, p)
	if r.Rounds > 0 || !math.IsNaN(float64(r.Objective)) {
		writeDesign(&out, r, elements)
	}
	writeList(&out, []string{"Optima", "objective", "starts", "differs most from the best in"}, optimaRows(r))
	bill := counted(r.Evaluations, "evaluation")
	if review.HasRuns(r) {
		bill = runsAndReused(r.Runs, r.ReusedRuns) + ", " + counted(review.FormulaEvaluations(r), "formula evaluation")
		writeList(&out, []string{"Cost", "runs", "reused", "formula evaluations", "seconds"}, costRows(r, elements))
	} else if r.Evaluations > 0 {
		writeList(&out, []string{"Cost", "evaluations", "seconds"}, costRows(r, elements))
	}
	writeFailures(&out, r, notableFailures(r, p, elements))

	how := fmt.Sprintf(" by %s: %s,", r.Strategy, counted(r.Rounds, "round"))
	if isEvaluation(r) {
		how = ":"
	} else if by := r.Method.FinishedBy; by != "" && by != r.Strategy {
		how = fmt.Sprintf(" by %s, finished by %s: %s,", r.Strategy, by, counted(r.Rounds, "round"))
	}
	fmt.Fprintf(&out, "\n%s%s %s, %.2f s\n", shortName(r.Problem), how, bill, r.Seconds)
	if page != "" {
		fmt.Fprintln(&out, "Report:", printable(page))
		if r.Status == coordinator.Interrupted || r.Status == coordinator.Limit || r.Status == coordinator.Failed {
			fmt.Fprintln(&out, "The run can go on from its folder, with --resume.")
		}
	}
	_, err := w.Write(out.Bytes())
	return err
}

func elementsInOrder(r *coordinator.Result, p *spec.Problem) []string {
	place := make(map[string]int, len(p.Elements))
	for i, e := range p.Elements {
		place[e.Name] = i
	}
	return slices.SortedFunc(maps.Keys(r.Elements), func(a, b string) int {
		return cmp.Or(cmp.Compare(place[a], place[b]), cmp.Compare(a, b))
	})
}

// costRows puts the slowest elements first when not all of them will be shown.
func costRows(r *coordinator.Result, elements []string) (rows [][]string) {
	if len(elements) > longestList {
		elements = slices.Clone(elements)
		slices.SortStableFunc(elements, func(a, b string) int { return cmp.Compare(r.Elements[b].Seconds, r.Elements[a].Seconds) })
	}
	for _, name := range elements {
		e := r.Elements[name]
		var notes []string
		if e.FailedEvaluations > 0 {
			notes = append(notes, fmt.Sprintf("%d failed", e.FailedEvaluations))
		}
		if e.InexactSolves > 0 {
			notes = append(notes, counted(e.InexactSolves, "inexact solve"))
		}
		counts := []string{strconv.Itoa(e.Evaluations)}
		if review.HasRuns(r) {
			counts = []string{strconv.Itoa(e.Runs), strconv.Itoa(e.ReusedRuns), strconv.Itoa(review.FormulaEvaluationsOf(e))}
		}
		rows = append(rows, slices.Concat([]string{shortName(name)}, counts, []string{fmt.Sprintf("%.3f", e.Seconds), strings.Join(notes, ", ")}))
	}
	return rows
}

// notableFailures returns the elements whose failed evaluations need more than a
// count. A formula that met a pole on the way to the optimum does not.
func notableFailures(r *coordinator.Result, p *spec.Problem, elements []string) []string {
	harmless := map[string]bool{}
	for _, e := range p.Elements {
		harmless[e.Name] = r.Status == coordinator.Converged && e.Model == nil && !e.Private
	}
	return slices.DeleteFunc(slices.Clone(elements), func(name string) bool {
		return r.Elements[name].FailedEvaluations == 0 || harmless[name]
	})
}

func writeFailures(out *bytes.Buffer, r *coordinator.Result, failing []string) {
	const most = 3 // each may bring a model's stderr
	for _, name := range failing[:min(len(failing), most)] {
		e := r.Elements[name]
		fmt.Fprintf(out, "\n%s had %s", shortName(name), counted(e.FailedEvaluations, "failed evaluation"))
		if !strings.Contains(r.Message, e.LastFailure) {
			fmt.Fprintf(out, ". The last:\n  %s", strings.ReplaceAll(shortMessage(e.LastFailure), "\n", "\n  "))
		}
		fmt.Fprintln(out)
	}
	if len(failing) > most {
		fmt.Fprintf(out, "\nEvaluations failed in %s, which --json lists\n", counted(len(failing)-most, "more element"))
	}
}

// writeList prints aligned rows under their heads, or nothing if there are none.
func writeList(out *bytes.Buffer, heads []string, rows [][]string) {
	writeTable(out, heads, rows, "--json")
}

// writeTable is writeList for rows that something else lists in full.
func writeTable(out *bytes.Buffer, heads []string, rows [][]string, whole string) {
	if len(rows) == 0 {
		return
	}
	rows, more := abridge(rows)
	var aligned bytes.Buffer
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(heads, "\t"))
	for _, row := range rows {
		fmt.Fprintln(table, "  "+strings.Join(row, "\t"))
	}
	_ = table.Flush() // a buffer cannot fail
	fmt.Fprintln(out)
	for line := range strings.Lines(aligned.String()) {
		fmt.Fprintln(out, strings.TrimRight(line, " \n"))
	}
	if more > 0 {
		fmt.Fprintf(out, "  and %d more, which %s lists\n", more, whole)
	}
}
