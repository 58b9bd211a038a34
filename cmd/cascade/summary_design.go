package main

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// summaryDigits is what figure prints.
const summaryDigits = 7

func isEvaluation(r *coordinator.Result) bool { return r.Strategy == "evaluate" }

func objectiveText(r *coordinator.Result) string {
	x, uncertainty := float64(r.Objective), float64(r.ObjectiveUncertainty)
	text := figure(x)
	if value, margin := review.WithUncertainty(x, uncertainty, summaryDigits); margin != "" {
		text = value + " ± " + margin
	}
	return withUnit(text, r.ObjectiveUnit)
}

func withUnit(text, unit string) string { return strings.TrimSpace(text + " " + shortName(unit)) }

func writeDesign(out *bytes.Buffer, r *coordinator.Result, elements []string) {
	fmt.Fprint(out, "\nObjective  ", objectiveText(r))
	switch {
	case r.Status == coordinator.Converged || isEvaluation(r):
	case isBestOptimum(r):
		fmt.Fprint(out, "  (the best optimum of the starts that have ended)")
	default:
		fmt.Fprint(out, "  (not a checked optimum)")
	}
	fmt.Fprintln(out)
	chosen, computed := designRows(r)
	writeList(out, []string{"Choices", "row"}, choiceRows(r.Choices))
	writeList(out, []string{"Design", "value"}, chosen)
	writeList(out, []string{"Computed", "value"}, computed)
	violated, others := constraintRows(r, elements)
	writeList(out, []string{"Violated constraints", "element", "by"}, violated)
	if isEvaluation(r) {
		writeList(out, []string{"Constraints that hold", "element", "margin"}, others)
	} else {
		writeList(out, []string{"Active constraints", "element", "multiplier"}, others)
	}
	writeScatter(out, r)
	writeList(out, []string{"Sensitivities", "value", "per unit", "per 1%"}, sensitivityRows(r))
}

func designRows(r *coordinator.Result) (chosen, computed [][]string) {
	for _, v := range review.Variables(r) {
		if _, known := r.Variables[v.Name]; !known {
			continue
		}
		row := []string{shortName(v.Name), withUnit(figure(v.Value), v.Unit), ""}
		if v.AtBound != "" {
			row[2] = "at its " + v.AtBound + " bound"
		} else if v.Kind == review.Fixed {
			row[2] = "fixed"
		}
		if v.Kind == review.Computed {
			computed = append(computed, row)
		} else {
			chosen = append(chosen, row)
		}
	}
	return chosen, computed
}

// constraintRows puts the largest violations first, and the others in the order of the elements.
func constraintRows(r *coordinator.Result, elements []string) (violated, others [][]string) {
	byElement := map[string][]review.Constraint{}
	row := func(c review.Constraint, x float64) []string {
		return []string{shortName(c.Name), shortName(c.Element), figure(x), printable(c.Reading())}
	}
	for _, c := range review.Constraints(r) {
		if c.State == review.Violated && c.Margin >= 0 && c.Chance.Scatters {
			violated = append(violated, []string{shortName(c.Name), shortName(c.Element), "-", printable(c.Reading())})
		} else if c.State == review.Violated {
			violated = append(violated, row(c, c.Excess()))
		} else {
			byElement[c.Element] = append(byElement[c.Element], c)
		}
	}
	for _, element := range elements {
		slices.SortFunc(byElement[element], func(a, b review.Constraint) int { return review.CompareNames(a.Name, b.Name) })
		for _, c := range byElement[element] {
			switch {
			case isEvaluation(r) && c.Gives == "":
				others = append(others, row(c, c.Margin))
			case !isEvaluation(r) && (c.State == review.Active || c.State == review.Held):
				others = append(others, row(c, c.Price))
			}
		}
	}
	return violated, others
}

func sensitivityRows(r *coordinator.Result) (rows [][]string) {
	short := func(x float64) string {
		if math.IsNaN(x) {
			return "-"
		}
		return page.Figure(4, x)
	}
	for _, s := range review.Sensitivities(r) {
		rows = append(rows, []string{shortName(s.Name), withUnit(page.Figure(summaryDigits, s.Value), s.Unit), short(s.Sensitivity), short(s.PerPercent), s.Caveat()})
	}
	return rows
}
