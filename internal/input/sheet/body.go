package sheet

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

var summary = regexp.MustCompile(`(?i)^((grand |sub-? ?)?totals?|sum|average|mean|summe|gesamt):?$`)

// IsSummary tells whether a cell is the label of a row that sums up the others.
func IsSummary(cell string) bool { return cell != "" && cell[0] >= 'A' && summary.MatchString(cell) }

// label returns the first cell that is not empty.
func label(row Row) string { return row.at(slices.IndexFunc(row.Cells, isFilled)) }

// layout holds the rules in which the kinds of table differ.
type layout struct {
	isSummary func(Row) bool
	isShifted func(*Columns, Row) bool
}

// body returns the rows that hold data. Remarks may stand above and below
// those. Among them, one may be the header of another table.
func (p *page) body(c *Columns, l layout) (rows []Row, err error) {
	header := p.rows[p.header]
	p.warnOfPreamble(c)
	below := p.rows[p.header+1:]
	// If every row starts with the likes of #12, those are their numbers, and cross nothing out.
	areNumbered := !slices.Contains(c.columns, 0) && !slices.ContainsFunc(below, func(row Row) bool { return c.any(row, isFigure) && !strings.HasPrefix(row.at(0), "#") })
	var remark *Row
	for _, row := range below {
		isData := c.any(row, isFigure)
		repeats := !slices.ContainsFunc(c.columns, func(column int) bool { return row.at(column) != header.at(column) })
		switch mark := p.remarkMark(c, row, isData); {
		case repeats, !c.any(row, isFilled) && mark == "":
		case mark != "" && (!areNumbered || !numbered.MatchString(row.at(0))):
			if bare := p.unmarked(row, mark); c.all(bare, looksNumeric) && !p.isShifted(c, bare) {
				c.warn("row %d starts with %s, so it is left out", row.Line, mark)
			} else if row.Line == header.Line+1 && c.all(bare, isBracketed) {
				c.takeUnits(bare)
			}
		case l.isSummary(row):
			c.warn("row %d sums up the others, so it is left out", row.Line)
		case rows == nil && !isData:
			if c.all(row, isFilled) || row.Line == header.Line+1 {
				c.takeUnits(row)
			}
		case !isData:
			remark = cmp.Or(remark, &row)
		case remark != nil:
			column := c.columns[slices.IndexFunc(c.columns, func(column int) bool { return remark.at(column) != "" })]
			return nil, errStray(*remark, column)
		case l.isShifted(c, row):
			return nil, errShifted(row)
		default:
			rows = append(rows, row)
		}
	}
	c.warnOfHidden(rows)
	return rows, nil
}

func errStray(row Row, column int) error {
	return fmt.Errorf("cell %s: %s stands among the numbers; keep one table in a file or sheet, or start a remark with #",
		cellName(row.Line, column), typed.Quote(row.at(column)))
}

func errShifted(row Row) error {
	return fmt.Errorf("row %d has %d cells, which do not fit the header; put a value in quotes if it has the separator in it, and leave none out",
		row.Line, len(row.Cells))
}

// warnOfPreamble points at what looks like data above the header. Prose with some numbers in it does not.
func (p *page) warnOfPreamble(c *Columns) {
	for _, row := range p.rows[:p.header] {
		switch figures, filled := count(row.Cells, looksNumeric), count(row.Cells, isFilled); {
		case p.unheaded:
			if figures == filled && filled > 1 {
				c.warn("row %d has numbers, but does not fit the columns and is left out", row.Line)
			}
		case c.all(row, looksNumeric) && 2*figures >= filled:
			c.warn("row %d has numbers, but stands above the header and is left out", row.Line)
		}
	}
}

// warnOfHidden tells of rows that the user may believe gone. A filter hides them as well as a wish to be rid of them.
func (c *Columns) warnOfHidden(rows []Row) {
	isHidden := func(row Row) bool { return row.hidden }
	if i := slices.IndexFunc(rows, isHidden); i >= 0 {
		c.warn("hidden rows are read like the others (%d in all, from row %d); delete those that are not to count", count(rows, isHidden), rows[i].Line)
	}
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

// takeUnits reads a row of units below the header.
func (c *Columns) takeUnits(row Row) {
	for k, column := range c.columns {
		c.Units[k] = cmp.Or(c.Units[k], bareUnit(row.at(column)))
	}
}

// bareUnit takes the brackets off a cell in a row of units, but not those in W/(m K). A dash means none.
func bareUnit(cell string) string {
	if strings.IndexAny(cell, "([") == 0 && strings.LastIndexAny(cell, ")]") == len(cell)-1 {
		cell = strings.TrimSpace(cell[1 : len(cell)-1])
	}
	return strings.Trim(cell, "-–")
}

// isShifted tells whether a row's cells may not lie under their titles, as when 0,5 is split at its comma.
func (p *page) isShifted(c *Columns, row Row) bool {
	titles := p.rows[p.header].Cells
	// A shift among the wanted cells would push a number into the next. With words there, it is only a note that has the separator in it.
	if next := slices.Max(c.columns) + 1; len(row.Cells) > len(titles) && isFigure(row.at(next-1)) && isNote(row.at(next), next < len(titles)) {
		return false
	}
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

// isNote tells whether a cell is words in a column that has a title, or starts a remark.
func isNote(cell string, titled bool) bool {
	startsRemark := slices.ContainsFunc(remarkMarks, func(mark string) bool { return strings.HasPrefix(cell, mark) })
	return !isFigure(cell) && !isGap(cell) && !saysFailed(cell) && (titled || startsRemark)
}
