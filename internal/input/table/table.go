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
// and then the output. They may come in any order. place names a row's output in errors.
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
	t.Least, t.Most = slices.Min(values), slices.Max(values)
	t.digest(values)
	t.fit(values)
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

// onGrid returns the outputs in the order of the grid, in which the last input runs fastest.
func (t *Table) onGrid(points, rows [][]float64, place func(int) string) ([]float64, error) {
	d := len(t.Axes)
	order := make([]int, len(points))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return slices.Compare(points[i], points[j]) })
	var values []float64
	last := -1
	for _, i := range order {
		if last >= 0 && slices.Equal(points[i], points[last]) {
			if rows[i][d] != rows[last][d] {
				return nil, fmt.Errorf("at %s, %s has %g and %s has %g; keep one, or list the input that tells them apart",
					t.describe(points[i]), place(last), rows[last][d], place(i), rows[i][d])
			}
			continue
		}
		if next, _ := t.point(len(values)); !slices.Equal(points[i], next) {
			break
		}
		values, last = append(values, rows[i][d]), i
	}
	if missing, exists := t.point(len(values)); exists {
		return nil, fmt.Errorf("no row has %s; several inputs need a full grid, with a row for each combination", t.describe(missing))
	}
	return values, nil
}

// point returns point n of the grid, if it has that many.
func (t *Table) point(n int) (p []float64, exists bool) {
	p = make([]float64, len(t.Axes))
	for k, a := range slices.Backward(t.Axes) {
		p[k], n = a.Knots[n%len(a.Knots)], n/len(a.Knots)
	}
	return p, n == 0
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
