package sheet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
)

// ReadMatrix reads a map that has one input's values along its top row, and the other's down its first column.
// Each row of the result has the input that runs down, the one that runs across, and the output. Empty cells give no row.
func ReadMatrix(file File) (*Columns, error) {
	p, err := file.open(matrixTop{})
	if err != nil {
		return nil, err
	}
	c, err := p.matrix()
	return c, p.blame(err)
}

// matrixTop finds the top row of a matrix.
type matrixTop struct{}

func (matrixTop) startsWith(string) bool { return false }

func (matrixTop) noHeader([]Row) error {
	return errors.New("there is no matrix; it needs a top row with the values of one input, and below that rows that each start with a value of the other")
}

// topValues returns where the figures stand with which a row ends.
func topValues(row Row) (start, end int) {
	end = len(row.Cells)
	for end > 0 && row.Cells[end-1] == "" {
		end--
	}
	start = end
	for start > 0 && isFigure(row.Cells[start-1]) {
		start--
	}
	return start, end
}

func (matrixTop) findHeader(rows []Row) int {
	for i, row := range rows {
		if start, end := topValues(row); end-start >= 2 && !slices.ContainsFunc(row.Cells[start:end], uncut.MatchString) && slices.ContainsFunc(rows[i+1:], hasFigures) {
			return i
		}
	}
	return -1
}

// uncut finds several numbers in one cell, as when 0,5 1,5 is split at its commas.
var uncut = regexp.MustCompile(`[;\t|]|\d +[-+]?\d{1,2}$|\d  `)

func hasFigures(row Row) bool { return len(row.Cells) > 1 && slices.ContainsFunc(row.Cells, isFigure) }

func (p *page) matrix() (*Columns, error) {
	top, start, err := p.alignTop()
	if err != nil {
		return nil, err
	}
	c := &Columns{}
	for column := start - 1; column < len(top.Cells); column++ {
		c.columns, c.Units = append(c.columns, column), append(c.Units, "")
	}
	rows, err := p.body(c, layout{isSummary: func(row Row) bool { return IsSummary(label(row)) }, isShifted: p.isShifted})
	if err != nil {
		return nil, err
	}
	n := p.notationOf(append(slices.Clip(rows), top), c.columns)
	read := func(row Row, column int) float64 {
		x, cause := n.read(row, column, "")
		if cause != nil && err == nil {
			err = fmt.Errorf("cell %s: %w", cellName(row.Line, column), cause)
		}
		return x
	}
	var across []float64
	for _, column := range c.columns[1:] {
		across = append(across, read(top, column))
	}
	descending := slices.Clone(across)
	if slices.Reverse(descending); err == nil && !slices.IsSorted(across) && !slices.IsSorted(descending) {
		return nil, fmt.Errorf("the values in row %d neither rise nor fall; a matrix needs a top row with the values of one input", top.Line)
	}
	for _, row := range rows {
		down := read(row, start-1)
		for k, column := range c.columns[1:] {
			if !isGap(row.at(column)) {
				c.Rows, c.places = append(c.Rows, []float64{down, across[k], read(row, column)}), append(c.places, place{row.Line, column})
			}
		}
	}
	c.Units = make([]string, 3)
	return c, err
}

var zero = regexp.MustCompile(`^0([.,]0*)?([eE][-+]?0+)?$`)

// alignTop makes the top row a header whose values stand above their columns, and returns the column of the first.
func (p *page) alignTop() (top Row, start int, err error) {
	top = p.rows[p.header]
	start, end := topValues(top)
	top.Cells = top.Cells[:end]
	width, labelled := 0, false // of the rows below, and whether they have numbers before start
	for _, row := range p.rows[p.header+1:] {
		if _, last := topValues(row); hasFigures(row) && p.remarkMark(&Columns{}, row, true) == "" {
			width, labelled = max(width, last), labelled || isFigure(row.at(start-1))
		}
	}
	switch count := end - start; {
	case width == count+1 && (p.separator == Blanks || start == 0): // the corner has no cell, or several words
		top.Cells, start = append([]string{""}, top.Cells[start:]...), 1
	case labelled && p.separator != Blanks:
	case zero.MatchString(top.Cells[start]) || top.Cells[start] == fmt.Sprint(count-1):
		// MATLAB and NumPy put a 0 in the corner, and gnuplot the number of columns.
		start++
	default:
		return top, 0, fmt.Errorf("the corner of the matrix, %s, has a number; leave it empty, or add a top row if there is none", cellName(top.Line, start))
	}
	p.rows[p.header] = top
	return top, start, nil
}
