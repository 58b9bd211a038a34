package table

import (
	"math"
	"slices"
)

// Slopes are limited as in M. Steffen, "A simple method for monotonic interpolation
// in one dimension", Astronomy and Astrophysics 239 (1990). Both limits are multiples
// of the secant beside the knot.
const (
	// Up to 3 would be monotone, but 2 also keeps the curve from levelling out between two rows.
	steepest = 2
	// Steffen allows 0. A search that starts at a level end would take it for an optimum.
	flattestEnd = 0.01
)

// fit sets the strides and the coefficients. It differentiates by one input after another.
func (t *Table) fit(values []float64, missing []bool) {
	width := 1 << len(t.Axes)
	t.Coefficients = make([]float64, width*len(values))
	for i, v := range values {
		t.Coefficients[i*width] = v
	}
	stride := len(t.Coefficients)
	for k := range t.Axes {
		a := &t.Axes[k]
		block := stride
		stride /= len(a.Knots)
		a.Stride = stride
		for start := range t.Coefficients {
			if start%block < stride && start%width < 1<<k {
				a.differentiate(t.Coefficients[start:], t.Coefficients[start+1<<k:])
				if missing != nil {
					a.differentiateRows(t.Coefficients[start:], t.Coefficients[start+1<<k:], func(i int) bool { return missing[(start+i*stride)/width] })
				}
			}
		}
	}
}

// differentiate stores the slopes along one line of the grid. Both slices hold a number at every Stride.
func (a Axis) differentiate(values, slopes []float64) {
	interval := func(i int) (width, secant float64) {
		width = a.Knots[i+1] - a.Knots[i]
		return width, (values[(i+1)*a.Stride] - values[i*a.Stride]) / width
	}
	last := len(a.Knots) - 1
	for i := 1; i < last; i++ {
		h0, s0 := interval(i - 1)
		h1, s1 := interval(i)
		parabola := s0 + (s1-s0)*h0/(h0+h1)
		slopes[i*a.Stride] = between(between(parabola, 0, steepest*s0), 0, steepest*s1)
	}
	end := func(outer, inner int) float64 {
		h0, s0 := interval(outer)
		h1, s1 := interval(inner)
		return between(s0+(s0-s1)*h0/(h0+h1), flattestEnd*s0, steepest*s0)
	}
	slopes[0], slopes[last*a.Stride] = end(0, min(1, last-1)), end(last-1, max(0, last-2))
}

// differentiateRows stores the slopes anew for each stretch of a line that has rows, so that what fills a hole has no effect outside it.
func (a Axis) differentiateRows(values, slopes []float64, isMissing func(knot int) bool) {
	first := 0
	for end := range len(a.Knots) + 1 {
		if end == len(a.Knots) || isMissing(end) {
			if end-first >= 2 {
				Axis{Knots: a.Knots[first:end], Stride: a.Stride}.differentiate(values[first*a.Stride:], slopes[first*a.Stride:])
			}
			first = end + 1
		}
	}
}

func between(x, a, b float64) float64 { return max(min(a, b), min(x, max(a, b))) }

// Cell returns the index of the knot that begins the interval of x, or of the nearest interval.
func (a Axis) Cell(x float64) int {
	i, exact := slices.BinarySearch(a.Knots, x)
	if !exact {
		i--
	}
	return max(0, min(i, len(a.Knots)-2))
}

// Basis returns the weight at x of a coefficient of its cell, and the weight's two
// derivatives. The coefficient is at the cell's knot 0 or 1, and is a value (order 0)
// or a slope (order 1). Outside the range the curve goes on straight, so that a
// search may pass there.
func (a Axis) Basis(knot, order int, x float64) (weight, slope, curvature float64) {
	i := a.Cell(x)
	near, far := a.Knots[i+knot], a.Knots[i+1-knot]
	inside := between(x, near, far)
	h := far - near
	t := (inside - near) / h
	if order == 0 {
		weight, slope, curvature = (1+2*t)*(1-t)*(1-t), 6*t*(t-1)/h, (12*t-6)/h/h
	} else {
		weight, slope, curvature = h*t*(1-t)*(1-t), (1-t)*(1-3*t), (6*t-4)/h
	}
	if past := x - inside; past != 0 && !math.IsNaN(past) {
		return weight + slope*past, slope, 0
	}
	return weight, slope, curvature
}
