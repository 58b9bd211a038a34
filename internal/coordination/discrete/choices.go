package discrete

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strconv"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/input/spec"
)

// choices are the discrete variables of a hierarchy, within some bounds.
type choices struct {
	variables  []spec.Variable // all, the continuous ones too
	used       []int           // the discrete ones on which something depends
	catalogues []spec.Catalogue
}

// limit narrows one variable.
type limit struct {
	Variable     int
	Lower, Upper float64
}

func newChoices(h *coordination.Hierarchy) *choices {
	c := &choices{variables: h.Variables, catalogues: spec.Catalogues(h.Variables)}
	for v, variable := range h.Variables {
		if spec.IsDiscrete(variable) && h.Top[v] >= 0 {
			c.used = append(c.used, v)
		}
	}
	return c
}

func (c *choices) isUsed(v int) bool {
	_, found := slices.BinarySearch(c.used, v)
	return found
}

// within returns the choices under further limits, with each bound at an allowed value, or nil if none is left.
func (c *choices) within(limits []limit) *choices {
	narrow := *c
	narrow.variables = slices.Clone(c.variables)
	for _, l := range limits {
		v := &narrow.variables[l.Variable]
		v.Lower, v.Upper = max(v.Lower, l.Lower), min(v.Upper, l.Upper)
	}
	for v := range narrow.variables {
		if narrow.variables[v].Restrict(nil) != nil {
			return nil
		}
	}
	for _, catalogue := range c.catalogues {
		rows := catalogue.Open(narrow.variables)
		if rows == nil {
			return nil
		}
		for _, v := range catalogue.Columns {
			column := &narrow.variables[v]
			column.Lower, column.Upper = math.Inf(1), math.Inf(-1)
			for _, row := range rows {
				column.Lower, column.Upper = min(column.Lower, column.Allowed.Values[row]), max(column.Upper, column.Allowed.Values[row])
			}
		}
	}
	return &narrow
}

// settled reports whether only one choice is left.
func (c *choices) settled() bool {
	return !slices.ContainsFunc(c.used, func(v int) bool { return c.variables[v].Lower < c.variables[v].Upper })
}

// round returns the allowed design nearest to x.
func (c *choices) round(x []float64) []float64 {
	rounded := make([]float64, len(x))
	for v := range x {
		rounded[v] = c.variables[v].Nearest(x[v])
	}
	for _, catalogue := range c.catalogues {
		used := slices.ContainsFunc(catalogue.Columns, c.isUsed)
		c.takeRow(rounded, catalogue, catalogue.NearestRow(c.variables, func(v int) float64 {
			if used && !c.isUsed(v) {
				return math.NaN()
			}
			return x[v]
		}))
	}
	return rounded
}

func (c *choices) takeRow(x []float64, catalogue spec.Catalogue, row int) {
	for _, v := range catalogue.Columns {
		x[v] = c.variables[v].Allowed.Values[row]
	}
}

// key is the same for allowed designs that make the same choice.
func (c *choices) key(x []float64) string {
	var key []byte
	for _, v := range c.used {
		key = binary.BigEndian.AppendUint64(key, math.Float64bits(x[v]+0))
	}
	return string(key)
}

// describe names the choice of an allowed design.
func (c *choices) describe(x []float64) string {
	words := make([]string, len(c.used))
	for i, v := range c.used {
		words[i] = c.variables[v].Name + "=" + strconv.FormatFloat(x[v], 'g', -1, 64)
	}
	return coordination.Summarize(words)
}

// relaxation is the solve from x in which the discrete variables may lie between their values.
func (c *choices) relaxation(x []float64) coordination.Job {
	job := coordination.Job{Start: x, Lower: make([]float64, len(x)), Upper: make([]float64, len(x)), Inner: true}
	for v, variable := range c.variables {
		job.Lower[v], job.Upper[v] = variable.Lower, variable.Upper
	}
	return job
}

// holding is the solve from an allowed design that keeps its choice.
func (c *choices) holding(x []float64) coordination.Job {
	job := c.relaxation(x)
	for v, variable := range c.variables {
		if spec.IsDiscrete(variable) {
			job.Lower[v], job.Upper[v] = x[v], x[v]
		}
	}
	return job
}

