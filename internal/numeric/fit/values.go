package fit

import "gonum.org/v1/gonum/floats"

// Sampling needs a fit's values at very many points, and no slopes.

// basis holds the functions of which a fit is a weighted sum, at one point after another.
type basis struct {
	*Regression
	columns             [][]float64 // the sites' z, by input, as a few long products are much faster than many short ones
	affine, squares, at []float64   // 1 and u; each z_j²; each site's series
}

func (f *Regression) newBasis() *basis {
	n := len(f.coordinates)
	b := &basis{Regression: f, columns: make([][]float64, n), affine: make([]float64, 1+n), squares: make([]float64, n), at: make([]float64, len(f.weights))}
	for _, s := range f.posterior.sites {
		for j, z := range s.z {
			b.columns[j] = append(b.columns[j], z)
		}
	}
	b.affine[0] = 1
	return b
}

func (b *basis) moveTo(x []float64) {
	clear(b.at)
	for j, c := range b.coordinates {
		z, _, _ := c.at(x[j])
		if b.affine[1+j] = z; b.Relevance != nil {
			z *= b.Relevance[j]
		}
		b.squares[j] = z * z
		floats.AddScaled(b.at, z, b.columns[j])
	}
	prior := b.Prior
	for i, inner := range b.at {
		b.at[i], _, _ = prior.series(inner)
	}
}

func (b *basis) valueOf(f *Regression) float64 {
	y, _, _ := f.ordinate.inverse(floats.Dot(f.linear, b.affine) + floats.Dot(f.diagonal, b.squares) + floats.Dot(f.weights, b.at))
	return y
}

// Values returns a function that gives the fit's value. It is for one goroutine.
func (f *Regression) Values() func(x []float64) float64 {
	b := f.newBasis()
	return func(x []float64) float64 {
		b.moveTo(x)
		return b.valueOf(f)
	}
}

// Values returns a function that stores the outputs that were added. It is for one goroutine.
func (s *Shared) Values() func(x, outputs []float64) {
	b, fits := s.base.newBasis(), make([]*Regression, len(s.members))
	for i, m := range s.members {
		fits[i] = s.base.refit(m.ordinate, m.v)
	}
	return func(x, outputs []float64) {
		b.moveTo(x)
		for i, f := range fits {
			outputs[s.members[i].output] = b.valueOf(f)
		}
	}
}
