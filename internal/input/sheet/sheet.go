package sheet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/cascade/cascade/internal/input/typed"
)

// The limits on a file, with the columns that are not read. The first two are Excel's.
const (
	maxLines   = 1 << 20
	maxColumns = 1 << 14
	maxCells   = 10_000_000
)

var errTooLarge = fmt.Errorf("it has more than %d rows or %d cells; keep only what is needed", maxLines, maxCells)

// Columns are the numbers under some titles.
type Columns struct {
	Rows     [][]float64 // each with a number for each title
	Units    []string    // as the header gives them, or empty
	Warnings []string

	lines, columns []int
}

// Cell names the cell of a number, as in B7.
func (c *Columns) Cell(row, column int) string { return cellName(c.lines[row], c.columns[column]) }

func cellName(line, column int) string {
	letters, err := excelize.ColumnNumberToName(column + 1)
	if err != nil {
		return fmt.Sprintf("R%dC%d", line, column+1)
	}
	return letters + strconv.Itoa(line)
}

// page is a text file, or a sheet of a workbook.
type page struct {
	rows      []Row
	header    int    // in rows
	separator rune   // 0 in a workbook
	sheet     string // empty in a text file
}

// Read returns the columns with the given names from a text file or a workbook.
// A workbook's sheet need only be named if several have them all.
func Read(data []byte, sheet string, names []string) (*Columns, error) {
	p, err := open(data, sheet, names)
	if err != nil {
		return nil, err
	}
	c, err := p.read(names)
	return c, p.blame(err)
}

// open finds the page whose header has the names. Without names, any header will do.
func open(data []byte, sheet string, names []string) (p *page, err error) {
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		p, err = readWorkbook(data, sheet, names)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = errors.New("this is an old workbook, or has a password; save it as xlsx or CSV, without one")
	case sheet != "":
		err = errors.New("this is no workbook, so it has no sheets; remove sheet")
	default:
		p, err = readText(data, names)
	}
	return p, err
}

func (p *page) blame(err error) error {
	if err != nil && p.sheet != "" {
		return fmt.Errorf("sheet %s: %w", typed.Quote(p.sheet), err)
	}
	return err
}

func (p *page) read(names []string) (*Columns, error) {
	header := p.rows[p.header]
	columns, err := columnsOf(header, names)
	if err != nil {
		return nil, err
	}
	c := &Columns{columns: columns}
	for _, title := range c.pick(header) {
		_, unit := splitTitle(title)
		c.Units = append(c.Units, unit)
	}
	for _, row := range p.rows[:p.header] {
		if !slices.ContainsFunc(c.pick(row), func(cell string) bool { return !looksNumeric(cell) }) {
			c.warn("row %d has numbers, but stands above the header and is left out", row.Line)
		}
	}
	rows, err := p.body(c)
	if err != nil {
		return nil, err
	}
	return c, c.convert(rows, names, p.separator == ';')
}

// pick returns the wanted cells of a row.
func (c *Columns) pick(row Row) []string {
	cells := make([]string, len(c.columns))
	for k, column := range c.columns {
		if column < len(row.Cells) {
			cells[k] = row.Cells[column]
		}
	}
	return cells
}

func (c *Columns) warn(format string, args ...any) {
	const most = 5
	if len(c.Warnings) < most {
		c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
	}
}

var (
	summary    = regexp.MustCompile(`(?i)^((grand |sub-? ?)?totals?|sum|average|mean|summe|gesamt):?$`)
	errorValue = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/A|#+)$`)
)

// body returns the wanted cells of the rows that hold data. Remarks may stand
// above and below those. Among them, one may be the header of another table.
func (p *page) body(c *Columns) (rows []Row, err error) {
	header := p.rows[p.header]
	var remark *Row
	for _, row := range p.rows[p.header+1:] {
		cells := c.pick(row)
		isData := slices.ContainsFunc(cells, func(cell string) bool { return looksNumeric(cell) || errorValue.MatchString(cell) })
		switch {
		case strings.Join(cells, "") == "", slices.Equal(cells, c.pick(header)):
		case strings.HasPrefix(row.Cells[0], "#") && (c.columns[0] != 0 || !errorValue.MatchString(cells[0])):
			if !slices.ContainsFunc(cells, func(cell string) bool { return !looksNumeric(cell) || cell[0] == '#' }) {
				c.warn("row %d starts with #, so it is left out", row.Line)
			}
		case slices.ContainsFunc(row.Cells, IsSummary):
			c.warn("row %d sums up the others, so it is left out", row.Line)
		case !isData && rows == nil:
			if !slices.Contains(cells, "") || row.Line == header.Line+1 {
				c.takeUnits(cells)
			}
		case !isData:
			remark = cmp.Or(remark, &Row{row.Line, cells})
		case remark != nil:
			k := slices.IndexFunc(remark.Cells, func(cell string) bool { return cell != "" })
			return nil, fmt.Errorf("cell %s: %s stands among the numbers; keep one table in a file or sheet, or start a remark with #",
				cellName(remark.Line, c.columns[k]), typed.Quote(remark.Cells[k]))
		case p.isShifted(row):
			return nil, fmt.Errorf("row %d has %d cells, which do not fit the header; put a value in quotes if it has the separator in it, and leave none out",
				row.Line, len(row.Cells))
		default:
			rows = append(rows, Row{row.Line, cells})
		}
	}
	if rows == nil {
		return nil, fmt.Errorf("there are no numbers below the header in row %d", header.Line)
	}
	return rows, nil
}

// takeUnits reads a row of units below the header.
func (c *Columns) takeUnits(cells []string) {
	for k, cell := range cells {
		c.Units[k] = cmp.Or(c.Units[k], strings.Trim(cell, "[]()-"))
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
	return strings.Join(row.Cells[min(len(titles), len(row.Cells)):], "") != "" ||
		p.separator == ',' && len(row.Cells) > titled && looksNumeric(row.Cells[titled])
}

func (c *Columns) convert(rows []Row, names []string, semicolons bool) error {
	n := notation{map[string]bool{}, map[string]bool{}, semicolons}
	for _, row := range rows {
		for _, cell := range row.Cells {
			n.learn(cell)
		}
	}
	for _, row := range rows {
		numbers := make([]float64, len(names))
		for k, cell := range row.Cells {
			var err error
			if cell == "" {
				err = errors.New("it is empty; write a number, or remove the row")
			} else {
				numbers[k], err = n.number(cell)
			}
			if err != nil {
				return fmt.Errorf("cell %s, under %s: %w", cellName(row.Line, c.columns[k]), typed.Quote(names[k]), err)
			}
		}
		c.Rows, c.lines = append(c.Rows, numbers), append(c.lines, row.Line)
	}
	return nil
}

// IsSummary tells whether a cell is the label of a row that sums up the others.
func IsSummary(cell string) bool { return summary.MatchString(cell) }
