package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/xuri/excelize/v2"

	"github.com/cascade/cascade/internal/input/typed"
)

// The limits on a file, with the columns that are not read. The first is Excel's.
const (
	maxLines = 1 << 20
	maxCells = 10_000_000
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
	mark      string // that made the header a remark, or empty
	sheet     string // empty in a text file
}

// Read returns the columns with the given names from a text file or a workbook.
// A workbook's sheet need only be named if several have them all.
func Read(data []byte, sheet string, names []string) (*Columns, error) {
	q := newRequest(byName(names), splitTitle)
	p, err := open(data, sheet, q)
	if err != nil {
		return nil, err
	}
	c, err := p.read(q)
	return c, p.blame(err)
}

// open finds the page that has the header.
func open(data []byte, sheet string, f finder) (p *page, err error) {
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		p, err = readWorkbook(data, sheet, f)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		err = errors.New("this is an old workbook, or has a password; save it as xlsx or CSV, without one")
	case sheet != "":
		err = errors.New("this is no workbook, so it has no sheets; remove sheet")
	default:
		p, err = readText(data, f)
	}
	return p, err
}

func (p *page) blame(err error) error {
	if err != nil && p.sheet != "" {
		return fmt.Errorf("sheet %s: %w", typed.Quote(p.sheet), err)
	}
	return err
}

// locate returns the wanted columns with their units, and as yet no rows.
func (p *page) locate(q *request) (*Columns, error) {
	header := p.rows[p.header]
	m := q.match(header)
	if m.clash != nil {
		return nil, m.clash
	}
	c := &Columns{columns: m.columns, Units: make([]string, len(m.columns))}
	for k, column := range c.columns {
		_, c.Units[k] = q.split(header.at(column))
	}
	return c, nil
}

func (p *page) read(q *request) (*Columns, error) {
	c, err := p.locate(q)
	if err != nil {
		return nil, err
	}
	rows, err := p.body(c, layout{
		isSummary: func(row Row) bool { return slices.ContainsFunc(row.Cells, IsSummary) },
		isShifted: p.isShifted,
	})
	if err != nil {
		return nil, err
	} else if rows == nil {
		return nil, fmt.Errorf("there are no numbers below the header in row %d", p.rows[p.header].Line)
	}
	n := p.notationOf(rows, c.columns)
	for _, row := range rows {
		numbers := make([]float64, len(c.columns))
		for k, column := range c.columns {
			if numbers[k], err = n.number(row.at(column)); err != nil {
				return nil, fmt.Errorf("cell %s, under %s: %w", cellName(row.Line, column), typed.Quote(q.wanted[k].Names[0]), err)
			}
		}
		c.Rows, c.lines = append(c.Rows, numbers), append(c.lines, row.Line)
	}
	return c, nil
}

// any tells whether one of a row's wanted cells passes a test.
func (c *Columns) any(row Row, test func(cell string) bool) bool {
	return slices.ContainsFunc(c.columns, func(column int) bool { return column >= 0 && test(row.at(column)) })
}

// all tells whether each does.
func (c *Columns) all(row Row, test func(cell string) bool) bool {
	return !c.any(row, func(cell string) bool { return !test(cell) })
}

func (c *Columns) warn(format string, args ...any) {
	const most = 5
	if len(c.Warnings) < most {
		c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
	}
}
