package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

// Catalogue is a table whose rows have names.
type Catalogue struct {
	Names    []string // of the rows
	Columns  []Column // all that have a title
	Warnings []string
}

// Column is a column of a catalogue.
type Column struct {
	Name        string // as formulas write it; no other column has it
	Title, Unit string
	Twin        string // the name of a later column that would have had this one's

	Values []float64 // one for each row, unless it has a flaw
	Flaw   error     // why it cannot be used. Only a use of it is a mistake

	IsNumeric bool // most of its cells are meant as numbers

	index int // in the page's rows
}

// ReadCatalogue reads the rows of a file that s selects.
func ReadCatalogue(file File, s Selection) (*Catalogue, error) {
	p, err := file.openCatalogue()
	if err != nil {
		return nil, err
	}
	c := &cataloguePage{page: p, notes: &Columns{}}
	if err := c.read(s); err != nil {
		return nil, p.blame(err)
	}
	for k := range c.Columns {
		c.Columns[k].Flaw = p.blame(c.Columns[k].Flaw)
	}
	c.Warnings = c.notes.Warnings
	return &c.Catalogue, nil
}

func (f File) openCatalogue() (*page, error) {
	if f.Titles != nil {
		return f.openUnheaded(-1)
	}
	return f.open(anyHeader{})
}

// cataloguePage is a catalogue while it is read.
type cataloguePage struct {
	*page
	Catalogue
	notes   *Columns // its columns are the numeric ones
	entries []Row
	strays  []Row // rows of words among the entries
}

func (c *cataloguePage) read(s Selection) error {
	if err := c.findEntries(); err != nil {
		return err
	}
	c.readTitles()
	c.nameColumns()
	// All rows teach the notation, so that a selection cannot change a number.
	n := c.notationOf(c.entries, c.notes.columns)
	if err := c.keepSelected(s); err != nil {
		return err
	}
	c.notes.warnOfHidden(c.entries)
	for k := range c.Columns {
		column := &c.Columns[k]
		if column.Unit == "" {
			column.Unit = commonUnit(cellsOf(c.entries, column.index))
		}
		column.Values, column.Flaw = c.numbers(column, n)
	}
	return c.nameRows(s.Names)
}

// numbers reads a column. Where the file's numbers leave the decimal mark open, the column's own may settle it.
func (c *cataloguePage) numbers(column *Column, n *notation) ([]float64, error) {
	header, k := c.rows[c.header], column.index
	if err := header.doubt(k); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(c.strays, func(row Row) bool { return !isBlank(row.at(k)) && row.at(k) != header.at(k) }); i >= 0 {
		return nil, errStray(c.strays[i], k)
	}
	values, unit := make([]float64, len(c.entries)), shownUnit(column.Title, column.Unit)
	var own *notation
	for i, row := range c.entries {
		var err error
		if values[i], err = n.read(row, k, unit); err == nil {
			continue
		}
		if x, isFraction := fraction(row.at(k), unit); isFraction {
			values[i] = x
			continue
		}
		if own == nil {
			own = c.notationOf(c.entries, []int{k})
		}
		if x, ownErr := own.read(row, k, unit); ownErr == nil && own.decimal["."]+own.decimal[","] > 0 {
			values[i] = x
			continue
		}
		if isGap(row.at(k)) {
			gaps := count(c.entries, func(row Row) bool { return isGap(row.at(k)) })
			err = fmt.Errorf("it has no value (rows without one: %d of %d); to leave those rows out, add require: [%s] to choose", gaps, len(c.entries), column.Name)
		}
		return nil, fmt.Errorf("cell %s, under %s: %w", cellName(row.Line, k), typed.Quote(column.Title), err)
	}
	return values, nil
}

var withOwnUnit = regexp.MustCompile(`^([$€£]) ?\d[\d.,]*$|^[-+]?\d[\d.,]*(?: ?([$€£])| (\pL.*))$`)

// commonUnit returns the unit that every cell has, as in $4.20 or 12 kg. Percentages are left out, as 5% may be meant as 0.05.
func commonUnit(cells []string) (unit string) {
	for _, cell := range cells {
		m := withOwnUnit.FindStringSubmatch(cell)
		if m == nil || unit != "" && m[1]+m[2]+m[3] != unit {
			return ""
		}
		unit = m[1] + m[2] + m[3]
	}
	if !units.IsKnown(unit) {
		return ""
	}
	return unit
}

var inchFraction = regexp.MustCompile(`^(?:(\d{1,4})(?: +|-))?(\d{1,3})/(2|4|8|16|32|64|128)$`)

// fraction reads the likes of 1 3/4, in which sizes in inches are printed. Other fractions are more likely dates or part numbers.
func fraction(cell, unit string) (x float64, ok bool) {
	if unit == "in" || unit == "inch" {
		cell = strings.TrimRight(cell, `"″`)
		if x, err := strconv.ParseFloat(cell, 64); err == nil && isPlainNumber(cell) && !isTwoFaced(cell) {
			return x, true
		}
	}
	m := inchFraction.FindStringSubmatch(cell)
	if m == nil {
		return 0, false
	}
	var parts [3]float64
	for i := range parts {
		parts[i], _ = strconv.ParseFloat(m[i+1], 64) // the pattern admits only numbers; a missing one is 0
	}
	return parts[0] + parts[1]/parts[2], parts[1] < parts[2]
}
