package fixedpoint

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Broyden seeks a fixed point by Broyden's second method. Its caller evaluates the map, so that many
// searches can share their calls. The zero value is ready, and its first step is plain iteration.
type Broyden struct {
	x, residual []float64
	// The inverse of the residual's Jacobian is taken as -I + Σ left·rightᵀ.
	left, right [][]float64
}

// Next takes a point and its image, and returns the point to try next.
func (b *Broyden) Next(x, image []float64) []float64 {
	residual := floats.SubTo(make([]float64, len(x)), image, x)
	if b.x != nil {
		change := floats.SubTo(b.residual, residual, b.residual)
		if square := floats.Dot(change, change); square > 0 {
			miss := floats.SubTo(make([]float64, len(x)), x, b.x)
			floats.Sub(miss, b.inverse(change))
			floats.Scale(1/square, change)
			b.left, b.right = append(b.left, miss), append(b.right, change)
		}
	}
	b.x, b.residual = x, residual
	step := b.inverse(residual)
	return floats.SubTo(step, x, step)
}

func (b *Broyden) inverse(v []float64) []float64 {
	product := slices.Clone(v)
	floats.Scale(-1, product)
	for k, left := range b.left {
		floats.AddScaled(product, floats.Dot(b.right[k], v), left)
	}
	return product
}
