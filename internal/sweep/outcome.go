package sweep

import (
	"errors"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/meter"
	"github.com/cascade/cascade/internal/output/csvtext"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/internal/session"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// Outcome is a sweep or a front, as far as it got.
type Outcome struct {
	Problem                      string
	ObjectiveName, ObjectiveUnit string
	Against                      string // the formula; empty for a sweep
	Axes                         []Axis // a front has one, without values
	Rows                         []Row
	Total                        int  // rows, once it is through
	Through                      bool // nothing is left to solve or to check
	NoConflict                   bool // both ends of a front converged, on one design
	Capped                       bool // it has stopped at --max-runs
	Table, Page                  string

	problem   *spec.Problem
	book      *runlog.Book
	unwritten []string // warnings of the files that another program holds
}

// Row is one point.
type Row struct {
	Values   []float64 // on each axis
	Status   coordinator.Status
	Message  string
	Warnings []string
	Cost
	HasDesign              bool // or else the rest is empty, as such a design must not be used
	Objective, Uncertainty float64
	Variables              []review.Quantity
	Choices                map[string]string // the row of each catalogue
	Limits                 []string          // the inequalities and bounds on which it rests
	AfterBreak             bool              // a front does not lead here from the row with the next smaller g

	result *coordinator.Result
}

func (s *solver) newOutcome(axes []Axis) *Outcome {
	_, table, html := s.kind.Files()
	return &Outcome{
		Problem: s.problem.Name, Axes: axes, Total: 1,
		Table: filepath.Join(s.Dir, table), Page: filepath.Join(s.Dir, html), problem: s.problem, book: s.session.Book(),
	}
}

func newRow(p *point, values []float64) Row {
	r := p.Result
	row := Row{
		Values: values, Status: r.Status, Message: r.Message, Warnings: r.Warnings, Cost: p.cost(),
		Objective: math.NaN(), Uncertainty: math.NaN(), result: r,
	}
	if row.HasDesign = slices.Contains([]coordinator.Status{coordinator.Converged, coordinator.Settled, coordinator.Stalled, coordinator.Limit}, r.Status); !row.HasDesign {
		return row
	}
	row.Objective, row.Uncertainty, row.Choices = float64(r.Objective), float64(r.ObjectiveUncertainty), r.Choices
	added := func(name string) bool {
		return name == spec.AgainstLevel ||
			slices.ContainsFunc(p.problem.Variant.Expose, func(e spec.Exposure) bool { return e.Variable() == spec.VectorOf(name) })
	}
	row.Variables = slices.DeleteFunc(review.Variables(r), func(q review.Quantity) bool { return added(q.Name) })
	for _, c := range review.Constraints(r) {
		if c.State == review.Active && c.Element != spec.AgainstElement {
			row.Limits = append(row.Limits, c.Name+" of "+c.Element)
		}
	}
	for _, v := range row.Variables {
		if v.AtBound != "" && v.Lower != v.Upper { // a missing bound is NaN in a point from the journal
			row.Limits = append(row.Limits, v.Name+" at its "+v.AtBound+" bound")
		}
	}
	slices.SortFunc(row.Limits, review.CompareNames)
	return row
}

// Variable returns a variable's value, or NaN.
func (r Row) Variable(name string) float64 {
	if x, known := r.result.Variables[name]; known && r.HasDesign {
		return float64(x)
	}
	return math.NaN()
}

// Yield returns the chance that all limits hold, or NaN.
func (r Row) Yield() float64 {
	if r.result.Yield != nil && r.HasDesign {
		return float64(*r.result.Yield)
	}
	return math.NaN()
}

func (o *Outcome) name(r *coordinator.Result) {
	o.ObjectiveName, o.ObjectiveUnit = r.ObjectiveName, r.ObjectiveUnit
}

// Warnings lists each once.
func (o *Outcome) Warnings() (all []string) {
	seen := map[string]bool{}
	for _, row := range o.Rows {
		for _, warning := range row.Warnings {
			if !seen[warning] {
				all, seen[warning] = append(all, warning), true
			}
		}
	}
	return append(all, o.unwritten...)
}

// variables lists those of any row, or else the file's, but for the ones that are varied.
func (o *Outcome) variables() (all []review.Quantity) {
	seen := map[string]bool{}
	for _, a := range o.Axes {
		seen[a.Name] = o.Against == ""
	}
	add := func(q review.Quantity) {
		if !seen[q.Name] {
			all, seen[q.Name] = append(all, q), true
		}
	}
	for _, row := range o.Rows {
		for _, q := range row.Variables {
			add(q)
		}
	}
	for _, v := range o.problem.Variables {
		if v.IsListed() {
			add(review.Quantity{Name: v.Name, Unit: v.Unit})
		}
	}
	return all
}

// Catalogues names those from which the designs choose.
func (o *Outcome) Catalogues() []string {
	all := map[string]string{}
	for _, row := range o.Rows {
		maps.Copy(all, row.Choices)
	}
	return slices.Sorted(maps.Keys(all))
}

// columns are those of the CSV file. A new one is a field of Row, and a line here.
func (o *Outcome) columns() []csvtext.Column[Row] {
	before := []csvtext.Column[Row]{
		csvtext.Text("status", func(r Row) string { return string(r.Status) }),
		csvtext.Number("objective", func(r Row) float64 { return r.Objective }),
		csvtext.Number("evaluations", func(r Row) float64 { return float64(r.Evaluations) }),
	}
	after := []csvtext.Column[Row]{
		csvtext.Number("objective_uncertainty", func(r Row) float64 { return r.Uncertainty }),
		csvtext.Text("limited_by", func(r Row) string { return strings.Join(r.Limits, " | ") }),
		csvtext.Text("message", func(r Row) string { return r.Message }),
	}
	if slices.ContainsFunc(o.Rows, func(r Row) bool { return r.result.Yield != nil }) {
		after = append(after, csvtext.Number("yield", Row.Yield))
	}
	var varied, variables, runs []csvtext.Column[Row]
	distinct := func(name string) string { // a variable may be called objective
		for slices.ContainsFunc(slices.Concat(before, after, varied), func(c csvtext.Column[Row]) bool { return c.Name == name }) {
			name += " (design)"
		}
		return name
	}
	for k, a := range o.Axes {
		varied = append(varied, csvtext.Number(distinct(a.Name), func(r Row) float64 { return r.Values[k] }))
	}
	for _, v := range o.variables() {
		variables = append(variables, csvtext.Number(distinct(v.Name), func(r Row) float64 { return r.Variable(v.Name) }))
	}
	for _, name := range o.Catalogues() {
		variables = append(variables, csvtext.Text(distinct(name), func(r Row) string { return r.Choices[name] }))
	}
	all := slices.Concat(varied, before, variables, after)
	if o.HasModels() { // they came later, so they stand last, and leave a variable its name
		own := func(name string) string {
			for slices.ContainsFunc(all, func(c csvtext.Column[Row]) bool { return c.Name == name }) {
				name += " (cost)"
			}
			return name
		}
		runs = []csvtext.Column[Row]{
			csvtext.Number(own("runs"), func(r Row) float64 { return float64(r.Runs) }),
			csvtext.Number(own("reused_runs"), func(r Row) float64 { return float64(r.ReusedRuns) }),
		}
	}
	return append(all, runs...)
}

func (o *Outcome) write() error {
	if i := slices.IndexFunc(o.Rows, func(r Row) bool { return r.HasDesign }); i >= 0 && o.Against == "" {
		o.name(o.Rows[i].result)
	}
	var err error
	o.unwritten, err = page.SaveTable(o.Table, csvtext.Table(o.columns(), o.Rows), "repeat the command")
	return errors.Join(err, page.Write(o.Page, page.New(source), newView(o)))
}

// finish writes the files, unless the first solve was refused, or the rows may be of two models.
func (o *Outcome) finish(err error) (*Outcome, error) {
	if len(o.Rows) == 0 && errors.Is(err, fault.ErrBadInput) || errors.Is(err, session.ErrOtherAnswers) {
		return nil, err
	}
	o.Through, o.Capped = err == nil, errors.Is(err, meter.ErrCapped)
	if writeErr := o.write(); writeErr != nil {
		return nil, errors.Join(err, writeErr)
	}
	return o, err
}
