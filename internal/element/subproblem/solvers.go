package subproblem

import (
	"fmt"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// A large hierarchy repeats a few small shapes. Elements of one shape take turns with
// its solvers, which saves analysing and storing one for each, and keeps them in the cache.

// sharedSolvers holds a *sync.Pool for each shape.
var sharedSolvers sync.Map

// mostSharedEntries limits the shapes that are shared, as a pool may drop a solver that was dear to analyse.
const mostSharedEntries = 200

// equip gives the workspace a solver of its own, or a pool to borrow one from.
func (h *hosted) equip(w *workspace) {
	n := len(h.source.Variables)
	p := sqp.Problem{Equality: make([]bool, h.rows(w.way))}
	for k, c := range h.source.Constraints {
		p.Equality[k] = c.Equality
	}
	p.Jacobian, p.Hessian = h.patterns(w.way)
	p.Hessian = sparse.Pattern{Rows: slices.Clip(p.Hessian.Rows), Cols: slices.Clip(p.Hessian.Cols)}
	for j := range n {
		p.Hessian.Add(j, j) // for the penalties
	}
	newSolver := func() any {
		own := p
		own.Lower, own.Upper = make([]float64, n), make([]float64, n)
		return sqp.NewSolver(own)
	}
	if p.Jacobian.Len()+p.Hessian.Len()+len(p.Equality) > mostSharedEntries {
		w.solver = newSolver().(*sqp.Solver)
		return
	}
	pool, _ := sharedSolvers.LoadOrStore(shapeOf(p), &sync.Pool{New: newSolver})
	w.pool = pool.(*sync.Pool)
}

// shapeOf is the same for problems of one shape. Each index fits a byte, as the shape is small.
func shapeOf(p sqp.Problem) string {
	shape := fmt.Append(nil, p.Jacobian.Len(), p.Hessian.Len(), p.Equality)
	for _, index := range slices.Concat(p.Jacobian.Rows, p.Jacobian.Cols, p.Hessian.Rows, p.Hessian.Cols) {
		shape = append(shape, byte(index))
	}
	return string(shape)
}
