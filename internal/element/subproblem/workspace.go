package subproblem

import (
	"fmt"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// workspace is what one solve needs to itself, and the next can use again.
type workspace struct {
	way       way
	solver    *sqp.Solver
	evaluator formula.Evaluator
	pool      *sync.Pool // that has lent it, if any
}

// sharedWorkspaces holds a *sync.Pool for each small shape. A large hierarchy repeats a few, so its
// elements take turns. That saves analysing and storing a solver for each, and keeps them in the cache.
var sharedWorkspaces sync.Map

// mostSharedEntries limits the shapes that are shared, as a pool may drop a solver that was dear to analyse.
const mostSharedEntries = 200

func (h *hosted) takeWorkspace(w way) *workspace {
	h.mu.Lock()
	space, pool := h.spare, h.pools[w]
	h.spare = nil
	h.mu.Unlock()
	if pool != nil {
		space = pool.Get().(*workspace)
	} else if space == nil || space.way != w {
		space = h.newWorkspace(w)
	}
	space.way = w
	space.evaluator.Load(h.source.Formulas)
	return space
}

func (h *hosted) returnWorkspace(space *workspace) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if space.pool == nil {
		h.spare = space
		return
	}
	h.pools[space.way] = space.pool
	space.pool.Put(space)
}

// newWorkspace borrows one if the shape is small.
func (h *hosted) newWorkspace(w way) *workspace {
	n := len(h.source.Variables)
	p := sqp.Problem{Equality: make([]bool, h.rows(w))}
	for k, c := range h.source.Constraints {
		p.Equality[k] = c.Equality
	}
	p.Jacobian, p.Hessian = h.patterns(w)
	p.Hessian = sparse.Pattern{Rows: slices.Clip(p.Hessian.Rows), Cols: slices.Clip(p.Hessian.Cols)}
	for j := range n {
		p.Hessian.Add(j, j) // for the penalties
	}
	build := func(pool *sync.Pool) *workspace {
		own := p
		own.Lower, own.Upper = make([]float64, n), make([]float64, n)
		return &workspace{solver: sqp.NewSolver(own), pool: pool}
	}
	if p.Jacobian.Len()+p.Hessian.Len()+len(p.Equality) > mostSharedEntries {
		return build(nil)
	}
	pool := new(sync.Pool)
	pool.New = func() any { return build(pool) }
	shared, _ := sharedWorkspaces.LoadOrStore(shapeOf(p), pool)
	return shared.(*sync.Pool).Get().(*workspace)
}

// shapeOf is the same for problems of one shape. Each index fits a byte, as the shape is small.
func shapeOf(p sqp.Problem) string {
	shape := fmt.Append(nil, p.Jacobian.Len(), p.Hessian.Len(), p.Equality)
	for _, index := range slices.Concat(p.Jacobian.Rows, p.Jacobian.Cols, p.Hessian.Rows, p.Hessian.Cols) {
		shape = append(shape, byte(index))
	}
	return string(shape)
}
