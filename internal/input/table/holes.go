package table

import (
	"fmt"
	"math"
	"slices"
)

// maxHoles bounds the constraints that one call of a table adds.
const maxHoles = 1000

// Hole is a box of the inputs, without its faces, in which a value would rest on a point of the grid that has no row.
// It has no end where it reaches the table's edge. Holes may overlap.
type Hole struct{ Low, High []float64 }

// grid numbers the points so that the last input runs fastest.
type grid struct {
	axes    []Axis
	strides []int
}

func (t *Table) grid() grid {
	g := grid{t.Axes, make([]int, len(t.Axes))}
	stride := 1
	for k, a := range slices.Backward(t.Axes) {
		g.strides[k], stride = stride, stride*len(a.Knots)
	}
	return g
}

// knot returns the index of a point's knot on axis k.
func (g grid) knot(point, k int) int { return point / g.strides[k] % len(g.axes[k].Knots) }

// step returns the point that is some knots further on axis k, if there is one.
func (g grid) step(point, k, by int) (int, bool) {
	i := g.knot(point, k) + by
	return point + by*g.strides[k], i >= 0 && i < len(g.axes[k].Knots)
}

// all tells whether each point passes a test whose knots lie from low to high, on the axes from k on.
func (g grid) all(low, high []int, k, point int, test func(point int) bool) bool {
	if k == len(low) {
		return test(point)
	}
	for i := low[k]; i <= high[k]; i++ {
		if !g.all(low, high, k+1, point+i*g.strides[k], test) {
			return false
		}
	}
	return true
}

func (g grid) knots(point int) []int {
	knots := make([]int, len(g.axes))
	for k := range knots {
		knots[k] = g.knot(point, k)
	}
	return knots
}

// hasWholeCell tells whether some cell has a row at each corner.
func (g grid) hasWholeCell(missing []bool) bool {
	for point := range missing {
		low, high, inside := g.knots(point), g.knots(point), true
		for k := range high {
			high[k]++
			inside = inside && high[k] < len(g.axes[k].Knots)
		}
		if inside && g.all(low, high, 0, 0, func(p int) bool { return !missing[p] }) {
			return true
		}
	}
	return false
}

// holes covers the missing points with boxes. Each is as large as it can be, so that its nearest face is a way out.
func (g grid) holes(missing []bool) (holes []Hole, err error) {
	covered := make([]bool, len(missing))
	for point := range missing {
		if !missing[point] || covered[point] {
			continue
		}
		if len(holes) == maxHoles {
			return nil, fmt.Errorf("its grid has more than %d separate holes; fill some, or keep only the part that is needed", maxHoles)
		}
		low, high := g.grow(point, missing)
		g.all(low, high, 0, 0, func(p int) bool { covered[p] = true; return true })
		var h Hole
		for k, a := range g.axes {
			knots := slices.Concat([]float64{math.Inf(-1)}, a.Knots, []float64{math.Inf(1)})
			h.Low, h.High = append(h.Low, knots[low[k]]), append(h.High, knots[high[k]+2])
		}
		holes = append(holes, h)
	}
	return holes, nil
}

// grow returns the first and the last knots of a largest box of missing points around one.
func (g grid) grow(point int, missing []bool) (low, high []int) {
	low, high = g.knots(point), g.knots(point)
	isMissing := func(k, i int) bool {
		from, to := slices.Clone(low), slices.Clone(high)
		from[k], to[k] = i, i
		return i >= 0 && i < len(g.axes[k].Knots) && g.all(from, to, 0, 0, func(p int) bool { return missing[p] })
	}
	for k := range slices.Backward(low) {
		for isMissing(k, low[k]-1) {
			low[k]--
		}
		for isMissing(k, high[k]+1) {
			high[k]++
		}
	}
	return low, high
}

// fill gives values to the missing points, layer by layer from the rows, so that a search may
// cross a hole. They go on straight from their neighbours, but stay within the rows' values.
func (g grid) fill(values []float64, least, most float64) {
	var layer []int
	for point, v := range values {
		if !math.IsNaN(v) {
			layer = append(layer, point)
		}
	}
	for len(layer) > 0 {
		var next []int
		sums, counts := map[int]float64{}, map[int]float64{}
		for _, point := range layer {
			for side := range 2 * len(g.axes) {
				k, by := side/2, side%2*2-1
				if p, ok := g.step(point, k, by); ok && math.IsNaN(values[p]) {
					if counts[p] == 0 {
						next = append(next, p)
					}
					sums[p] += between(g.extend(values, point, k, by), least, most)
					counts[p]++
				}
			}
		}
		for _, p := range next {
			values[p] = sums[p] / counts[p]
		}
		layer = next
	}
}

// extend continues the line through a point and the one behind it to the next knot.
func (g grid) extend(values []float64, point, k, by int) float64 {
	behind, ok := g.step(point, k, -by)
	if !ok || math.IsNaN(values[behind]) {
		return values[point]
	}
	x, i := g.axes[k].Knots, g.knot(point, k)
	return values[point] + (values[point]-values[behind])*(x[i+by]-x[i])/(x[i]-x[i-by])
}
