package qp

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/sparse"
)

// These keep the matrix factorable without pivoting when H is singular or rows
// are dependent. They act as proximal terms, so they do not bias the answer.
const (
	primalRegularization = 1e-10
	dualRegularization   = 1e-8
)

// Rounding is the shift that only covers rounding errors in a convex problem.
const Rounding = 1e-5

// shortRow is the length up to which a row is eliminated before any variable.
// What remains is then a Cholesky factorization, which is stable.
const shortRow = 40

// kkt is the system
//
//	[ H + diag(variables)   Aᵀ          ]
//	[ A                     -diag(rows) ]
//
// whose nodes are the variables and then the rows.
type kkt struct {
	n, m              int
	hessian, jacobian sparse.Pattern
	values            []float64
	diagonal          []float64 // the last part of values
	metric            []float64 // what a shift of 1 adds to each variable's diagonal
	damping           float64
	frozen            []bool // nodes left out of the system: their solution is 0
	ldl               *sparse.LDL
}

func newKKT(shape Shape) *kkt {
	n, m := shape.Variables, len(shape.Equality)
	size := shape.Hessian.Len() + shape.Jacobian.Len() + n + m
	k := &kkt{n: n, m: m, hessian: shape.Hessian, jacobian: shape.Jacobian, values: make([]float64, size), frozen: make([]bool, n+m)}
	k.metric = make([]float64, n)
	k.diagonal = k.values[size-n-m:]
	pattern := sparse.Pattern{Rows: append(make([]int, 0, size), shape.Hessian.Rows...), Cols: append(make([]int, 0, size), shape.Hessian.Cols...)}
	length := make([]int, m)
	for e, row := range shape.Jacobian.Rows {
		pattern.Add(n+row, shape.Jacobian.Cols[e])
		length[row]++
	}
	early := make([]bool, n+m)
	for v := range n + m {
		pattern.Add(v, v)
		early[v] = v >= n && length[v-n] <= shortRow
	}
	k.ldl = sparse.NewLDL(n+m, pattern, early)
	if !slices.Contains(early[n:], false) { // then one wrong sign tells that it is no minimum
		k.ldl.DemandSigns(early)
	}
	return k
}

// load sets the entries of H and A, leaving out the frozen nodes.
func (k *kkt) load(p *Problem) {
	k.damping = p.Damping
	put := func(to, values []float64, pattern sparse.Pattern, frozenRows []bool) {
		for e, value := range values {
			if to[e] = value; frozenRows[pattern.Rows[e]] || k.frozen[pattern.Cols[e]] {
				to[e] = 0
			}
		}
	}
	put(k.values, p.Hessian, k.hessian, k.frozen)
	put(k.values[len(p.Hessian):], p.Jacobian, k.jacobian, k.frozen[k.n:])
}

// weighCurvature sets the metric so that a shift of 1 makes H diagonally dominant.
// A shift then damps each variable only in proportion to its own curvature, and
// one nonconvex element cannot freeze the many that are less curved.
func (k *kkt) weighCurvature(hessian []float64) {
	diagonal := k.diagonal[:k.n]
	clear(diagonal)
	clear(k.metric)
	for e, h := range hessian {
		if i, j := k.hessian.Rows[e], k.hessian.Cols[e]; i == j {
			diagonal[i] += h
		} else {
			k.metric[i] += math.Abs(h)
			k.metric[j] += math.Abs(h)
		}
	}
	for j, others := range k.metric {
		k.metric[j] = max(others-diagonal[j], 0) + 1e-2*(others+math.Abs(diagonal[j])) + 1e-6
	}
}

// factor adds the weights, which are at least 0 (or nil), and the shift to the
// diagonal. It reports whether the system describes a minimum.
func (k *kkt) factor(weights []float64, shift float64) bool {
	if weights == nil {
		clear(k.diagonal)
		weights = k.diagonal
	}
	variables, rows := k.diagonal[:k.n], k.diagonal[k.n:]
	for j, weight := range weights[:k.n] {
		variables[j] = weight + (shift*k.metric[j] + k.damping + primalRegularization)
	}
	for i, weight := range weights[k.n:] {
		rows[i] = -weight - dualRegularization
	}
	negative, ok := k.ldl.Factor(k.values)
	return ok && negative == k.m
}

// convexify factors with the first shift, from the given one up, that makes the
// system describe a minimum.
func (k *kkt) convexify(weights []float64, shift float64) (float64, bool) {
	for !k.factor(weights, shift) {
		switch {
		case shift > 1e12:
			return shift, false
		case shift < Rounding:
			shift = Rounding
		case shift < 1e-2:
			shift = 1e-2
		default:
			shift *= 4
		}
	}
	return shift, true
}

// solve replaces b by the solution.
func (k *kkt) solve(b []float64) {
	for v, frozen := range k.frozen {
		if frozen {
			b[v] = 0
		}
	}
	k.ldl.Solve(b)
}
