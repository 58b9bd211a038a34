package sheet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// findEntries sorts the rows below the header.
func (c *cataloguePage) findEntries() error {
	header, below := c.rows[c.header], c.rows[c.header+1:]
	isRemark := c.remarks(below)
	rough := slices.DeleteFunc(slices.Clone(below), func(row Row) bool { return isRemark(row) || !isEntry(row) })
	if c.notes.columns = numericColumns(rough, len(header.Cells)); c.notes.columns == nil {
		return errors.New("no column after the first has a title and numbers; the first column names the rows")
	}
	c.warnOfPreamble(c.notes)
	var pending []Row
	seen := map[string]bool{} // a row may be listed twice
	for i, row := range below {
		isData := c.notes.any(row, isFigure)
		switch {
		case !c.notes.any(row, isFilled):
			if name := label(row); !isRemark(row) && looksLikeAName.MatchString(name) {
				c.notes.warn("row %d, %s, has no numbers, so it is left out", row.Line, typed.Quote(name))
			}
		case c.repeatsHeader(row):
		case isRemark(row):
			if isEntry(row) && 2*count(row.Cells, isFilled) >= len(header.Cells) && len(row.Cells) <= len(header.Cells)+1 {
				c.notes.warn("row %d starts with %c, so it is left out", row.Line, row.Cells[0][0])
			}
		case IsSummary(label(row)) || slices.ContainsFunc(row.Cells, IsSummary) && !slices.ContainsFunc(below[i+1:], isEntry):
			c.notes.warn("row %d sums up the others, so it is left out", row.Line)
		case !isData && c.entries == nil:
		case !isData && (!c.notes.all(row, isGap) || isBlank(label(row))):
			pending = append(pending, row)
		case isData && c.isShifted(c.notes, row):
			return errShifted(row)
		case seen[strings.Join(row.Cells, "\x00")]:
		default:
			seen[strings.Join(row.Cells, "\x00")] = true
			c.entries, c.strays, pending = append(c.entries, row), append(c.strays, pending...), nil
		}
	}
	if c.entries == nil {
		return fmt.Errorf("there are no numbers below the header in row %d", header.Line)
	}
	return nil
}

// repeatsHeader tells whether a row among the entries is one of those above them again, as on each page of a printed catalogue.
func (c *cataloguePage) repeatsHeader(row Row) bool {
	for _, above := range c.rows {
		if c.entries == nil || above.Line >= c.entries[0].Line {
			break
		}
		if !slices.ContainsFunc(c.notes.columns, func(column int) bool { return row.at(column) != above.at(column) }) {
			return true
		}
	}
	return false
}

var (
	// gauge is the name of a screw's or a bar's size, such as #8 or #10-24.
	gauge = regexp.MustCompile(`^#\d{1,2}($|[-/ xX×])`)
	// looksLikeAName tells a row such as IPE 200 from a heading or a footnote.
	looksLikeAName = regexp.MustCompile(`^(\S+ ){0,2}\S*\d\S*$`)
	numbered       = regexp.MustCompile(`^# ?\d`)
)

// remarks returns the test of a remark. Where the other rows are named by bare numbers, #10 is the row 10, crossed out.
func (c *cataloguePage) remarks(rows []Row) func(Row) bool {
	unmarked := slices.DeleteFunc(slices.Clone(rows), func(row Row) bool { return !isEntry(row) || strings.HasPrefix(row.at(0), "#") })
	byNumbers := len(unmarked) > 0 && count(unmarked, func(row Row) bool { return isPlainNumber(row.at(0)) }) == len(unmarked)
	return func(row Row) bool {
		first := row.at(0)
		if !slices.ContainsFunc(remarkMarks, func(mark string) bool { return strings.HasPrefix(first, mark) }) {
			return false
		}
		isName := isEntry(row) && (row.literal && numbered.MatchString(first) || !byNumbers && gauge.MatchString(first))
		return !isName && c.remarkMark(&Columns{}, row, isEntry(row)) != ""
	}
}

// numericColumns returns those after the first in which at least half of the cells that have a value are meant as numbers.
func numericColumns(rows []Row, width int) (columns []int) {
	first := width
	for _, row := range rows {
		first = min(first, slices.IndexFunc(row.Cells, isFilled))
		width = max(width, len(row.Cells))
	}
	values, figures := make([]int, width), make([]int, width)
	for _, row := range rows {
		for column, cell := range row.Cells {
			if isFigure(cell) {
				figures[column]++
			}
			if !isBlank(cell) {
				values[column]++
			}
		}
	}
	for column := first + 1; column < width; column++ {
		if figures[column] > 0 && 2*figures[column] >= values[column] {
			columns = append(columns, column)
		}
	}
	return columns
}

// firstColumn skips a sheet's empty margin.
func (c *cataloguePage) firstColumn() int {
	first := slices.IndexFunc(c.rows[c.header].Cells, isFilled)
	for _, row := range c.entries {
		first = min(first, slices.IndexFunc(row.Cells, isFilled))
	}
	return first
}
