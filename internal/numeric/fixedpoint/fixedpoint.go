// Package fixedpoint solves x = g(x) by Anderson acceleration: each step goes to
// the mix of the last few values of g whose residuals cancel best. That also
// settles loops which plain repetition would drive apart.
package fixedpoint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	mostSweeps = 200
	// depth is how many earlier sweeps are mixed. Older ones say little about a curved g.
	depth = 10
	// The search ends after this many sweeps, and one for each that is mixed, without progress.
	patience = 4
	progress = 0.9
	// longest limits a step to so many residuals, lest one that never shrinks be outrun.
	longest = 1e3
	// Differences of residuals below this share of the largest are rounding.
	rank = 1e-10
	// An entry near zero is measured against this share of its first size.
	leastSize = 1e-3
)

// Map returns g(x), or nil where that fails. It may first move x inside its bounds.
type Map func(x []float64) ([]float64, error)

// sweep is one value of g, and the residual g(x) - x in sizes.
type sweep struct{ value, residual []float64 }

// Solve returns the best value of g that it found, and the largest relative change from its x.
func Solve(start []float64, goal float64, g Map) (best []float64, change float64, err error) {
	x, err := g(slices.Clone(start)) // the start may be far off in size
	if x == nil {
		return start, math.Inf(1), err
	}
	var sweeps []sweep
	var sizes []float64
	best, change = slices.Clone(x), math.Inf(1)
	least, idle := math.Inf(1), 0
	for n := 0; n < mostSweeps && change > goal && idle < patience+min(len(x), depth); n++ {
		idle++
		value, err := g(x)
		if err != nil {
			return best, change, err
		} else if value == nil {
			floats.Scale(0.5, floats.AddTo(x, x, best))
			continue
		}
		if sizes == nil {
			sizes = sizesOf(x, value)
		}
		residual := floats.SubTo(make([]float64, len(x)), value, x)
		floats.Div(residual, sizes)
		if norm := floats.Norm(residual, 2); norm < least {
			if norm < progress*least {
				idle = 0
			}
			least, best, change = norm, value, relativeChange(x, value, sizes)
		}
		sweeps = append(sweeps[max(0, len(sweeps)-min(len(x), depth)):], sweep{value, residual})
		x = mix(sweeps, sizes)
	}
	return best, change, nil
}

func sizesOf(x, value []float64) []float64 {
	sizes := make([]float64, len(x))
	for i := range sizes {
		if sizes[i] = max(math.Abs(x[i]), math.Abs(value[i])); sizes[i] == 0 {
			sizes[i] = 1
		}
	}
	return sizes
}

func relativeChange(x, value, sizes []float64) (largest float64) {
	for i := range x {
		largest = max(largest, math.Abs(value[i]-x[i])/max(math.Abs(value[i]), leastSize*sizes[i]))
	}
	return largest
}

// mix returns the next x.
func mix(sweeps []sweep, sizes []float64) []float64 {
	n, earlier, last := len(sizes), sweeps[:len(sweeps)-1], sweeps[len(sweeps)-1]
	next := slices.Clone(last.value)
	if len(earlier) == 0 {
		return next
	}
	differences, lengths := mat.NewDense(n, len(earlier), nil), make([]float64, len(earlier))
	for k, s := range earlier {
		column := floats.SubTo(make([]float64, n), last.residual, s.residual)
		if lengths[k] = floats.Norm(column, 2); lengths[k] == 0 || math.IsInf(lengths[k], 0) {
			return next
		}
		floats.Scale(1/lengths[k], column)
		differences.SetCol(k, column)
	}
	var svd mat.SVD
	if !svd.Factorize(differences, mat.SVDThin) {
		return next
	}
	var shares mat.VecDense
	svd.SolveVecTo(&shares, mat.NewVecDense(n, last.residual), svd.Rank(rank))
	step := make([]float64, n)
	for k, s := range earlier {
		floats.AddScaled(step, shares.AtVec(k)/lengths[k], floats.SubTo(make([]float64, n), s.value, last.value))
	}
	length := floats.Norm(floats.DivTo(make([]float64, n), step, sizes), 2)
	if length > 0 && !math.IsInf(length, 0) {
		floats.AddScaled(next, min(1, longest*floats.Norm(last.residual, 2)/length), step)
	}
	return next
}
