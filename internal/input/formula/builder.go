package formula

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/input/table"
)

// The limits on what is compiled.
const (
	MaxLength     = 4 << 20    // bytes in one formula
	MaxNesting    = 200        // parentheses, signs and powers inside each other
	MaxOperations = 2_000_000  // in one program, counting each entry of a vector
	MaxTerms      = 10_000_000 // in one program's derivatives
	MaxWork       = 40_000_000 // operations and terms of all that one Builder compiles
)

// Node is a scalar in a Builder's graph.
type Node int32

type node struct {
	op       op
	kinked   bool    // see hasKink
	converts bool    // it only changes the unit of an operand
	curve    curveID // of opCurve
	a, b     Node    // the operands; a is the identifier of an input, and b is a for one operand
	value    float64 // of a constant
}

// Builder holds the graph of one program at a time. Its zero value is ready to use.
type Builder struct {
	nodes  []node
	inputs map[int]Node
	work   int // spent on earlier programs

	curves []curve
	tables map[*table.Table]curveID // the first curve of each
	calls  []Call

	order []Node // what the outputs depend on, operands first
	slots []slot // for each node
	sweep sweep
}

// Reset forgets the graph and keeps the memory.
func (b *Builder) Reset() {
	b.work += len(b.nodes)
	for _, n := range b.nodes {
		if n.op == opInput {
			delete(b.inputs, int(n.a))
		}
	}
	b.nodes, b.curves, b.tables, b.calls = b.nodes[:0], nil, nil, nil
}

// LimitError says that formulas are too large to compile.
type LimitError string

func (e LimitError) Error() string { return string(e) }

var errWork = LimitError(fmt.Sprintf(
	"the formulas and their derivatives take more than %d operations in all; use fewer or shorter vectors", MaxWork))

// Room returns a LimitError unless n more operations fit.
func (b *Builder) Room(n int) error {
	switch n += len(b.nodes); {
	case n > MaxOperations:
		return LimitError(fmt.Sprintf(
			"the formulas take more than %d operations; use shorter vectors, or split the element", MaxOperations))
	case b.work+n > MaxWork:
		return errWork
	}
	return nil
}

func (b *Builder) add(n node) Node {
	b.nodes = append(b.nodes, n)
	return Node(len(b.nodes) - 1)
}

// Constant returns a node with the value v.
func (b *Builder) Constant(v float64) Node { return b.add(node{op: opConstant, value: v}) }

// Input returns the node of the input that the caller knows as id.
func (b *Builder) Input(id int) Node {
	n, ok := b.inputs[id]
	if !ok {
		if b.inputs == nil {
			b.inputs = map[int]Node{}
		}
		n = b.add(node{op: opInput, a: Node(id)})
		b.inputs[id] = n
	}
	return n
}

// Negate returns -x.
func (b *Builder) Negate(x Node) Node { return b.apply(opNeg, x, x) }

// Subtract returns x - y.
func (b *Builder) Subtract(x, y Node) Node { return b.apply(opSub, x, y) }

// Multiply returns x times y.
func (b *Builder) Multiply(x, y Node) Node { return b.apply(opMul, x, y) }

// ConstantValue returns the value of x, if it depends on no input.
func (b *Builder) ConstantValue(x Node) (float64, bool) {
	return b.nodes[x].value, b.nodes[x].op == opConstant
}

// apply returns o(x, y), folding constants. An operation with one operand has y = x.
func (b *Builder) apply(o op, x, y Node) Node {
	u, xFixed := b.ConstantValue(x)
	v, yFixed := b.ConstantValue(y)
	switch {
	case xFixed && yFixed:
		return b.Constant(o.value(u, v))
	case o == opPow && yFixed && v == 1:
		return x
	case o == opPow && yFixed && v == 2, o == opMul && x == y:
		o, y = opSquare, x
	case o == opPow && yFixed:
		o = opPowConstant
	case o < opPowConstant && x == y:
		// The sweeps rely on two operands being two nodes.
		y = b.add(node{op: opCopy, a: x, b: x, kinked: b.nodes[x].kinked})
	}
	return b.add(node{op: o, a: x, b: y, kinked: b.hasKink(o, x, y)})
}

// visit lists what the outputs depend on in b.order, depth first. That puts each
// value just before its first use, which keeps the Hessian's sweep narrow.
func (b *Builder) visit(outputs []Node) {
	const unseen, open, done = 0, 1, 2
	b.order = b.order[:0]
	b.slots = zeroed(b.slots, len(b.nodes))
	state := b.slots
	stack := make([]Node, 0, 64)
	for _, out := range outputs {
		stack = append(stack, out)
		for len(stack) > 0 {
			i := stack[len(stack)-1]
			if n := b.nodes[i]; state[i] == unseen && n.op > opInput {
				state[i] = open
				stack = append(stack, n.b, n.a)
				continue
			}
			stack = stack[:len(stack)-1]
			if state[i] != done {
				state[i] = done
				b.order = append(b.order, i)
			}
		}
	}
}