// neighbours returns the designs that differ from an allowed one by one step of one
// choice: to the next value, or to the next row in the order of any column that is used.
func (c *choices) neighbours(x []float64) (all [][]float64) {
	seen := map[string]bool{c.key(x): true}
	add := func(change func([]float64)) {
		y := slices.Clone(x)
		if change(y); !seen[c.key(y)] {
			seen[c.key(y)], all = true, append(all, y)
		}
	}
	for _, v := range c.used {
		for _, next := range steps(&c.variables[v], x[v]) {
			if c.variables[v].Allowed.Rows == nil {
				add(func(y []float64) { y[v] = next })
			}
		}
	}
	for _, catalogue := range c.catalogues {
		for _, row := range c.nextRows(catalogue, x) {
			add(func(y []float64) { c.takeRow(y, catalogue, row) })
		}
	}
	return all
}

// steps returns the allowed values on either side of x.
func steps(v *spec.Variable, x float64) []float64 {
	below, _ := v.Around(math.Nextafter(x, math.Inf(-1)))
	_, above := v.Around(math.Nextafter(x, math.Inf(1)))
	return slices.DeleteFunc([]float64{below, above}, func(y float64) bool { return math.IsInf(y, 0) })
}

func (c *choices) nextRows(catalogue spec.Catalogue, x []float64) (next []int) {
	columns := slices.DeleteFunc(slices.Clone(catalogue.Columns), func(v int) bool { return !c.isUsed(v) })
	for _, first := range columns {
		order := func(a, b int) (sign int) { // the other columns break ties
			for _, v := range append([]int{first}, columns...) {
				sign = cmp.Or(sign, cmp.Compare(c.variables[v].Allowed.Values[a], c.variables[v].Allowed.Values[b]))
			}
			return sign
		}
		rows := slices.CompactFunc(slices.SortedStableFunc(slices.Values(catalogue.Open(c.variables)), order), func(a, b int) bool { return order(a, b) == 0 })
		at, _ := slices.BinarySearchFunc(rows, catalogue.NearestRow(c.variables, func(v int) float64 { return x[v] }), order)
		next = slices.Concat(next, rows[max(at-1, 0):at], rows[at+1:min(at+2, len(rows))])
	}
	return next
}

// mostCutColumns limits the pairs of columns, whose number grows with its square.
const mostCutColumns = 6

// cuts tie each pair of a catalogue's columns to a strip that holds its rows. Bounds
// alone would let a relaxation take the mass of one row and the strength of another.
func (c *choices) cuts() (all []coordination.Cut) {
	for _, catalogue := range c.catalogues {
		rows := catalogue.Open(c.variables)
		free := slices.DeleteFunc(slices.Clone(catalogue.Columns), func(v int) bool {
			return !c.isUsed(v) || c.variables[v].Lower == c.variables[v].Upper
		})
		for i, b := range free {
			for _, a := range free[:min(i, mostCutColumns-1)] {
				all = append(all, c.strip(a, b, rows)...)
			}
		}
	}
	return all
}

// strip runs along the chord between the rows with the least and the largest a.
func (c *choices) strip(a, b int, rows []int) []coordination.Cut {
	as, bs := c.variables[a].Allowed.Values, c.variables[b].Allowed.Values
	byA := func(i, j int) int { return cmp.Compare(as[i], as[j]) }
	first, last := slices.MinFunc(rows, byA), slices.MaxFunc(rows, byA)
	slope := (bs[last] - bs[first]) / (as[last] - as[first])
	above := coordination.Cut{Variables: [2]int{a, b}, Weights: [2]float64{-slope, 1}, Limit: math.Inf(-1)}
	below := coordination.Cut{Variables: [2]int{a, b}, Weights: [2]float64{slope, -1}, Limit: math.Inf(-1)}
	for _, row := range rows {
		height := bs[row] - slope*as[row]
		above.Limit, below.Limit = max(above.Limit, height), max(below.Limit, -height)
	}
	return []coordination.Cut{above, below}
}

// heldShare of its size is all that a held choice counts for in a constraint's
// scale. In x ≤ 1e6·y with y held at 0, x must be 0, and not merely small beside 1e6.
const heldShare = 1e-6

// heldScale returns the scale of a variable that is held at x. A fit needs its true
// size, in which the next value is near.
func heldScale(v *spec.Variable, x float64, fitted bool) float64 {
	const stepsInSize = 3
	size := math.Abs(x)
	for _, next := range steps(v, x) {
		size = max(size, stepsInSize*math.Abs(next-x))
	}
	if size = cmp.Or(v.Scale, size, 1); fitted {
		return size
	}
	return heldShare * size
}
