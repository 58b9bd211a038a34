// Package sparse holds sparsity patterns and the symmetric factorization that
// the QP solver rests on.
package sparse

// Pattern lists the entries of a matrix that may be nonzero. The values live in
// a separate slice, in the same order. Entries that repeat are summed, and a
// symmetric matrix lists each off-diagonal pair once.
type Pattern struct {
	Rows, Cols []int
}

// NewPattern returns an empty one with room for so many entries.
func NewPattern(room int) Pattern { return Pattern{make([]int, 0, room), make([]int, 0, room)} }

// Len returns the number of entries.
func (p Pattern) Len() int { return len(p.Rows) }

// Add appends an entry.
func (p *Pattern) Add(row, col int) {
	p.Rows = append(p.Rows, row)
	p.Cols = append(p.Cols, col)
}

// AddProduct adds A x to y.
func (p Pattern) AddProduct(y, values, x []float64) {
	rows, cols := p.Rows[:len(values)], p.Cols[:len(values)]
	for k, v := range values {
		y[rows[k]] += v * x[cols[k]]
	}
}

// AddTransposedProduct adds Aᵀ x to y.
func (p Pattern) AddTransposedProduct(y, values, x []float64) {
	Pattern{p.Cols, p.Rows}.AddProduct(y, values, x)
}

// AddSymmetricProduct adds A x to y for a symmetric A.
func (p Pattern) AddSymmetricProduct(y, values, x []float64) {
	for k, v := range values {
		i, j := p.Rows[k], p.Cols[k]
		y[i] += v * x[j]
		if i != j {
			y[j] += v * x[i]
		}
	}
}
