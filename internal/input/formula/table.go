package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/table"
	"github.com/cascade/cascade/internal/input/typed"
)

// MaxTables is how many tables one program may use. With their 5 curves for each input, a curveID can count them.
const MaxTables = 1000

// TableScope is a Scope that also has tables.
type TableScope interface {
	// Table returns the table of a name, and what Calls is to name it. The table
	// is nil if its declaration has a mistake, which has been reported.
	Table(name string) (t *table.Table, fullName string, ok bool)
	// TableNames lists them, to suggest one.
	TableNames() []string
}

// Call is one use of a table whose arguments vary.
type Call struct {
	Name      string
	Table     *table.Table
	Arguments []Node
	Written   []string // the text of each argument
	Depths    []Node   // for each hole of the table, positive where the arguments lie in it

	result Node
}

// curve is a function of one number, which a step of opCurve applies.
type curve struct {
	at       func(x float64) (value, slope, curvature float64)
	identity string
}

type curveID = uint16

// The curves of a table are numbered from its first: the coefficient at an index,
// and then for each axis the index of the cell and its four weights.
const curvesPerAxis = 5

// IsFunction reports whether a name is that of a built-in function.
func IsFunction(name string) bool {
	_, ok := functions[strings.ToLower(typed.Key(name))]
	return ok
}

// Calls returns those that the outputs depend on.
func (b *Builder) Calls(outputs []Node) []Call {
	if len(b.calls) == 0 {
		return nil
	}
	b.visit(outputs)
	return slices.DeleteFunc(slices.Clone(b.calls), func(c Call) bool { return b.slots[c.result] == 0 })
}

// curvesOf returns the first of t's curves.
func (b *Builder) curvesOf(t *table.Table) curveID {
	if first, ok := b.tables[t]; ok {
		return first
	}
	if b.tables == nil {
		b.tables = map[*table.Table]curveID{}
	}
	first := len(b.curves)
	b.tables[t] = curveID(first)
	add := func(at func(float64) (float64, float64, float64)) {
		b.curves = append(b.curves, curve{at, fmt.Sprintf("%x %d;", t.Digest, len(b.curves)-first)})
	}
	add(func(index float64) (float64, float64, float64) { return t.Coefficients[int(index)], 0, 0 })
	for _, a := range t.Axes {
		add(func(x float64) (float64, float64, float64) { return float64(a.Cell(x) * a.Stride), 0, 0 })
		for j := range 4 {
			add(func(x float64) (float64, float64, float64) { return a.Basis(j%2, j/2, x) })
		}
	}
	return curveID(first)
}

func (b *Builder) applyCurve(id curveID, x Node) Node {
	if u, fixed := b.ConstantValue(x); fixed {
		v, _, _ := b.curves[id].at(u)
		return b.Constant(v)
	}
	return b.add(node{op: opCurve, curve: id, a: x, b: x})
}

// interpolate returns t at x: the sum of the 4^d coefficients of the cell, each times
// its weights. Only the weights have slopes, so the chain rule does the rest.
func (b *Builder) interpolate(t *table.Table, x []Node) Node {
	coefficient := b.curvesOf(t)
	corner, weights := b.Constant(0), make([][4]Node, len(x))
	for k := range x {
		cell := coefficient + curveID(1+k*curvesPerAxis)
		corner = b.apply(opAdd, corner, b.applyCurve(cell, x[k]))
		for j := range weights[k] {
			weights[k][j] = b.applyCurve(cell+curveID(1+j), x[k])
		}
	}
	var sum func(k, offset int) Node
	sum = func(k, offset int) Node {
		if k == len(x) {
			return b.applyCurve(coefficient, b.apply(opAdd, corner, b.Constant(float64(offset))))
		}
		var terms [4]Node
		for j, weight := range weights[k] {
			terms[j] = b.apply(opMul, weight, sum(k+1, offset+j%2*t.Axes[k].Stride+j/2<<k))
		}
		return b.apply(opAdd, b.apply(opAdd, terms[0], terms[1]), b.apply(opAdd, terms[2], terms[3]))
	}
	return sum(0, 0)
}

// table returns what the scope has under a name.
func (p *parser) table(name string) (*table.Table, string, bool) {
	if scope, ok := p.scope.(TableScope); ok {
		return scope.Table(name)
	}
	return nil, "", false
}

// callTable reads the arguments of t, and applies it entry by entry.
func (p *parser) callTable(name token, fullName string, t *table.Table) Value {
	arguments, written, starts := p.arguments()
	if t == nil {
		p.mistakes = append(p.mistakes, Mistake{Offset: name.start})
		return p.number(1)
	}
	if len(arguments) != len(t.Axes) {
		return p.fail(name.start, "%s", wrongCount(p.spelling(name), t))
	}
	shape := slices.MaxFunc(arguments, func(a, b Value) int { return len(a.entries) - len(b.entries) })
	if slices.ContainsFunc(arguments, func(v Value) bool { return v.IsVector() && v.Len() != shape.Len() }) {
		return p.failValue(name.start, "the vectors among the arguments need the same size")
	}
	operations := 8<<(2*len(t.Axes)) + 20*len(t.Axes)*len(t.Holes) // at most, for one entry
	results := make([]Node, shape.Len())
	for i := range results {
		if !p.room(name.start, operations) {
			return p.number(1)
		}
		x := make([]Node, len(arguments))
		for k, a := range t.Axes {
			x[k] = arguments[k].At(i)
			if v, fixed := p.b.ConstantValue(x[k]); fixed && isOutside(a, v) {
				low, high := a.Range()
				return p.failValue(starts[k], "%g is outside the table %s, whose %s runs from %g to %g", v, typed.Quote(p.spelling(name)), a.Name, low, high)
			}
		}
		depths, trapped := p.b.depths(t, x)
		if trapped {
			return p.failValue(name.start, "the table %s has a hole at %s", typed.Quote(p.spelling(name)), p.b.constantsOf(t, x))
		}
		results[i] = p.b.interpolate(t, x)
		p.b.calls = append(p.b.calls, Call{fullName, t, x, written, depths, results[i]})
	}
	if shape.IsVector() {
		return Value{entries: results}
	}
	return Value{scalar: results[0]}
}

// arguments reads a list in parentheses, and returns each one's value, text and offset.
func (p *parser) arguments() (values []Value, written []string, starts []int) {
	open := p.token
	for len(values) == 0 || p.token.kind == ',' {
		p.take()
		start := p.token.start
		values = append(values, p.nested((*parser).sum))
		written, starts = append(written, p.text[start:max(start, p.last.end)]), append(starts, start)
	}
	p.close(open, ')')
	return values, written, starts
}

func wrongCount(name string, t *table.Table) string {
	inputs := make([]string, len(t.Axes))
	for k, a := range t.Axes {
		inputs[k] = a.Name
	}
	return fmt.Sprintf("%s is a table; write %s(%s), with one argument for each input", typed.Quote(name), name, strings.Join(inputs, ", "))
}

// rounding is what a constant such as 3*0.1 may miss a knot by.
func rounding(a table.Axis) float64 {
	low, high := a.Range()
	return 1e-14 * max(math.Abs(low), math.Abs(high))
}

func isOutside(a table.Axis, x float64) bool {
	low, high := a.Range()
	return max(low-x, x-high) > rounding(a)
}
