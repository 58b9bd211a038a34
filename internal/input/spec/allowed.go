package spec

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/input/units"
)

// Allowed says which values a discrete variable may take, within its bounds. It never changes.
type Allowed struct {
	Whole  bool
	Values []float64 // nil for every whole number; else ascending, or one for each of Rows

	// The variables that name one catalogue are its columns, and take the same row.
	Catalogue string
	Rows      []string
}

// Around returns the allowed values nearest to x, at or below it and at or above it. One that is absent is infinite.
func (v *Variable) Around(x float64) (below, above float64) {
	below, above = math.Inf(-1), math.Inf(1)
	values := v.Allowed.Values
	if values == nil { // adding 0 turns -0 into 0
		values = []float64{math.Floor(min(x, v.Upper)) + 0, math.Ceil(max(x, v.Lower)) + 0}
	}
	for _, value := range values {
		if value >= v.Lower && value <= min(x, v.Upper) {
			below = max(below, value)
		}
		if value <= v.Upper && value >= max(x, v.Lower) {
			above = min(above, value)
		}
	}
	return below, above
}

// Nearest returns the value nearest to x that v may take. It is infinite if there is none.
func (v *Variable) Nearest(x float64) float64 {
	if v.Allowed == nil {
		return max(v.Lower, min(x, v.Upper))
	}
	below, above := v.Around(x)
	if x-below < above-x {
		return below
	}
	return above
}

// Restrict adds to what v is allowed, and moves its bounds and its start to allowed values. The other may be nil.
func (v *Variable) Restrict(other *Allowed) (err error) {
	if v.Allowed, err = both(v.Allowed, other); err != nil || v.Allowed == nil {
		return err
	}
	_, lower := v.Around(v.Lower)
	upper, _ := v.Around(v.Upper)
	if lower > upper {
		return fmt.Errorf("no allowed value lies in [%g, %g]; widen the bounds", v.Lower, v.Upper)
	}
	v.Lower, v.Upper = lower, upper
	v.Start = v.Nearest(v.Start)
	return nil
}

func both(a, b *Allowed) (*Allowed, error) {
	if a == nil || b != nil && (a.Values == nil || a.Rows == nil && b.Rows != nil) {
		a, b = b, a // so that a is the more particular
	}
	if b == nil {
		return a, nil
	}
	joint := *a
	joint.Whole = a.Whole || b.Whole
	joint.Values = slices.DeleteFunc(slices.Clone(a.Values), func(x float64) bool {
		return b.Whole && x != math.Trunc(x) || b.Values != nil && !slices.Contains(b.Values, x)
	})
	switch {
	case b.Rows != nil && !slices.Equal(a.Values, b.Values), a.Rows != nil && len(joint.Values) < len(a.Values):
		return nil, fmt.Errorf("the two sides allow other values than those in the rows of %s; let only one of them choose", a.Catalogue)
	case a.Values != nil && len(joint.Values) == 0:
		return nil, errors.New("no value is allowed by both sides; change one list")
	}
	return &joint, nil
}

// Undo returns what is allowed on the near side of a conversion. The receiver may be nil.
func (a *Allowed) Undo(c units.Conversion) (*Allowed, error) {
	if a == nil || c.IsNone() {
		return a, nil
	} else if a.Values == nil {
		return nil, errors.New("a whole number cannot be converted; use the same unit on both sides, or list its values")
	}
	near := *a
	near.Whole, near.Values = false, make([]float64, len(a.Values))
	for i, x := range a.Values {
		near.Values[i] = units.Tidy(c.Undo(x))
	}
	return &near, nil
}

// Catalogue is the variables that take one row together.
type Catalogue struct {
	Name    string
	Rows    []string
	Columns []int // indices of variables
}

// Catalogues groups the variables that are columns.
func Catalogues(variables []Variable) []Catalogue {
	var all []Catalogue
	place := map[string]int{}
	for v, variable := range variables {
		if a := variable.Allowed; a != nil && a.Rows != nil {
			if _, seen := place[a.Catalogue]; !seen {
				place[a.Catalogue], all = len(all), append(all, Catalogue{Name: a.Catalogue, Rows: a.Rows})
			}
			c := &all[place[a.Catalogue]]
			c.Columns = append(c.Columns, v)
		}
	}
	return all
}

// Open lists the rows that lie within the variables' bounds.
func (c Catalogue) Open(variables []Variable) (rows []int) {
	for row := range c.Rows {
		if !slices.ContainsFunc(c.Columns, func(v int) bool {
			x := variables[v].Allowed.Values[row]
			return x < variables[v].Lower || x > variables[v].Upper
		}) {
			rows = append(rows, row)
		}
	}
	return rows
}

// NearestRow returns the first open row that is nearest to the values, or -1. It passes over a value that is NaN.
func (c Catalogue) NearestRow(variables []Variable, value func(variable int) float64) int {
	nearest, least := -1, math.Inf(1)
	for _, row := range c.Open(variables) {
		distance := 0.0
		for _, v := range c.Columns {
			if gap := (variables[v].Allowed.Values[row] - value(v)) / (variables[v].Upper - variables[v].Lower); !math.IsNaN(gap - gap) {
				distance += gap * gap
			}
		}
		if nearest < 0 || distance < least {
			nearest, least = row, distance
		}
	}
	return nearest
}

// StartOnRows starts each catalogue at one row: the nearest in those columns that
// are preferred, or else in those that have a start, or else in all.
func StartOnRows(variables []Variable, preferred func(variable int) bool) error {
	for _, c := range Catalogues(variables) {
		counts := preferred
		for _, next := range []func(int) bool{func(v int) bool { return variables[v].HasStart }, func(int) bool { return true }} {
			if counts == nil || !slices.ContainsFunc(c.Columns, counts) {
				counts = next
			}
		}
		row := c.NearestRow(variables, func(v int) float64 {
			if counts(v) {
				return variables[v].Start
			}
			return math.NaN()
		})
		if row < 0 {
			return fmt.Errorf("no row of %s lies within the bounds of all its columns; widen one", c.Name)
		}
		for _, v := range c.Columns {
			variables[v].Start = variables[v].Allowed.Values[row]
		}
	}
	return nil
}

// IsDiscrete reports whether v cannot take every value within its bounds.
func IsDiscrete(v Variable) bool { return v.Allowed != nil }
