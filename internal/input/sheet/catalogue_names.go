package sheet

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/xlsx"
)

// nameRows names them by the given columns, or else by the first that tells them apart.
func (c *cataloguePage) nameRows(given []string) (err error) {
	if given != nil {
		var columns []int
		for _, name := range given {
			column, err := c.column("names", name)
			if err != nil {
				return err
			}
			columns = append(columns, column.index)
		}
		c.Names, err = c.namesFrom(columns)
		return err
	}
	first := c.firstColumn()
	if c.Names, err = c.namesFrom([]int{first}); err == nil {
		if column := &c.Columns[0]; column.index == first {
			column.Values, column.Flaw = nil, fmt.Errorf("the column %s names the rows; to use its numbers too, add names: [%s] to choose", typed.Quote(column.Title), column.Name)
		}
		return nil
	}
	if c.Names = c.otherNames(first); c.Names != nil {
		return nil
	}
	return err
}

// otherNames serves a catalogue whose first column is a family or a maker. It returns nil if nothing tells the rows apart.
func (c *cataloguePage) otherNames(first int) []string {
	var labels []int // the columns that are not numbers
	for _, column := range c.Columns {
		cells := cellsOf(c.entries, column.index)
		if column.index > first && count(cells, isPlainNumber)+count(cells, isBlank) < len(cells) && column.Flaw != nil {
			labels = append(labels, column.index)
		}
	}
	// A column of notes far to the right may differ in every row too, so nearer columns come first, alone and then together.
	for k, column := range labels {
		for _, columns := range [][]int{{column}, append([]int{first}, labels[:k+1]...)} {
			if names, err := c.namesFrom(columns); err == nil {
				return names
			}
		}
	}
	if column := c.Columns[0]; column.index != first || column.Flaw != nil {
		if names, err := c.namesFrom([]int{first, first + 1}); err == nil && isPartNumber(c.rows[c.header].at(first+1)) {
			return names
		}
		return nil
	}
	names := make([]string, len(c.entries)) // there are only numbers
	for i, row := range c.entries {
		names[i] = fmt.Sprint("row ", row.Line)
	}
	return names
}

var partNumber = regexp.MustCompile(`(?i)\b(name|model|part|item|article|designation|code|id|no|nr|number|size|type)\b`)

func isPartNumber(title string) bool {
	return partNumber.MatchString(strings.ReplaceAll(title, "_", " "))
}

func (c *cataloguePage) namesFrom(columns []int) (names []string, err error) {
	seen := map[string]int{}
	for _, row := range c.entries {
		var words []string
		for _, column := range columns {
			if cell := row.at(column); row.kind(column) == xlsx.Formula {
				return nil, fmt.Errorf("cell %s: %w", cellName(row.Line, column), errUncalculated(cell))
			} else if cell != "" {
				words = append(words, cell)
			}
		}
		name := strings.Join(words, " ")
		if name == "" {
			return nil, fmt.Errorf("cell %s is empty, but its column names the rows; fill it, or choose other columns with names", cellName(row.Line, columns[0]))
		} else if other, twice := seen[name]; twice {
			return nil, fmt.Errorf("the rows %d and %d are both named %s; rename one, or list the columns that tell them apart under names", other, row.Line, typed.Quote(name))
		}
		seen[name], names = row.Line, append(names, name)
	}
	return names, nil
}
