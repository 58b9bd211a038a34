package report

import (
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// underScatter is the part of the page that says how often the design fails.
type underScatter struct {
	Yield, Cost   string
	Chances       page.Table[review.Constraint]
	Distributions []page.Chart
	Tolerances    page.Table[toleranceRow]
}

type toleranceRow struct {
	review.Tolerance
	Bar float64
}

// newUnderScatter is nil where nothing scatters.
func newUnderScatter(r *coordinator.Result) *underScatter {
	if r.Scatter == nil {
		return nil
	}
	chances, tolerances := review.Chances(r), review.Tolerances(r)
	s := &underScatter{Yield: review.Yield(r), Cost: review.CostOfScatter(r), Chances: page.Fold(chances, shownRows)}
	for _, c := range chances {
		if c.Chance.Distribution != nil && len(s.Distributions) < mostProfiles {
			s.Distributions = append(s.Distributions, distribution(c))
		}
	}
	rows := make([]toleranceRow, len(tolerances))
	for i, t := range tolerances {
		rows[i] = toleranceRow{t, percent(t.Gain / tolerances[0].Gain)}
	}
	s.Tolerances = page.Fold(rows, shownRows/2)
	return s
}

// distribution draws the margin, since both sides of a constraint may scatter.
func distribution(c review.Constraint) page.Chart {
	d := c.Chance.Distribution
	holds, fails := page.Series{Color: page.Color(0)}, page.Series{Color: page.Color(1)}
	width := float64(d.To-d.From) / float64(len(d.Shares))
	for i, share := range slices.Backward(d.Shares) {
		low, high := -(float64(d.From) + float64(i+1)*width), -(float64(d.From) + float64(i)*width)
		if y := 100 * float64(share); low < 0 {
			fails.Points = append(fails.Points, page.Point{X: low, Y: y}, page.Point{X: min(high, 0), Y: y})
		}
		if y := 100 * float64(share); high > 0 {
			holds.Points = append(holds.Points, page.Point{X: max(low, 0), Y: y}, page.Point{X: high, Y: y})
		}
	}
	label := "margin"
	if c.Unit != "" {
		label += ", " + c.Unit
	}
	return page.Chart{
		Title: c.Name + " of " + c.Element, Width: 360, Height: 180, X: page.Axis{Label: label}, Y: page.Axis{Label: "% of parts"},
		Series: []page.Series{fails, holds, {Color: "none", Points: []page.Point{{}}}}, // the last keeps the limit in view
		Marks:  []page.Tick{{Label: "limit"}},
	}
}
