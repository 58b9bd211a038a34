package sheet

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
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

// figureSpan returns the column of a row's first figure, and the one after its last.
func figureSpan(row Row) (start, end int) {
	start, end = slices.IndexFunc(row.Cells, isFigure), len(row.Cells)
	for end > 0 && !isFigure(row.Cells[end-1]) {
		end--
	}
	return start, end
}

func (matrixTop) findHeader(rows []Row) int {
	for i, row := range rows {
		figures := count(row.Cells, isFigure)
		isUncut := func(cell string) bool { return isFigure(cell) && uncut.MatchString(cell) }
		if figures >= 2 && 2*figures >= filled(row) && !slices.ContainsFunc(row.Cells, isUncut) && slices.ContainsFunc(rows[i+1:], hasFigures) {
			return i
		}
	}
	return -1
}

// uncut finds several numbers in one cell, as when 0,5 1,5 is split at its commas.
var uncut = regexp.MustCompile(`[;\t|]|\d +[-+]?\d{1,2}$|\d  `)

func hasFigures(row Row) bool { return count(row.Cells, isFigure) >= 2 }

func (p *page) matrix() (*Columns, error) {
	columns, err := p.alignTop()
	if err != nil {
		return nil, err
	}
	top, c := p.rows[p.header], &Columns{columns: columns, Units: make([]string, len(columns))}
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
		down := read(row, columns[0])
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

// alignTop makes the top row a header whose values stand above their columns. It returns the columns of the matrix: the
// first has the input that runs down. The rows below say which those are, so that a bad cell at the top cannot drop one.
func (p *page) alignTop() (columns []int, err error) {
	top, used := &p.rows[p.header], map[int]bool{}
	for _, row := range p.rows[p.header+1:] {
		if !hasFigures(row) || p.remarkMark(&Columns{}, row, true) != "" {
			continue
		}
		for column, cell := range row.Cells {
			if isFigure(cell) {
				used[column] = true
			}
		}
	}
	if columns = slices.Sorted(maps.Keys(used)); columns == nil {
		return nil, matrixTop{}.noHeader(nil)
	}
	start, end := figureSpan(*top)
	if across := end - start; (p.separator == Blanks || p.separator != 0 && start == 0) && columns[0] == 0 && columns[len(columns)-1] == across {
		top.Cells = append([]string{""}, top.Cells[start:end]...) // the corner has no cell, or several words
	}
	// MATLAB and NumPy put a 0 in the corner, and gnuplot the number of columns.
	// Below a full row, that is rather the first row of data, under a top row that has no numbers.
	corner, belowFullRow := top.at(columns[0]), slices.ContainsFunc(p.rows[:p.header], func(row Row) bool { return count(row.Cells, isFilled) >= len(columns)-1 })
	if isFigure(corner) && (belowFullRow || !zero.MatchString(corner) && corner != strconv.Itoa(len(columns)-1)) {
		return nil, fmt.Errorf("the corner of the matrix, %s, has a number; leave it empty, or put a row of bare numbers on top", cellName(top.Line, columns[0]))
	}
	return columns, nil
}
