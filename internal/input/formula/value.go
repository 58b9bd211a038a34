package formula

import "github.com/cascade/cascade/internal/input/units"

// Value is a scalar or a vector in a Builder's graph.
type Value struct {
	scalar  Node
	entries []Node // nil for a scalar
}

// IsVector tells a vector, even one with a single entry, from a scalar.
func (v Value) IsVector() bool { return v.entries != nil }

// Len returns the number of entries, which is 1 for a scalar.
func (v Value) Len() int { return max(1, len(v.entries)) }

// At returns entry i. A scalar stands for every entry.
func (v Value) At(i int) Node {
	if v.entries == nil {
		return v.scalar
	}
	return v.entries[i]
}

// Symbol is what a name stands for. Its entries enter the graph only when they are used.
type Symbol struct {
	vector    bool
	size      int
	constants []float64
	value     *Value
	first     int
	convert   units.Conversion
}

// Constants is a symbol for numbers.
func Constants(values []float64, vector bool) Symbol {
	return Symbol{vector: vector, size: len(values), constants: values}
}

// Inputs is a symbol for size inputs, with identifiers that count up from first.
func Inputs(first, size int, vector bool) Symbol {
	return Symbol{vector: vector, size: size, first: first}
}

// Defined is a symbol for a formula. All its uses share the formula's nodes.
func Defined(v Value) Symbol { return Symbol{vector: v.IsVector(), size: v.Len(), value: &v} }

// Size returns the number of entries.
func (s Symbol) Size() int { return s.size }

// Converted returns s in another unit.
func (s Symbol) Converted(c units.Conversion) Symbol {
	s.convert = s.convert.Then(c)
	return s
}

// Entry returns entry i of s.
func (b *Builder) Entry(s Symbol, i int) Node {
	var x Node
	switch {
	case s.constants != nil:
		x = b.Constant(s.constants[i])
	case s.value != nil:
		x = s.value.At(i)
	default:
		x = b.Input(s.first + i)
	}
	if factor := s.convert.Factor(); factor != 1 {
		x = b.apply(opMul, b.Constant(factor), x)
		b.nodes[x].converts = true
	}
	if offset := s.convert.Offset(); offset != 0 {
		x = b.apply(opAdd, x, b.Constant(offset))
		b.nodes[x].converts = true
	}
	return x
}

// Scope gives names their meaning.
type Scope interface {
	// Lookup returns what a name stands for, if anything.
	Lookup(name string) (Symbol, bool)
	// Unknown says what is wrong with a name that Lookup lacks, and how to mend
	// it. It returns "" if that has been said already.
	Unknown(name string) string
}