// Used returns the identifiers of the inputs that the outputs depend on, in order of first use.
func (b *Builder) Used(outputs []Node) []int {
	b.visit(outputs)
	ids := make([]int, 0, len(b.inputs))
	for _, i := range b.order {
		if n := b.nodes[i]; n.op == opInput {
			ids = append(ids, int(n.a))
		}
	}
	return ids
}

// AppendDefinition appends a description of what the outputs compute. It is the
// same however the formulas were laid out and the inputs numbered.
func (b *Builder) AppendDefinition(to []byte, outputs []Node, name func(id int) string) []byte {
	b.visit(outputs)
	for k, i := range b.order {
		b.slots[i] = slot(k)
		n := b.nodes[i]
		to = append(to, byte(n.op))
		switch n.op {
		case opConstant:
			// Folding may differ in the last bits from one processor to another.
			to = binary.AppendUvarint(to, (math.Float64bits(n.value)+1<<7)>>8)
		case opInput:
			to = append(append(to, name(int(n.a))...), 0)
		case opCurve:
			to = binary.AppendUvarint(append(to, b.curves[n.curve].identity...), uint64(b.slots[n.a]))
		default:
			to = binary.AppendUvarint(binary.AppendUvarint(to, uint64(b.slots[n.a])), uint64(b.slots[n.b]))
		}
	}
	for _, i := range outputs {
		to = binary.AppendUvarint(to, uint64(b.slots[i]))
	}
	return to
}

// Compile returns the program of the outputs, or a LimitError. Its inputs have
// the identifiers in inputs, which ascend and include all that Used returns.
func (b *Builder) Compile(inputs []int, outputs []Node) (*Program, error) {
	if err := b.Room(len(inputs)); err != nil {
		return nil, err
	}
	p := b.layOut(inputs, outputs)
	s := &b.sweep
	s.budget = min(MaxTerms, MaxWork-b.work-len(b.nodes))
	ok := s.jacobian(p) && s.hessian(p)
	b.work += len(inputs) + s.terms
	switch {
	case ok:
		return p, nil
	case s.terms > MaxTerms:
		return nil, LimitError(fmt.Sprintf("the derivatives have more than %d terms; where a function is applied "+
			"to a sum of many variables, make that sum a variable and hold it with an == constraint", MaxTerms))
	}
	return nil, errWork
}

// CompileValues is Compile for a program that is never asked for derivatives.
func (b *Builder) CompileValues(inputs []int, outputs []Node) *Program {
	p := b.layOut(inputs, outputs)
	p.jacobian.end = p.firstSum
	return p
}

// layOut gives every value and partial derivative its slot.
func (b *Builder) layOut(inputs []int, outputs []Node) *Program {
	b.visit(outputs)
	var constants, steps int
	for _, i := range b.order {
		if o := b.nodes[i].op; o == opConstant {
			constants++
		} else if o != opInput {
			steps++
		}
	}
	p := &Program{
		constants: append(make([]float64, 0, 3+constants), 1, -1, 2),
		inputs:    len(inputs),
		curves:    slices.Clip(b.curves),
		steps:     make([]step, 0, steps),
		outputs:   make([]slot, len(outputs)),
	}
	firstInput := slot(3 + constants)
	p.firstSum = firstInput + slot(len(inputs)+steps+len(outputs))
	for _, i := range b.order {
		switch n := b.nodes[i]; n.op {
		case opConstant:
			b.slots[i] = slot(len(p.constants))
			p.constants = append(p.constants, n.value)
		case opInput:
			column, _ := slices.BinarySearch(inputs, int(n.a))
			b.slots[i] = firstInput + slot(column)
		default:
			s := step{op: n.op, converts: n.converts, curve: n.curve, a: b.slots[n.a], b: b.slots[n.b]}
			if count := n.op.partialCount(); count > 0 {
				s.d = p.firstSum
				p.firstSum += count
			}
			b.slots[i] = firstInput + slot(len(inputs)+len(p.steps))
			p.steps = append(p.steps, s)
		}
	}
	for k, i := range outputs {
		p.outputs[k] = b.slots[i]
	}
	return p
}

// zeroed returns n zeros, in the memory of s if they fit.
func zeroed[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}
