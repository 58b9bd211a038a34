package rundir

import (
	"cmp"
	"math"
	"strconv"

	"github.com/cascade/cascade/internal/output/csvtext"
)

// column ties a name in a table's header to a field of its rows. Every column
// accepts an empty cell, which is what a row from before the column has.
type column[T any] struct {
	name  string
	write func(*T) string
	read  func(row *T, cell string) error
	needs func(*T) bool // nil for a column that every file has
}

// onlyFor keeps the column out of a file until it gets such a row.
func (c column[T]) onlyFor(row func(*T) bool) column[T] {
	c.needs = row
	return c
}

// count is a column of whole numbers. An empty cell is 0.
func count[T any](name string, field func(*T) *int) column[T] {
	return column[T]{
		name:  name,
		write: func(row *T) string { return strconv.Itoa(*field(row)) },
		read: func(row *T, cell string) (err error) {
			*field(row), err = strconv.Atoi(cmp.Or(cell, "0"))
			return err
		},
	}
}

// number is a column of figures. One that is not finite is an empty cell, and reads as NaN.
func number[T any](name string, field func(*T) *float64) column[T] {
	return column[T]{
		name: name,
		write: func(row *T) string {
			x := *field(row)
			if math.IsNaN(x) || math.IsInf(x, 0) {
				return ""
			}
			return strconv.FormatFloat(x, 'g', -1, 64)
		},
		read: func(row *T, cell string) (err error) {
			*field(row), err = strconv.ParseFloat(cmp.Or(cell, "NaN"), 64)
			return err
		},
	}
}

// text is a column of the user's words, which a spreadsheet must not take for formulas.
func text[T any](name string, field func(*T) *string) column[T] {
	return column[T]{
		name:  name,
		write: func(row *T) string { return csvtext.Escape(*field(row)) },
		read: func(row *T, cell string) error {
			*field(row) = csvtext.Unescape(cell)
			return nil
		},
	}
}
