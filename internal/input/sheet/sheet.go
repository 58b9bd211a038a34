package sheet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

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

	columns []int
	places  []place // of the rows' last numbers
}

type place struct{ line, column int }

// Cell names the cell of a row's last number, as in B7.
func (c *Columns) Cell(row int) string { return cellName(c.places[row].line, c.places[row].column) }

// File is a text file or a workbook.
type File struct {
	Data   []byte
	Sheet  string   // need only be named if several of a workbook's have the columns
	Titles []string // of all its columns, in place of a header; nil if it has one
}

// page is a text file, or a sheet of a workbook.
type page struct {
	rows      []Row
	header    int    // in rows
	separator rune   // 0 in a workbook
	mark      string // that made the header a remark, or empty
	unheaded  bool   // its header is from File.Titles
	sheet     string // empty in a text file
}

// Read returns the columns with the given names: a table's inputs, and then its output.
// With several inputs, a row whose output is empty, a dash or NaN is a hole, and is left out.
func Read(file File, names []string) (*Columns, error) {
	q := newRequest(byName(names), splitTitle)
	p, err := file.find(q)
	if err != nil {
		return nil, err
	}
	c, err := p.read(q)
	return c, p.blame(err)
}

// find returns the page that has the wanted columns.
func (f File) find(q *request) (*page, error) {
	if f.Titles == nil {
		return f.open(q)
	}
	titles := Row{Cells: f.Titles}
	m := q.match(titles)
	for k, w := range q.wanted {
		if m.columns[k] < 0 && !w.Optional {
			return nil, fmt.Errorf("columns does not list %s%s", typed.Quote(w.Names[0]), typed.Hint(w.Names[0], f.Titles, "add it in its place"))
		}
	}
	return f.openUnheaded(m.columns[slices.IndexFunc(q.wanted, func(w Wanted) bool { return !w.Optional })])
}

func (f File) openUnheaded(numericColumn int) (*page, error) {
	u := unheaded{f.Titles, numericColumn}
	p, err := f.open(u)
	if err == nil {
		u.head(p)
	}
	return p, err
}

// open finds the page that has the header.
func (f File) open(header finder) (*page, error) {
	switch {
	case bytes.HasPrefix(f.Data, []byte("PK\x03\x04")):
		return readWorkbook(f.Data, f.Sheet, header)
	case bytes.HasPrefix(f.Data, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("this is an old workbook, or has a password; save it as xlsx or CSV, without one")
	case f.Sheet != "":
		return nil, errors.New("this is no workbook, so it has no sheets; remove sheet")
	}
	return readText(f.Data, header)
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
		if err := header.doubt(column); err != nil {
			return nil, err
		}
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
	n, shown := p.notationOf(rows, c.columns), p.shownUnits(c, q)
	for _, row := range rows {
		numbers, output := make([]float64, len(c.columns)), c.columns[len(c.columns)-1]
		if severalInputs := len(c.columns) > 2; severalInputs && isGap(row.at(output)) {
			continue
		}
		for k, column := range c.columns {
			if numbers[k], err = n.read(row, column, shown[k]); err != nil {
				return nil, fmt.Errorf("cell %s, under %s: %w", cellName(row.Line, column), typed.Quote(q.wanted[k].Names[0]), err)
			}
		}
		c.Rows, c.places = append(c.Rows, numbers), append(c.places, place{row.Line, output})
	}
	return c, nil
}

// shownUnits returns the unit that the cells of each wanted column may show.
func (p *page) shownUnits(c *Columns, q *request) (shown []string) {
	for k, column := range c.columns {
		shown = append(shown, cmp.Or(shownUnit(p.rows[p.header].at(column), c.Units[k]), q.wanted[k].Unit))
	}
	return shown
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
