package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// Catalogue is a table whose first column names the rows. It holds all the other columns that are numbers.
type Catalogue struct {
	*Columns
	Titles []string // of the columns, without their units
	Names  []string // of the rows
}

var errNoCatalogue = errors.New("there is no header above rows of numbers; write one such as name,area, and then rows such as IPE 200,28.5")

// ReadCatalogue reads a text file or a workbook. A workbook's sheet need only be named if several hold a table.
func ReadCatalogue(data []byte, sheet string) (*Catalogue, error) {
	p, err := open(data, sheet, anyHeader{})
	if err != nil {
		return nil, err
	}
	c, err := p.catalogue()
	return c, p.blame(err)
}

// isEntry tells a row of data from a header, whose titles may have digits too.
func isEntry(row Row) bool {
	return len(row.Cells) > 1 && slices.ContainsFunc(row.Cells[1:], func(cell string) bool {
		return looksNumeric(cell) && !strings.ContainsAny(cell, "([")
	})
}

// anyHeader finds a header without knowing its titles.
type anyHeader struct{}

func (anyHeader) noHeader([]Row) error   { return errNoCatalogue }
func (anyHeader) startsWith(string) bool { return false }

// findHeader returns the first of the fullest rows of titles that have data below them, or -1.
// A preamble may have numbers too, so a much fuller row further down still wins.
func (anyHeader) findHeader(rows []Row) int {
	header, found, most := -1, -1, 0
	for i, row := range rows {
		if isEntry(row) {
			found = header
		} else if len(row.Cells) > 1 && filled(row) > most && (found < 0 || filled(row) > 2*most) {
			header, most = i, filled(row)
		}
	}
	return found
}

// filled counts the cells after the first that are not empty.
func filled(row Row) (count int) {
	for _, cell := range row.Cells[1:] {
		if cell != "" {
			count++
		}
	}
	return count
}

func (p *page) catalogue() (*Catalogue, error) {
	header := p.rows[p.header]
	entries := slices.DeleteFunc(slices.Clone(p.rows[p.header+1:]), func(row Row) bool {
		return !isEntry(row) || strings.HasPrefix(row.Cells[0], "#") || slices.ContainsFunc(row.Cells, IsSummary)
	})
	cell := Row.at
	first := 0 // a sheet may have an empty margin
	for cell(header, first) == "" && !slices.ContainsFunc(entries, func(row Row) bool { return cell(row, first) != "" }) {
		first++
	}
	var titles, warnings []string
	for column := first + 1; column < len(header.Cells); column++ {
		numbers := 0
		for _, row := range entries {
			if looksNumeric(cell(row, column)) {
				numbers++
			}
		}
		title := header.Cells[column]
		switch gap := slices.IndexFunc(entries, func(row Row) bool { return cell(row, column) == "" }); {
		case title == "" || 2*numbers < len(entries):
		case gap >= 0:
			warnings = append(warnings, fmt.Sprintf("cell %s is empty, so the column %s is left out", cellName(entries[gap].Line, column), typed.Quote(title)))
		default:
			titles = append(titles, title)
		}
	}
	if titles == nil {
		return nil, errors.New("no column after the first has a title and a number in every row; the first column names the rows")
	}
	columns, err := p.read(newRequest(byName(titles), splitTitle))
	if err != nil {
		return nil, err
	}
	c := &Catalogue{Columns: columns}
	c.Warnings = append(c.Warnings, warnings...)
	for _, title := range titles {
		name, _ := splitTitle(title)
		c.Titles = append(c.Titles, name)
	}
	seen := map[string]int{}
	for _, line := range c.lines {
		i, _ := slices.BinarySearchFunc(p.rows, line, func(row Row, line int) int { return row.Line - line })
		name := cell(p.rows[i], first)
		if name == "" {
			return nil, fmt.Errorf("cell %s is empty; the first column names each row", cellName(line, first))
		} else if other, twice := seen[name]; twice {
			return nil, fmt.Errorf("the rows %d and %d are both named %s; rename one", other, line, typed.Quote(name))
		}
		seen[name], c.Names = line, append(c.Names, name)
	}
	return c, nil
}
