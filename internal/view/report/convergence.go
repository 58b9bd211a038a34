package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/view/page"
)

func convergence(r *coordinator.Result, history []rundir.Row) []page.Chart {
	if len(history) == 0 {
		return nil
	}
	// Some strategies measure a figure only in some rounds; its line joins those.
	series := func(name string, color int, value func(rundir.Row) float64) page.Series {
		s := page.Series{Name: name, Color: page.Color(color)}
		for _, row := range history {
			if y := value(row); page.Finite(y) {
				s.Points = append(s.Points, page.Point{X: float64(row.Round), Y: y})
			}
		}
		return s
	}
	rounds := page.Axis{Label: "round", Whole: true}
	checks := page.Chart{
		Title: "The three checks", Width: 540, Height: 230, X: rounds, Y: page.Axis{Label: "residual", Log: true},
		Series: []page.Series{
			series("inconsistency", 0, func(row rundir.Row) float64 { return row.Inconsistency }),
			series("violation", 1, func(row rundir.Row) float64 { return row.Violation }),
			series("optimality", 2, func(row rundir.Row) float64 { return row.Optimality }),
		},
	}
	// At the start the copies agree only because none has moved.
	checks.Series[0].Points = slices.DeleteFunc(checks.Series[0].Points, func(p page.Point) bool { return p.X == 0 })
	if r.Tolerance > 0 {
		checks.Rule = page.Tick{Value: float64(r.Tolerance), Label: "tolerance"}
	}
	objective := page.Chart{
		Title: "Objective", Width: 540, Height: 230, X: rounds, Y: page.Axis{Label: "objective"},
		Series: []page.Series{series("the sum over the elements, each at its own copies", 6, func(row rundir.Row) float64 { return row.Objective })},
	}
	if rest, far := withoutOutliers(objective.Series[0].Points); far != nil {
		objective.Series[0].Points, objective.Title = rest, "Objective; off the chart: "+strings.Join(far, ", ")
	}
	objective.Y.Log = spansDecades(objective.Series[0].Points)
	return []page.Chart{checks, objective}
}

// spansDecades reports whether a far start would flatten the rest of a linear chart.
func spansDecades(points []page.Point) bool {
	if len(points) == 0 {
		return false
	}
	low, high := points[0].Y, points[0].Y
	for _, p := range points {
		low, high = min(low, p.Y), max(high, p.Y)
	}
	return low > 0 && high > 100*points[len(points)-1].Y
}

// withoutOutliers takes out the one or two rounds that would flatten all the others, and names them.
func withoutOutliers(points []page.Point) (rest []page.Point, far []string) {
	const most, fewestLeft, flattening = 2, 5, 8
	if len(points) <= fewestLeft {
		return points, nil
	}
	distance := func(p page.Point) float64 { return math.Abs(p.Y - points[len(points)-1].Y) }
	sorted := slices.SortedFunc(slices.Values(points), func(a, b page.Point) int { return cmp.Compare(distance(b), distance(a)) })
	for n := min(most, len(points)-fewestLeft); n > 0; n-- {
		// A run that simply converges fast leaves the rest flat beside the objective itself.
		limit := flattening * max(distance(sorted[n]), math.Abs(points[len(points)-1].Y)/flattening)
		if distance(sorted[n-1]) <= limit {
			continue
		}
		for _, p := range points {
			if distance(p) > limit {
				far = append(far, fmt.Sprintf("%s in round %.0f", page.Figure(3, p.Y), p.X))
			} else {
				rest = append(rest, p)
			}
		}
		return rest, far
	}
	return points, nil
}
