package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

var (
	summary    = regexp.MustCompile(`(?i)^((grand |sub-? ?)?totals?|sum|average|mean|summe|gesamt):?$`)
	errorValue = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/A|#+)$`)
)

// IsSummary tells whether a cell is the label of a row that sums up the others.
func IsSummary(cell string) bool { return cell != "" && cell[0] >= 'A' && summary.MatchString(cell) }

// isErrorValue tells whether a cell is a spreadsheet's #DIV/0! or the like.
func isErrorValue(cell string) bool {
	return strings.HasPrefix(cell, "#") && errorValue.MatchString(cell)
}

func isFilled(cell string) bool { return cell != "" }

// label returns the first cell that is not empty.
func label(row Row) string { return row.at(slices.IndexFunc(row.Cells, isFilled)) }

// layout holds the rules in which the kinds of table differ.
type layout struct{ isSummary, isShifted func(Row) bool }

// body returns the rows that hold data. Remarks may stand above and below
// those. Among them, one may be the header of another table.
func (p *page) body(c *Columns, l layout) (rows []Row, err error) {
	header := p.rows[p.header]
	for _, row := range p.rows[:p.header] {
		if c.all(row, looksNumeric) && !p.isShifted(row) {
			c.warn("row %d has numbers, but stands above the header and is left out", row.Line)
		}
	}
	var remark *Row
	for _, row := range p.rows[p.header+1:] {
		isData := c.any(row, looksNumeric) || c.any(row, isErrorValue)
		repeats := !slices.ContainsFunc(c.columns, func(column int) bool { return row.at(column) != header.at(column) })
		switch mark := p.remarkMark(c, row, isData); {
		case repeats, !c.any(row, isFilled) && mark == "":
		case mark != "":
			if bare := p.unmarked(row, mark); c.all(bare, looksNumeric) && !p.isShifted(bare) {
				c.warn("row %d starts with %s, so it is left out", row.Line, mark)
			} else if row.Line == header.Line+1 && c.all(bare, isBracketed) {
				c.takeUnits(bare)
			}
		case l.isSummary(row):
			c.warn("row %d sums up the others, so it is left out", row.Line)
		case rows == nil && (!isData || c.all(row, isBracketed)):
			if c.all(row, isFilled) || row.Line == header.Line+1 {
				c.takeUnits(row)
			}
		case !isData:
			remark = cmp.Or(remark, &row)
		case remark != nil:
			column := c.columns[slices.IndexFunc(c.columns, func(column int) bool { return remark.at(column) != "" })]
			return nil, fmt.Errorf("cell %s: %s stands among the numbers; keep one table in a file or sheet, or start a remark with #",
				cellName(remark.Line, column), typed.Quote(remark.at(column)))
		case l.isShifted(row):
			return nil, fmt.Errorf("row %d has %d cells, which do not fit the header; put a value in quotes if it has the separator in it, and leave none out",
				row.Line, len(row.Cells))
		default:
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// remarkMark returns the mark that makes a row a remark, or "".
func (p *page) remarkMark(c *Columns, row Row, isData bool) string {
	first := row.at(0)
	for _, mark := range remarkMarks {
		switch {
		case !strings.HasPrefix(first, mark):
		case mark == "#" && slices.Contains(c.columns, 0) && isErrorValue(first):
		case mark == "#", mark == p.mark, !isData, p.separator == Blanks && first == mark:
			return mark
		}
	}
	return ""
}

// unmarked returns a remark as the row that it would be without its mark.
func (p *page) unmarked(row Row, mark string) Row {
	row.Cells = slices.Clone(row.Cells)
	if row.Cells[0] = strings.TrimLeft(row.Cells[0], mark+" "); row.Cells[0] == "" && p.separator == Blanks {
		row.Cells = row.Cells[1:]
	}
	return row
}

// isBracketed tells whether a cell may be a unit such as (1/s), which has a digit but is no number.
func isBracketed(cell string) bool {
	inner := strings.Trim(cell, "()[]")
	return len(inner) == len(cell)-len("()") && !isPlainNumber(inner)
}

// takeUnits reads a row of units below the header.
func (c *Columns) takeUnits(row Row) {
	for k, column := range c.columns {
		c.Units[k] = cmp.Or(c.Units[k], strings.Trim(row.at(column), "[]()-"))
	}
}

// isShifted tells whether a row's cells may not lie under their titles, as when 0,5 is split at its comma.
func (p *page) isShifted(row Row) bool {
	titles := p.rows[p.header].Cells
	switch p.separator {
	case 0:
		return false
	case Blanks:
		return len(row.Cells) != len(titles)
	}
	titled := len(titles)
	for titles[titled-1] == "" {
		titled--
	}
	return slices.ContainsFunc(row.Cells[min(len(titles), len(row.Cells)):], isFilled) ||
		p.separator == ',' && len(row.Cells) > titled && looksNumeric(row.Cells[titled])
}
