package sheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

// Selection says which rows of a catalogue count, and what they are called. Columns go by their titles or their names.
type Selection struct {
	Names   []string // the columns that name the rows; nil to find them
	Where   []Condition
	Require []string // the columns in which a row must have a value
}

// Condition holds for the rows that have one of some values in a column.
type Condition struct {
	Column string
	Values []string
}

// column returns the one that a key of the problem file means.
func (c *cataloguePage) column(key, name string) (*Column, error) {
	var names []string
	for _, fold := range []func(string) string{typed.Key, loosely} {
		for _, byTitle := range []bool{false, true} {
			for k, column := range c.Columns {
				if names = append(names, column.Name); !byTitle && fold(column.Name) == fold(name) || byTitle && fold(column.Title) == fold(name) {
					return &c.Columns[k], nil
				}
			}
		}
	}
	return nil, fmt.Errorf("%s: there is no column %s%s", key, typed.Quote(name),
		typed.Hint(name, names, "the columns are "+typed.Quote(strings.Join(names[:len(c.Columns)], ", "))))
}

func (c *cataloguePage) keepSelected(s Selection) error {
	all := slices.Clone(c.entries)
	for _, condition := range s.Where {
		column, err := c.column("where", condition.Column)
		if err != nil {
			return err
		}
		for _, value := range condition.Values {
			if !slices.ContainsFunc(all, func(row Row) bool { return isSame(row.at(column.index), value) }) {
				cells := cellsOf(all, column.index)
				return fmt.Errorf("where: no row has %s under %s%s", typed.Quote(value), typed.Quote(column.Title),
					typed.Hint(value, cells, "write one such as "+typed.Quote(cells[0])))
			}
		}
		c.entries = slices.DeleteFunc(c.entries, func(row Row) bool {
			return !slices.ContainsFunc(condition.Values, func(value string) bool { return isSame(row.at(column.index), value) })
		})
	}
	for _, name := range s.Require {
		column, err := c.column("require", name)
		if err != nil {
			return err
		}
		c.entries = slices.DeleteFunc(c.entries, func(row Row) bool { return isGap(row.at(column.index)) })
	}
	if len(c.entries) == 0 {
		return fmt.Errorf("none of its %d rows meets all of where and require; ask for less", len(all))
	}
	return nil
}

func cellsOf(rows []Row, column int) (cells []string) {
	for _, row := range rows {
		cells = append(cells, row.at(column))
	}
	return cells
}

// isSame compares words in any letter case, and numbers by their values.
func isSame(cell, value string) bool {
	if strings.EqualFold(typed.Key(cell), typed.Key(value)) {
		return true
	} else if !looksNumeric(cell) || !looksNumeric(value) || strings.Contains(cell, ",") && isTwoFaced(cell) {
		return false
	}
	a, errA := typed.Number(strings.Replace(cell, ",", ".", 1))
	b, errB := typed.Number(value)
	return errA == nil && errB == nil && units.Tidy(a) == units.Tidy(b)
}
