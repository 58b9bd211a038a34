package sparse

import (
	"math"
	"slices"
)

// LDL factors symmetric matrices of one pattern as L D Lᵀ, in a fixed order and
// without pivoting. That suits regularized KKT matrices. For a hierarchy of
// small elements, time and memory are linear in their number.
type LDL struct {
	order []int32 // the node eliminated at each position

	// The matrix's entries, grouped by the later of their two positions.
	entryStart, entryColumn, entrySource []int32

	// L below its diagonal. Rows list their columns, and where in value each lies.
	columnStart, rowIndex        []int32
	rowStart, rowColumn, rowSlot []int32
	value, inverse               []float64 // of L; of D's entries

	// If set, this is for each position whether its pivot must be negative.
	negative []bool

	work []float64 // zero between calls
}

// NewLDL analyses the pattern of an n by n matrix. The nodes marked early are
// eliminated first.
func NewLDL(n int, p Pattern, early []bool) *LDL {
	f := &LDL{order: make([]int32, n), inverse: make([]float64, n), work: make([]float64, n)}
	position := make([]int32, n)
	for k, v := range eliminationOrder(n, p, early) {
		f.order[k], position[v] = int32(v), int32(k)
	}
	f.groupEntries(p, position)
	f.findFill()
	return f
}

// DemandSigns makes Factor give up at the first pivot that is negative though its node is not marked so, or the reverse.
func (f *LDL) DemandSigns(negative []bool) {
	f.negative = make([]bool, len(f.order))
	for k, v := range f.order {
		f.negative[k] = negative[v]
	}
}

func (f *LDL) groupEntries(p Pattern, position []int32) {
	f.entryStart = make([]int32, len(position)+1)
	for k, i := range p.Rows {
		f.entryStart[max(position[i], position[p.Cols[k]])+1]++
	}
	next := accumulate(f.entryStart)
	f.entryColumn, f.entrySource = make([]int32, p.Len()), make([]int32, p.Len())
	for k := range p.Rows {
		i, j := position[p.Rows[k]], position[p.Cols[k]]
		row := max(i, j)
		f.entryColumn[next[row]], f.entrySource[next[row]] = min(i, j), int32(k)
		next[row]++
	}
}

// findFill finds each row of L by walking the elimination tree up from the
// matrix's own entries.
func (f *LDL) findFill() {
	n := int32(len(f.order))
	parent, visited := make([]int32, n), make([]int32, n)
	f.rowStart, f.columnStart = make([]int32, n+1), make([]int32, n+1)
	for k := range n {
		parent[k], visited[k] = -1, k
		for _, j := range f.entryColumn[f.entryStart[k]:f.entryStart[k+1]] {
			for ; visited[j] != k; j = parent[j] {
				if parent[j] < 0 {
					parent[j] = k
				}
				visited[j] = k
				f.rowColumn = append(f.rowColumn, j)
				f.columnStart[j+1]++
			}
		}
		slices.Sort(f.rowColumn[f.rowStart[k]:])
		f.rowStart[k+1] = int32(len(f.rowColumn))
	}
	f.rowColumn = slices.Clone(f.rowColumn) // without the room that it grew
	next := accumulate(f.columnStart)
	size := len(f.rowColumn)
	f.rowIndex, f.rowSlot, f.value = make([]int32, size), make([]int32, size), make([]float64, size)
	for k := range n {
		for q := f.rowStart[k]; q < f.rowStart[k+1]; q++ {
			j := f.rowColumn[q]
			f.rowIndex[next[j]], f.rowSlot[q] = k, next[j]
			next[j]++
		}
	}
}

// accumulate turns counts into offsets, and returns a copy of them.
func accumulate(counts []int32) []int32 {
	for k := 1; k < len(counts); k++ {
		counts[k] += counts[k-1]
	}
	return slices.Clone(counts)
}

// Factor factors the matrix with these values, and counts its negative
// eigenvalues. It gives up, with ok false, at a zero or non-finite pivot.
func (f *LDL) Factor(values []float64) (negative int, ok bool) {
	y, value, inverse, rowIndex, columnStart := f.work, f.value, f.inverse, f.rowIndex, f.columnStart
	for k := range f.order {
		from, to := f.entryStart[k], f.entryStart[k+1]
		sources := f.entrySource[from:to]
		for e, j := range f.entryColumn[from:to] {
			y[j] += values[sources[e]]
		}
		pivot := y[k]
		y[k] = 0
		from, to = f.rowStart[k], f.rowStart[k+1]
		slots := f.rowSlot[from:to]
		for q, j := range f.rowColumn[from:to] {
			yj, slot := y[j], slots[q]
			l := yj * inverse[j]
			y[j], value[slot] = 0, l
			if yj == 0 {
				continue
			}
			pivot -= l * yj
			for t := columnStart[j]; t < slot; t++ {
				y[rowIndex[t]] -= value[t] * yj
			}
		}
		if pivot == 0 || math.IsNaN(pivot-pivot) || f.negative != nil && f.negative[k] != (pivot < 0) {
			return 0, false
		}
		if pivot < 0 {
			negative++
		}
		inverse[k] = 1 / pivot
	}
	return negative, true
}

// Solve replaces b by the solution of the last factored system.
func (f *LDL) Solve(b []float64) {
	f.forward(b)
	f.backward(b)
	clear(f.work)
}

func (f *LDL) forward(b []float64) {
	y, value := f.work, f.value
	for k := range f.order {
		from, to, sum := f.rowStart[k], f.rowStart[k+1], 0.0
		slots := f.rowSlot[from:to]
		for t, j := range f.rowColumn[from:to] {
			sum -= value[slots[t]] * y[j]
		}
		y[k] = b[f.order[k]] + sum
	}
}

func (f *LDL) backward(b []float64) {
	y := f.work
	for k := len(f.order) - 1; k >= 0; k-- {
		from, to, sum := f.columnStart[k], f.columnStart[k+1], y[k]*f.inverse[k]
		column := f.value[from:to]
		for t, i := range f.rowIndex[from:to] {
			sum -= column[t] * y[i]
		}
		y[k], b[f.order[k]] = sum, sum
	}
}
