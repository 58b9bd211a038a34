package main

import (
	"bytes"
	"fmt"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// writeScatter says how often the design fails, and what that rests on.
func writeScatter(out *bytes.Buffer, r *coordinator.Result) {
	if r.Scatter == nil {
		return
	}
	var chances, tolerances [][]string
	for _, c := range review.Chances(r) {
		allowed := "-"
		if page.Finite(c.Chance.Allowed) {
			allowed = page.Figure(3, c.Chance.Allowed)
		}
		chances = append(chances, []string{shortName(c.Name), shortName(c.Element), c.Chance.Text(), allowed, printable(c.Chance.Causes())})
	}
	writeList(out, []string{"Under scatter", "element", "chance of failure", "allowed", "mostly from"}, chances)
	if len(chances) > 0 {
		fmt.Fprintf(out, "\nYield  %s meet all limits at once\n", review.Yield(r))
	}
	if cost := review.CostOfScatter(r); cost != "" {
		fmt.Fprintf(out, "The scatter costs %s.\n", printable(cost))
	}
	const most = 5
	for _, t := range review.Tolerances(r) {
		tolerances = append(tolerances, []string{shortName(t.Name), withUnit(page.Figure(2, t.Gain), r.ObjectiveUnit)})
	}
	writeList(out, []string{"Worth tightening", "gain for 10% less scatter"}, tolerances[:min(len(tolerances), most)])
}
