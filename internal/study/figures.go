package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
)

// figure is a row of charts under one heading.
type figure struct {
	Title, Note string
	Charts      []page.Chart
}

// figures follows the paper's order: cost against β for each strategy, error
// against β, and then cost and error against the start.
func (f *Findings) figures() []figure {
	var figures []figure
	swept := slices.DeleteFunc(f.strategies(), func(strategy string) bool { return len(f.betas(strategy)) < 2 })
	if len(f.Starts) > 1 {
		for _, strategy := range swept {
			figures = append(figures, f.costByBeta(strategy))
		}
	} else if len(swept) > 0 {
		cost := func(s *Score) float64 { return measured(s.Rows[0], f.Goal.cost) }
		figures = append(figures, figure{Title: "Cost against β", Charts: f.byTolerance(swept, f.Goal.Unit(), cost)})
	}
	if len(swept) > 0 && f.Optimum != nil {
		figures = append(figures, f.errorByBeta(swept))
	}
	if len(f.Starts) > 1 {
		figures = append(figures, f.byStart())
	}
	if f.published != nil {
		for i := range figures {
			figures[i].Title = fmt.Sprintf("Figure %d. %s", f.published.firstFigure+i, figures[i].Title)
		}
	}
	return figures
}

func (f *Findings) strategies() []string {
	return distinct(f.Scores, func(s *Score) string { return s.Strategy })
}

func (f *Findings) tolerances() []float64 {
	return distinct(f.Scores, func(s *Score) float64 { return s.Tolerance })
}

func (f *Findings) betas(strategy string) []float64 {
	own := slices.DeleteFunc(slices.Clone(f.Scores), func(s *Score) bool { return s.Strategy != strategy })
	return distinct(own, func(s *Score) float64 { return s.Beta })
}

func distinct[T comparable](scores []*Score, value func(*Score) T) []T {
	var values []T
	seen := map[T]bool{}
	for _, s := range scores {
		if v := value(s); !seen[v] {
			values, seen[v] = append(values, v), true
		}
	}
	return values
}

// againstBeta returns a point for each β of one strategy and tolerance.
func (f *Findings) againstBeta(strategy string, tolerance float64, y func(*Score) float64) []page.Point {
	var points []page.Point
	for _, s := range f.Scores {
		if s.Strategy == strategy && s.Tolerance == tolerance {
			points = append(points, page.Point{X: s.Beta, Y: y(s)})
		}
	}
	slices.SortFunc(points, func(a, b page.Point) int { return cmp.Compare(a.X, b.X) })
	return points
}

// measured leaves a gap for a run that has not ended, or that failed and so only looks cheap.
func measured(row *Row, value func(*Row) float64) float64 {
	if row == nil || row.Status == coordinator.Failed {
		return math.NaN()
	}
	return value(row)
}

func panel(title string, x, y page.Axis) page.Chart {
	return page.Chart{Title: title, Width: 360, Height: 220, X: x, Y: y}
}

func (f *Findings) costByBeta(strategy string) figure {
	const maxNamed = 12
	fig := figure{Title: "Cost of " + strategy + " against β", Note: "A line for each start, from the first in blue to the last in orange."}
	for _, tolerance := range f.tolerances() {
		chart := panel("τ = "+toleranceText(tolerance), page.Axis{Label: "β"}, page.Axis{Label: f.Goal.Unit(), Whole: true})
		for i, name := range f.Starts {
			line := page.Series{Color: page.Shade(i, len(f.Starts))}
			line.Points = f.againstBeta(strategy, tolerance, func(s *Score) float64 { return measured(s.Rows[i], f.Goal.cost) })
			if len(f.Starts) <= maxNamed {
				line.Name = name
			}
			chart.Series = append(chart.Series, line)
		}
		fig.Charts = append(fig.Charts, chart)
	}
	return fig
}

func (f *Findings) errorByBeta(strategies []string) figure {
	fig := figure{Title: "Error against β", Note: "The largest error over the starts."}
	y := func(s *Score) float64 { return s.Worst }
	if f.published != nil {
		fig.Note = fmt.Sprintf("From start %s, as in the paper.", f.Starts[f.published.start])
		y = func(s *Score) float64 { return measured(s.Rows[f.published.start], f.Goal.error) }
	}
	fig.Charts = f.byTolerance(strategies, f.Goal.Measure(), y)
	return fig
}

// byTolerance gives each strategy a chart against β, with a line for each tolerance.
func (f *Findings) byTolerance(strategies []string, label string, y func(*Score) float64) []page.Chart {
	var charts []page.Chart
	for _, strategy := range strategies {
		chart := panel(strategy, page.Axis{Label: "β"}, page.Axis{Label: label, Log: true})
		for i, tolerance := range f.tolerances() {
			chart.Series = append(chart.Series, page.Series{
				Name: "τ = " + toleranceText(tolerance), Color: page.Color(i), Points: f.againstBeta(strategy, tolerance, y),
			})
		}
		charts = append(charts, chart)
	}
	return charts
}

func (f *Findings) byStart() figure {
	fig := figure{Title: "Cost and error against the start"}
	beta := map[string]float64{}
	for _, s := range f.Best() {
		beta[s.Strategy] = s.Beta
		if f.published != nil && len(f.betas(s.Strategy)) > 1 {
			beta[s.Strategy] = publishedBeta
		}
	}
	row := func(label string, value func(*Row) float64) {
		for _, tolerance := range f.tolerances() {
			chart := panel("τ = "+toleranceText(tolerance), page.Axis{Label: "start", Names: f.Starts}, page.Axis{Label: label, Log: true})
			for _, s := range f.Scores {
				if s.Tolerance != tolerance || s.Beta != beta[s.Strategy] {
					continue
				}
				line := page.Series{Name: s.Strategy, Color: colorOf(s.Strategy)}
				if len(f.betas(s.Strategy)) > 1 {
					line.Name += ", β = " + page.Figure(6, s.Beta)
				}
				for i, run := range s.Rows {
					line.Points = append(line.Points, page.Point{X: float64(i), Y: measured(run, value)})
				}
				chart.Series = append(chart.Series, line)
			}
			fig.Charts = append(fig.Charts, chart)
		}
	}
	row(f.Goal.Unit(), f.Goal.cost)
	if f.Optimum != nil {
		row(f.Goal.Measure(), f.Goal.error)
	}
	return fig
}

// tradeOff sets each setting's error against its cost.
func (f *Findings) tradeOff() page.Chart {
	chart := page.Chart{
		Title: "Each point is a setting", Width: 540, Height: 320,
		X:    page.Axis{Label: "mean " + f.Goal.Unit(), Log: true},
		Y:    page.Axis{Label: "largest " + f.Goal.Measure(), Log: true},
		Rule: page.Tick{Value: f.Goal.Accuracy, Label: "accuracy"},
	}
	cheapest := f.Cheapest()
	for _, strategy := range f.strategies() {
		series := page.Series{Name: strategy, Color: colorOf(strategy), Scatter: true}
		for _, s := range f.Scores {
			if s.Strategy != strategy {
				continue
			}
			point := page.Point{X: s.Cost, Y: s.Worst, Note: s.Flags()}
			if s == cheapest {
				point.Pick = "cheapest"
			}
			series.Points = append(series.Points, point)
		}
		chart.Series = append(chart.Series, series)
	}
	return chart
}

// colorOf gives a strategy the same colour in every study.
func colorOf(strategy string) string {
	return page.Color(max(slices.Index(coordinator.Strategies(), strategy), 0))
}
