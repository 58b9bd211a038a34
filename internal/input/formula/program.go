// Package formula compiles formulas into programs with exact first and second derivatives.
//
// A Builder parses an element's formulas into one graph of operations. Compile
// orders that graph into steps, and works out once which products of the steps'
// partial derivatives make up the Jacobian and the Hessian.
package formula

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/sparse"
)

// Program computes several outputs from one vector of inputs. It never changes,
// so goroutines may share it.
//
// Every number that it handles has a slot in one array. In order, the slots hold
// the constants, the inputs, the steps' values, the outputs' weights, the
// steps' partial derivatives, and the sums of products.
type Program struct {
	constants []float64
	inputs    int
	steps     []step
	curves    []curve
	outputs   []slot
	firstSum  slot

	jacobian, hessian derivative
}

type slot = int32

// The constants that every program starts with.
const (
	one slot = iota
	minusOne
	two
)

// step computes one value from the slots a and b. Its partial derivatives start at d.
type step struct {
	op       op
	converts bool
	curve    curveID
	a, b, d  slot
}

// derivative is a sparse matrix, as the products that add up to its entries.
type derivative struct {
	pattern  sparse.Pattern
	products []product
	entries  []slot // where each entry of the pattern ends up
	end      slot   // past the last sum
}

// product adds a times b to sum.
type product struct{ sum, a, b slot }

// Inputs returns the number of inputs.
func (p *Program) Inputs() int { return p.inputs }

// Outputs returns the number of outputs.
func (p *Program) Outputs() int { return len(p.outputs) }

// JacobianPattern is outputs by inputs, sorted by row and then by column.
// The caller must not change it.
func (p *Program) JacobianPattern() sparse.Pattern { return p.jacobian.pattern }

// HessianPattern is the lower triangle, sorted by row and then by column.
// The caller must not change it.
func (p *Program) HessianPattern() sparse.Pattern { return p.hessian.pattern }

func (p *Program) firstInput() slot  { return slot(len(p.constants)) }
func (p *Program) firstStep() slot   { return p.firstInput() + slot(p.inputs) }
func (p *Program) firstWeight() slot { return p.firstStep() + slot(len(p.steps)) }

// Evaluator runs a Program for one goroutine, without allocating. Outside a
// formula's domain its results are NaN or infinite.
type Evaluator struct {
	program     *Program
	slots       []float64
	hasPartials bool // at the current point
}

// NewEvaluator returns an Evaluator of p.
func (p *Program) NewEvaluator() *Evaluator {
	e := new(Evaluator)
	e.Load(p)
	return e
}

// Load makes e an Evaluator of p, in the memory that it has.
func (e *Evaluator) Load(p *Program) {
	size := int(max(p.jacobian.end, p.hessian.end))
	*e = Evaluator{program: p, slots: slices.Grow(e.slots[:0], size)[:size]}
	clear(e.slots[copy(e.slots, p.constants):])
}

// Values moves to the point x, and stores the outputs in out.
func (e *Evaluator) Values(x, out []float64) {
	p := e.program
	copy(e.slots[p.firstInput():p.firstStep()], x)
	e.compute()
	for k, s := range p.outputs {
		out[k] = e.slots[s]
	}
}

// Jacobian stores the first derivatives at the point of the last call to Values,
// in the order of JacobianPattern.
func (e *Evaluator) Jacobian(values []float64) {
	if !e.hasPartials {
		e.differentiate()
	}
	d := &e.program.jacobian
	ambiguous := e.accumulate(d)
	for k, s := range d.entries {
		values[k] = e.slots[s]
	}
	if ambiguous {
		e.takeLimits(values)
	}
}

// Hessian stores the second derivatives of the weighted sum of the outputs at the
// point of the last call to Values, in the order of HessianPattern.
func (e *Evaluator) Hessian(weights, values []float64) {
	if !e.hasPartials {
		e.differentiate()
	}
	p := e.program
	copy(e.slots[p.firstWeight():][:len(p.outputs)], weights)
	e.accumulate(&p.hessian)
	for k, s := range p.hessian.entries {
		values[k] = e.slots[s]
	}
}

func (e *Evaluator) compute() {
	t := e.slots
	values := t[e.program.firstStep():]
	for i, s := range e.program.steps {
		if s.op == opCurve {
			// Its derivatives come at no further cost.
			values[i], t[s.d], t[s.d+1] = e.program.curves[s.curve].at(t[s.a])
		} else {
			values[i] = s.op.value(t[s.a], t[s.b])
		}
	}
	e.hasPartials = false
}

func (e *Evaluator) differentiate() {
	t := e.slots
	values := t[e.program.firstStep():]
	for i, s := range e.program.steps {
		if s.d != 0 {
			s.op.partials(t[s.d:], t[s.a], t[s.b], values[i])
		}
	}
	e.hasPartials = true
}

// accumulate forms d's sums. It takes zero times infinity for zero, and reports whether it had to.
func (e *Evaluator) accumulate(d *derivative) (ambiguous bool) {
	t := e.slots
	clear(t[e.program.firstSum:d.end])
	for _, p := range d.products {
		v := t[p.a] * t[p.b]
		if math.IsNaN(v) && (t[p.a] == 0 || t[p.b] == 0) {
			ambiguous = true
			continue
		}
		t[p.sum] += v
	}
	return ambiguous
}

// takeLimits mends the Jacobian where a root of zero has an infinite slope that
// something else cancels. Zero would be a wrong slope for sqrt(x)^2 at x = 0,
// and could pass for an optimum. Just inside the root's domain it comes out as 1.
func (e *Evaluator) takeLimits(values []float64) {
	const inside = 0x1p-600
	p, t := e.program, e.slots
	for i, s := range p.steps {
		a, b := t[s.a], t[s.b]
		if s.op == opCurve {
			t[p.firstStep()+slot(i)], t[s.d], t[s.d+1] = p.curves[s.curve].at(a)
			continue
		}
		if a == 0 && (s.op == opSqrt || s.op == opPowConstant && 0 < b && b < 1) {
			a = inside
		}
		v := s.op.value(a, b)
		t[p.firstStep()+slot(i)] = v
		s.op.partials(t[s.d:], a, b, v)
	}
	e.accumulate(&p.jacobian)
	for k, s := range p.jacobian.entries {
		if !math.IsInf(values[k], 0) && !math.IsNaN(values[k]) {
			values[k] = t[s]
		}
	}
	e.compute()
}

// exact returns a copy of s without spare capacity, so that appending to it never writes to shared memory.
func exact[T any](s []T) []T { return slices.Clip(slices.Clone(s)) }
