package sweep

import (
	"cmp"
	_ "embed"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

//go:embed sweep.html
var source string

// What fits on a page. The CSV file has all.
const (
	mostCharts = 24
	tableWidth = 56 // characters of a printed line, for the varied values and the design
	leastWidth = 7  // of a column
	mostMarks  = 12
	shownRows  = 40
)

// view is all that the page shows.
type view struct {
	*Outcome
	Title     string
	Along     int // the axis of the charts
	Lines     []line
	Objective page.Chart
	Changes   page.Table[Change]
	Charts    []page.Chart
	Steady    page.Table[review.Quantity] // the variables that are the same in every design
	Chosen    []string                    // the catalogues
	Columns   []review.Quantity
	Points    page.Table[Row]
	Troubled  page.Table[Row]
	Hidden    int // variables without a chart
}

// line is the rows that differ only along the charts' axis, in its order.
type line struct {
	name string
	rows []Row
}

// Change is a place between two points at which other limits take over.
type Change struct {
	Number        int
	Where         string // on the other axes
	From, To      float64
	Gained, Freed []string
}

// Label is an axis's name, with its unit.
func (o *Outcome) Label(k int) string {
	return labelled(cmp.Or(o.Against, o.Axes[k].Name), o.Axes[k].Unit)
}

// ObjectiveLabel is the objective's name, with its unit.
func (o *Outcome) ObjectiveLabel() string {
	return labelled(cmp.Or(o.ObjectiveName, "objective"), o.ObjectiveUnit)
}

func labelled(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
}

// ObjectiveText has the digits that mean something.
func (r Row) ObjectiveText() string { return review.Meaningful(r.Objective, r.Uncertainty, 7) }

// Tone is the status's colour.
func (r Row) Tone() string {
	switch {
	case r.Status == coordinator.Converged:
		return "good"
	case r.HasDesign:
		return "warn"
	}
	return "bad"
}

func newView(o *Outcome) *view {
	v := &view{Outcome: o, Chosen: o.Catalogues(), Points: page.Unfolded(o.Rows)}
	var names []string
	for k, a := range o.Axes {
		if names = append(names, cmp.Or(o.Against, a.Name)); len(a.Values) > len(o.Axes[v.Along].Values) {
			v.Along = k
		}
	}
	v.Title = cmp.Or(o.ObjectiveName, "the objective") + " against " + strings.Join(names, " and ")
	v.Troubled = page.Fold(slices.DeleteFunc(slices.Clone(o.Rows), func(r Row) bool { return r.Status == coordinator.Converged }), shownRows/4)
	v.Lines = o.lines(v.Along)
	changes := changesOf(v.Lines, v.Along)
	v.Changes = page.Fold(changes, shownRows/2)
	var marks, unnumbered []page.Tick
	for _, c := range changes {
		if len(v.Lines) == 1 && len(changes) <= mostMarks {
			at := (c.From + c.To) / 2
			marks, unnumbered = append(marks, page.Tick{Value: at, Label: strconv.Itoa(c.Number)}), append(unnumbered, page.Tick{Value: at})
		}
	}
	v.Objective = v.chart(o.ObjectiveLabel(), marks, func(r Row) float64 { return r.Objective })
	v.Objective.Title, v.Objective.Y.Label, v.Objective.Width, v.Objective.Height = "", page.Shorten(o.ObjectiveLabel(), 44), 760, 340

	variables := o.variables()
	slices.SortStableFunc(variables, func(a, b review.Quantity) int { return cmp.Compare(kindOrder(a), kindOrder(b)) })
	if slices.ContainsFunc(o.Rows, func(r Row) bool { return r.HasDesign }) {
		v.Steady = page.Fold(slices.DeleteFunc(slices.Clone(variables), o.varies), mostCharts)
	}
	variables = slices.DeleteFunc(variables, func(q review.Quantity) bool { return !o.varies(q) })
	v.Columns, v.Hidden = v.fitting(variables), max(len(variables)-mostCharts, 0)+len(v.Steady.Folded)+v.Steady.Omitted
	for _, q := range variables[:min(len(variables), mostCharts)] {
		title := labelled(q.Name, q.Unit)
		if q.Kind == review.Computed {
			title += ", computed"
		}
		c := v.chart(title, unnumbered, func(r Row) float64 { return r.Variable(q.Name) })
		for i := range c.Series {
			c.Series[i].Name = "" // the objective's legend serves all
		}
		v.Charts = append(v.Charts, c)
	}
	return v
}

// varies reports whether a variable differs between two designs, in the digits that a page shows.
func (o *Outcome) varies(q review.Quantity) bool {
	return slices.ContainsFunc(o.Rows, func(r Row) bool {
		return r.HasDesign && page.Figure(steadyDigits, r.Variable(q.Name)) != page.Figure(steadyDigits, q.Value)
	})
}

const steadyDigits = 6

// fitting returns the variables for which the table has room. A catalogue's row stands for its columns.
func (v *view) fitting(variables []review.Quantity) (columns []review.Quantity) {
	room := tableWidth
	take := func(title string) { room -= max(utf8.RuneCountInString(title), leastWidth) }
	if v.HasModels() { // two columns stand in for that of the evaluations
		take("Reused")
	}
	for k := range v.Axes {
		take(v.Label(k))
	}
	for _, name := range v.Chosen {
		take(name)
	}
	for _, q := range variables {
		if slices.ContainsFunc(v.Chosen, func(name string) bool { return strings.HasPrefix(q.Name, name+".") }) {
			continue
		}
		if take(q.Name); room < 0 {
			break
		}
		columns = append(columns, q)
	}
	return columns
}

func kindOrder(q review.Quantity) int {
	return slices.Index([]review.Kind{review.Chosen, review.Computed, review.Fixed}, q.Kind)
}

func (o *Outcome) lines(along int) (lines []line) {
	places := map[string]int{}
	for _, row := range o.Rows {
		var others []string
		for k, x := range row.Values {
			if k != along {
				others = append(others, fmt.Sprintf("%s = %s", o.Axes[k].Name, page.Figure(15, x)))
			}
		}
		name := strings.Join(others, ", ")
		if _, known := places[name]; !known {
			places[name], lines = len(lines), append(lines, line{name: name})
		}
		lines[places[name]].rows = append(lines[places[name]].rows, row)
	}
	for _, l := range lines {
		slices.SortStableFunc(l.rows, func(a, b Row) int { return cmp.Compare(a.Values[along], b.Values[along]) })
	}
	return lines
}

func changesOf(lines []line, along int) (changes []Change) {
	without := func(all, some []string) []string {
		return slices.DeleteFunc(slices.Clone(all), func(name string) bool { return slices.Contains(some, name) })
	}
	for _, l := range lines {
		rows := slices.DeleteFunc(slices.Clone(l.rows), func(r Row) bool { return !r.HasDesign })
		for i := 1; i < len(rows); i++ {
			if a, b := rows[i-1], rows[i]; !slices.Equal(a.Limits, b.Limits) {
				changes = append(changes, Change{len(changes) + 1, l.name, a.Values[along], b.Values[along], without(b.Limits, a.Limits), without(a.Limits, b.Limits)})
			}
		}
	}
	return changes
}

func (v *view) chart(title string, marks []page.Tick, value func(Row) float64) page.Chart {
	c := page.Chart{Title: title, Width: 280, Height: 170, X: page.Axis{Label: page.Shorten(v.Label(v.Along), 40)}, Marks: marks}
	for i, l := range v.Lines {
		s := page.Series{Name: l.name, Color: page.Color(0)}
		if len(v.Lines) > 1 {
			s.Color = page.Shade(i, len(v.Lines))
		}
		for _, row := range l.rows {
			if row.AfterBreak {
				s.Points = append(s.Points, page.Point{X: math.NaN()})
			}
			s.Points = append(s.Points, page.Point{X: row.Values[v.Along], Y: value(row)})
		}
		c.Series = append(c.Series, s)
	}
	return c
}
