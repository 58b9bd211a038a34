// Package table turns values on a grid into a smooth function: a tensor product
// of cubic Hermite splines, whose slopes are limited so that they do not overshoot.
package table

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/units"
)

// The limits on a table. Each input doubles its memory, and makes a call four times dearer.
const (
	MaxInputs = 6
	MaxRows   = 250_000
)

// Table is a function of as many numbers as it has axes. It never changes.
type Table struct {
	Axes        []Axis
	Least, Most float64 // of the rows' outputs

	Holes   []Hole // nil for a full grid
	Missing int    // points of the grid that have no row

	// Coefficients has 2^d numbers for each point of the grid, for d inputs. Number
	// m is the value, differentiated once by each input k for which m has bit k.
	Coefficients []float64

	Digest [sha256.Size]byte // of the grid and its values, whatever the order of the rows
}

// Axis is one input.
type Axis struct {
	Name   string
	Knots  []float64 // ascending; at least two
	Stride int       // in Coefficients, from one knot to the next
}

// Range returns the first and the last knot.
func (a Axis) Range() (low, high float64) { return a.Knots[0], a.Knots[len(a.Knots)-1] }

// New returns the table through rows, each of which has the finite values of the inputs
// and then the output. They may come in any order, and leave holes in the grid.
// place names a row's output in errors.
func New(inputs []string, rows [][]float64, place func(row int) string) (*Table, error) {
	if len(rows) > MaxRows {
		return nil, fmt.Errorf("it has more than %d rows; keep fewer", MaxRows)
	}
	d := len(inputs)
	points := make([][]float64, len(rows))
	for i, row := range rows {
		points[i] = make([]float64, d)
		for k := range d {
			// A spreadsheet's 0.1 + 0.2 is the same knot as its 0.3, and -0 as 0.
			points[i][k] = units.Tidy(row[k]) + 0
		}
	}
	t := &Table{Axes: make([]Axis, d)}
	for k, name := range inputs {
		if t.Axes[k] = (Axis{Name: name, Knots: distinct(points, k)}); len(t.Axes[k].Knots) < 2 {
			return nil, fmt.Errorf("%s needs at least two different values, and has %d", name, len(t.Axes[k].Knots))
		}
	}
	values, err := t.onGrid(points, rows, place)
	if err != nil {
		return nil, err
	}
	t.digest(values)
	missing, err := t.findHoles(values)
	if err != nil {
		return nil, err
	}
	t.fit(values, missing)
	if slices.ContainsFunc(t.Coefficients, func(c float64) bool { return math.IsNaN(c - c) }) {
		return nil, errors.New("its slopes overflow; use other units")
	}
	return t, nil
}

func distinct(points [][]float64, k int) []float64 {
	values := make([]float64, len(points))
	for i, p := range points {
		values[i] = p[k]
	}
	slices.Sort(values)
	return slices.Clone(slices.Compact(values))
}

// onGrid returns the outputs in the order of the grid, with NaN where there is no row.
func (t *Table) onGrid(points, rows [][]float64, place func(int) string) ([]float64, error) {
	d, size := len(t.Axes), 1
	for _, a := range t.Axes {
		if size *= len(a.Knots); size > MaxRows {
			return nil, t.offGrid(fmt.Sprintf("its grid would have more than %d points", MaxRows))
		}
	}
	g, values, rowAt := t.grid(), slices.Repeat([]float64{math.NaN()}, size), make([]int, size)
	for i, point := range points {
		n := 0
		for k, a := range t.Axes {
			knot, _ := slices.BinarySearch(a.Knots, point[k])
			n += knot * g.strides[k]
		}
		if math.IsNaN(values[n]) {
			values[n], rowAt[n] = rows[i][d], i
		} else if values[n] != rows[i][d] {
			return nil, fmt.Errorf("at %s, %s has %g and %s has %g; keep one, or list the input that tells them apart",
				t.describe(point), place(rowAt[n]), values[n], place(i), rows[i][d])
		}
	}
	return values, nil
}

// offGrid is the error for rows that are scattered.
func (t *Table) offGrid(why string) error {
	finest := slices.MaxFunc(t.Axes, func(a, b Axis) int { return len(a.Knots) - len(b.Knots) })
	return fmt.Errorf("%s; several inputs need rows that share their values, and %s has %d different ones", why, finest.Name, len(finest.Knots))
}

// findHoles notes the range of the values, and replaces those that are NaN. It returns which those were, or nil.
func (t *Table) findHoles(values []float64) (missing []bool, err error) {
	t.Least, t.Most, missing = math.Inf(1), math.Inf(-1), make([]bool, len(values))
	for i, v := range values {
		if missing[i] = math.IsNaN(v); missing[i] {
			t.Missing++
		} else {
			t.Least, t.Most = min(t.Least, v), max(t.Most, v)
		}
	}
	if t.Missing == 0 {
		return nil, nil
	}
	g := t.grid()
	// Below this share, the rows are no grid with holes: they meet in a cell or two by chance.
	const fewestPresent = 0.1
	if !g.hasWholeCell(missing) || float64(len(values)-t.Missing) < fewestPresent*float64(len(values)) {
		point := make([]float64, len(t.Axes))
		for k, knot := range g.knots(slices.Index(missing, true)) {
			point[k] = t.Axes[k].Knots[knot]
		}
		return nil, t.offGrid("no row has " + t.describe(point) + ", and too little of the grid is whole")
	}
	g.fill(values, t.Least, t.Most)
	t.Holes, err = g.holes(missing)
	return missing, err
}

func (t *Table) describe(point []float64) string {
	words := make([]string, len(point))
	for k, x := range point {
		words[k] = fmt.Sprintf("%s = %g", t.Axes[k].Name, x)
	}
	return strings.Join(words, ", ")
}

func (t *Table) digest(values []float64) {
	var data []byte
	add := func(numbers []float64) {
		data = binary.AppendUvarint(data, uint64(len(numbers)))
		for _, x := range numbers {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
		}
	}
	for _, a := range t.Axes {
		add(a.Knots)
	}
	add(values)
	t.Digest = sha256.Sum256(data)
}
