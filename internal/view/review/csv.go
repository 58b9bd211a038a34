package review

import (
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/csvtext"
)

// A new column is a field of the row, and a line here. A name, once released, stays.

var designColumns = []csvtext.Column[Quantity]{
	csvtext.Text("name", func(q Quantity) string { return q.Name }),
	csvtext.Text("kind", func(q Quantity) string { return string(q.Kind) }),
	csvtext.Text("element", func(q Quantity) string { return q.Element }),
	csvtext.Number("value", func(q Quantity) float64 { return q.Value }),
	csvtext.Text("unit", func(q Quantity) string { return q.Unit }),
	csvtext.Number("start", func(q Quantity) float64 { return q.Start }),
	csvtext.Number("lower", func(q Quantity) float64 { return q.Lower }),
	csvtext.Number("upper", func(q Quantity) float64 { return q.Upper }),
	csvtext.Text("at_bound", func(q Quantity) string { return q.AtBound }),
	csvtext.Number("price", func(q Quantity) float64 { return q.Price }),
	csvtext.Number("sensitivity", func(q Quantity) float64 { return q.Sensitivity }),
	csvtext.Text("row", func(q Quantity) string { return q.Row }),
}

var constraintColumns = []csvtext.Column[Constraint]{
	csvtext.Text("element", func(c Constraint) string { return c.Element }),
	csvtext.Text("constraint", func(c Constraint) string { return c.Name }),
	csvtext.Text("state", func(c Constraint) string { return c.State.String() }),
	csvtext.Number("left", func(c Constraint) float64 { return c.Left }),
	csvtext.Text("relation", func(c Constraint) string { return relationWords[c.Relation] }),
	csvtext.Number("right", func(c Constraint) float64 { return c.Right }),
	csvtext.Text("unit", func(c Constraint) string { return c.Unit }),
	csvtext.Number("margin", func(c Constraint) float64 { return c.Margin }),
	csvtext.Number("price", func(c Constraint) float64 { return c.Price }),
}

// chanceColumns follow those, where something scatters.
var chanceColumns = []csvtext.Column[Constraint]{
	csvtext.Number("failure_probability", func(c Constraint) float64 { return c.Chance.Failure }),
	csvtext.Number("probability_error", func(c Constraint) float64 { return c.Chance.Error }),
	csvtext.Number("allowed_probability", func(c Constraint) float64 { return c.Chance.Allowed }),
}

// relationWords, since a spreadsheet takes == for a formula.
var relationWords = map[string]string{"<=": "at most", ">=": "at least", "==": "equals"}

// DesignCSV is the content of design.csv.
func DesignCSV(r *coordinator.Result) []byte {
	return csvtext.Table(designColumns, slices.Concat(Choices(r), Variables(r), Parameters(r), Readings(r)))
}

// ConstraintsCSV is the content of constraints.csv.
func ConstraintsCSV(r *coordinator.Result) []byte {
	if r.Scatter != nil {
		return csvtext.Table(slices.Concat(constraintColumns, chanceColumns), Constraints(r))
	}
	return csvtext.Table(constraintColumns, Constraints(r))
}
