package review

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
)

// Kind says where a quantity's value comes from.
type Kind string

// The kinds of quantity.
const (
	Chosen     Kind = "chosen"
	Fixed      Kind = "fixed"
	Choice     Kind = "choice" // from a catalogue
	Computed   Kind = "computed"
	Output     Kind = "output"
	Definition Kind = "definition"
	Share      Kind = "objective" // an element's term of it
	Parameter  Kind = "parameter"
)

// Quantity is a row of design.csv. What it lacks is NaN.
type Quantity struct {
	Name, Element, Unit string
	Kind                Kind
	Value, Start        float64
	Lower, Upper        float64
	AtBound             string  // "lower", "upper" or ""
	Price               float64 // of that bound
	Sensitivity         float64
	Row                 string // of a Choice
}

func newQuantity(name string, kind Kind, x coordinator.Number) Quantity {
	none := math.NaN()
	return Quantity{Name: name, Kind: kind, Value: float64(x), Start: none, Lower: none, Upper: none, Price: none, Sensitivity: none}
}

// Bound returns the one on which it rests.
func (q Quantity) Bound() float64 {
	if q.AtBound == "upper" {
		return q.Upper
	}
	return q.Lower
}

// Variables keeps the file's order.
func Variables(r *coordinator.Result) (rows []Quantity) {
	unlisted := maps.Clone(r.Variables)
	rows = slices.Grow(rows, len(r.Bounds))
	for _, b := range r.Bounds {
		x, given := r.Variables[b.Variable]
		if !given {
			x = coordinator.Number(math.NaN())
		}
		q := newQuantity(b.Variable, Chosen, x)
		q.Unit, q.Start, q.Lower, q.Upper = b.Unit, value(b.Start), float64(b.Lower), float64(b.Upper)
		q.AtBound, q.Price, q.Sensitivity = b.Active, value(b.Multiplier), sensitivity(r, b.Variable)
		if b.Computed {
			q.Kind = Computed
		} else if b.Lower == x && b.Upper == x {
			q.Kind, q.AtBound = Fixed, ""
		}
		rows = append(rows, q)
		delete(unlisted, b.Variable)
	}
	return append(rows, quantities(unlisted, Chosen, "")...)
}

func sensitivity(r *coordinator.Result, name string) float64 {
	if x, ok := r.Sensitivities[name]; ok {
		return float64(x)
	}
	return math.NaN()
}

func quantities(values map[string]coordinator.Number, kind Kind, element string) (rows []Quantity) {
	for _, name := range slices.SortedFunc(maps.Keys(values), CompareNames) {
		q := newQuantity(name, kind, values[name])
		q.Element = element
		rows = append(rows, q)
	}
	return rows
}

// Choices lists the row that is taken from each catalogue.
func Choices(r *coordinator.Result) (rows []Quantity) {
	for _, name := range slices.SortedFunc(maps.Keys(r.Choices), CompareNames) {
		q := newQuantity(name, Choice, coordinator.Number(math.NaN()))
		q.Row = r.Choices[name]
		rows = append(rows, q)
	}
	return rows
}

// Parameters are in the order of their names.
func Parameters(r *coordinator.Result) []Quantity {
	rows := quantities(r.Parameters, Parameter, "")
	for i := range rows {
		rows[i].Unit, rows[i].Sensitivity = r.ParameterUnits[rows[i].Name], sensitivity(r, rows[i].Name)
	}
	return rows
}

// Readings lists each element's share of the objective, its definitions and its model's outputs.
func Readings(r *coordinator.Result) (rows []Quantity) {
	for _, element := range slices.SortedFunc(maps.Keys(r.Elements), CompareNames) {
		e := r.Elements[element]
		if e.Objective != nil {
			q := newQuantity("objective", Share, *e.Objective)
			q.Element, q.Unit = element, r.ObjectiveUnit
			rows = append(rows, q)
		}
		rows = append(append(rows, quantities(e.Definitions, Definition, element)...), quantities(r.Outputs[element], Output, element)...)
	}
	return rows
}

// Sensitivity is what a parameter, or a fixed variable, does to the optimal objective.
type Sensitivity struct {
	Quantity
	PerPercent float64            // the objective's change when it rises by one percent of its magnitude
	Sides      *coordinator.Sides // nil unless the two directions differ
}

// Sensitivities lists the strongest first.
func Sensitivities(r *coordinator.Result) (rows []Sensitivity) {
	if r.Sensitivities == nil {
		return nil
	}
	for _, q := range slices.Concat(Parameters(r), Variables(r)) {
		if _, listed := r.Sensitivities[q.Name]; listed {
			row := Sensitivity{Quantity: q, PerPercent: q.Sensitivity * math.Abs(q.Value) / 100}
			if sides, differ := r.OneSided[q.Name]; differ {
				row.Sides = &sides
			}
			rows = append(rows, row)
		}
	}
	slices.SortStableFunc(rows, func(a, b Sensitivity) int { return cmp.Compare(math.Abs(b.PerPercent), math.Abs(a.PerPercent)) })
	return rows
}

// Caveat says where the figure holds, if not on both sides.
func (s Sensitivity) Caveat() string {
	switch {
	case s.Sides == nil:
		return ""
	case math.IsNaN(float64(s.Sides.Up)):
		return "only as it falls; it cannot rise"
	case math.IsNaN(float64(s.Sides.Down)):
		return "only as it rises; it cannot fall"
	}
	return "only as it rises; " + page.Figure(4, float64(s.Sides.Down)) + " as it falls"
}
