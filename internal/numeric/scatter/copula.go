package scatter

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Correlation joins two values in a Gaussian copula.
type Correlation struct {
	A, B        int
	Coefficient float64
}

// Copula turns independent standard normal numbers into correlated ones. Its zero value leaves them as they are.
type Copula struct {
	joined []int         // the entries that have a correlation, ascending
	lower  *mat.TriDense // their Cholesky factor
}

// NewCopula reports whether the correlations can hold together.
func NewCopula(correlations []Correlation) (Copula, bool) {
	if len(correlations) == 0 {
		return Copula{}, true
	}
	place := map[int]int{}
	for _, c := range correlations {
		place[c.A], place[c.B] = 0, 0
	}
	c := Copula{joined: slices.Sorted(maps.Keys(place)), lower: new(mat.TriDense)}
	matrix := mat.NewSymDense(len(place), nil)
	for i, entry := range c.joined {
		place[entry] = i
		matrix.SetSym(i, i, 1)
	}
	for _, c := range correlations {
		matrix.SetSym(place[c.A], place[c.B], c.Coefficient)
	}
	const singular = 1e12
	var factors mat.Cholesky
	if !factors.Factorize(matrix) || factors.Cond() > singular {
		return Copula{}, false
	}
	factors.LTo(c.lower)
	return c, true
}

// Correlate stores in z the correlated numbers that the independent ones in u stand for.
func (c Copula) Correlate(z, u []float64) {
	copy(z, u)
	for i, entry := range c.joined {
		z[entry] = 0
		for j, other := range c.joined[:i+1] {
			z[entry] += c.lower.At(i, j) * u[other]
		}
	}
}

// Slopes turns a gradient by the independent numbers into that by the correlated ones.
func (c Copula) Slopes(byIndependent []float64) []float64 {
	slopes := slices.Clone(byIndependent)
	for i, entry := range slices.Backward(c.joined) {
		for j := i + 1; j < len(c.joined); j++ {
			slopes[entry] -= c.lower.At(j, i) * slopes[c.joined[j]]
		}
		slopes[entry] /= c.lower.At(i, i)
	}
	return slopes
}
