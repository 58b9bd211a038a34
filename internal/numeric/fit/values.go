package fit

import "gonum.org/v1/gonum/floats"

// Sampling needs a fit's values at very many points, and no slopes.

// basis appends the functions of x of which the fit is a weighted sum: 1, u, each z_j², and each site's series.
func (f *Regression) basis(to, x []float64) []float64 {
	n := len(x)
	to = append(to, 1)
	for j, c := range f.coordinates {
		u, _, _ := c.at(x[j])
		to = append(to, u)
	}
	to = append(to, to[1:]...)
	z := to[1+n:]
	if f.Relevance != nil {
		floats.Mul(z, f.Relevance)
	}
	for _, s := range f.posterior.sites {
		value, _, _ := f.series(floats.Dot(z, s.z))
		to = append(to, value)
	}
	floats.Mul(to[1+n:][:n], z)
	return to
}

func (f *Regression) sum(basis []float64) float64 {
	n := len(f.diagonal)
	y, _, _ := f.ordinate.inverse(floats.Dot(f.linear, basis[:1+n]) + floats.Dot(f.diagonal, basis[1+n:][:n]) + floats.Dot(f.weights, basis[1+2*n:]))
	return y
}

// Values returns a function that gives the fit's value. It is for one goroutine.
func (f *Regression) Values() func(x []float64) float64 {
	var basis []float64
	return func(x []float64) float64 {
		basis = f.basis(basis[:0], x)
		return f.sum(basis)
	}
}

// Values returns a function that stores the outputs that were added. It is for one goroutine.
func (s *Shared) Values() func(x, outputs []float64) {
	var basis []float64
	fits := make([]*Regression, len(s.members))
	for i, m := range s.members {
		fits[i] = s.base.refit(m.ordinate, m.v)
	}
	return func(x, outputs []float64) {
		basis = s.base.basis(basis[:0], x)
		for i, f := range fits {
			outputs[s.members[i].output] = f.sum(basis)
		}
	}
}
