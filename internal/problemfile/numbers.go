package problemfile

import (
	"math"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

// numbers is one number, or a vector of them. It is empty when absent or wrong.
type numbers struct {
	values []float64
	vector bool
	node   *yaml.Node

	moves   int // see symbol
	follows bool
	convert units.Conversion // that was applied to a parameter's values
}

// at returns entry i, or fallback if there are no numbers. One number stands for every entry.
func (v numbers) at(i int, fallback float64) float64 {
	switch {
	case len(v.values) == 0:
		return fallback
	case v.vector:
		return v.values[i]
	}
	return v.values[0]
}

// place returns where entry i was written.
func (v numbers) place(i int) *yaml.Node {
	if v.node.Kind == yaml.SequenceNode {
		return v.node.Content[i]
	}
	return v.node
}

// numbers reads a number, a list of numbers or a formula of parameters. Infinity passes.
func (r *reader) numbers(n *yaml.Node, key string) numbers { return r.quantities(n, key, measure{}) }

// quantities is numbers for what may have a unit.
func (r *reader) quantities(n *yaml.Node, key string, m measure) numbers {
	if n == nil {
		return numbers{}
	}
	r.where.part = key
	defer func() { r.where.part = "" }()
	if n.Kind != yaml.SequenceNode {
		return r.constant(n, m)
	}
	if len(n.Content) == 0 || len(n.Content) > maxVectorSize {
		r.fail(n, "the list has %d entries; a vector has 1 to %d", len(n.Content), maxVectorSize)
		return numbers{}
	}
	if r.hasDecimalComma(n) {
		return numbers{}
	}
	all := numbers{vector: true, node: n}
	m.mayMove = false
	for _, item := range n.Content {
		v := r.constant(item, m)
		if v.vector {
			r.fail(item, "an entry must be one number, not a vector")
		}
		if v.vector || v.values == nil {
			return numbers{}
		}
		all.values = append(all.values, v.values[0])
	}
	return all
}

// hasDecimalComma reports a list like [0,5, 1,5], whose commas are of two kinds.
func (r *reader) hasDecimalComma(list *yaml.Node) bool {
	var tight *yaml.Node
	spaced := false
	for i, b := range list.Content[1:] {
		switch a := list.Content[i]; {
		case strings.Contains(a.Value+b.Value, "."):
		case digitsAroundComma(a, b):
			tight = a
		case a.Line == b.Line && b.Column > a.Column+len(a.Value)+1:
			spaced = true
		}
	}
	if tight != nil && spaced {
		r.fail(tight, "this may be a decimal comma; write a point, or a space after every comma of the list")
	}
	return tight != nil && spaced
}

// mistyped matches a bad number, as opposed to a formula: NaN, 1,5 or 5 mm, and
// also 1-5, which is hardly meant as a difference.
var mistyped = regexp.MustCompile(`(?i)^[-+−]?(\.?nan|[\d.]+([-+–][\d.]+)+|[\d.,'’ ]*|\d[\d.,'’ ]*(e[-+]?\d+)? *[\pL%°]*)$`)

func (r *reader) constant(n *yaml.Node, m measure) numbers {
	if r.done() || !r.scalar(n, "a number") {
		return numbers{}
	}
	v, err := typed.Number(n.Value)
	if err == nil {
		return numbers{values: []float64{v}, node: n}
	}
	// The Builder may be in the middle of an element. Constants only add nodes that nothing uses.
	scope := &parameterScope{tableScope: tableScope{r}}
	value, mistakes := r.builder.Expression(formulaText(n), scope)
	if len(mistakes) > 0 && m.declared {
		if v, isQuantity := r.quantity(n, m); isQuantity {
			return v
		}
	}
	if mistyped.MatchString(n.Value) {
		r.fail(n, "%v", err)
		return numbers{}
	}
	if !r.accept(n, mistakes) {
		return numbers{}
	}
	all := numbers{values: make([]float64, value.Len()), vector: value.IsVector(), node: n}
	for i := range all.values {
		all.values[i], _ = r.builder.ConstantValue(value.At(i))
	}
	for _, s := range scope.used {
		if s.moves > 0 && (!m.mayMove || s.moves == formula.MaxNesting) {
			r.fail(n, "%s follows a variable that `with` ties to this part, and a constant is needed here; write a constraint or a definition", typed.Quote(r.nameOf(s)))
			return numbers{}
		} else if s.moves > 0 {
			all.moves = max(all.moves, s.moves+1)
		}
		if all.follows = all.follows || m.mustFollow && (s.scatters || s.follows); all.follows && !m.mayMove {
			r.fail(n, "%s scatters, and this value cannot follow it; use it in a definition, or in a parameter that is one formula without a size or a scatter", typed.Quote(r.nameOf(s)))
			return numbers{}
		}
	}
	return r.inUnit(all, scope.used, m)
}

// finite reports whether none of the numbers is infinite.
func (r *reader) finite(v numbers, key string) bool {
	for i, x := range v.values {
		if math.IsInf(x, 0) {
			r.fail(v.place(i), "%s is infinite; write a finite number", key)
			return false
		}
	}
	return true
}

// count reads a whole number from 1 to most. It returns 0 after a mistake.
func (r *reader) count(n *yaml.Node, key string, most int) int {
	v := r.numbers(n, key)
	if v.values == nil {
		return 0
	}
	if x := v.values[0]; v.vector || x != math.Trunc(x) || x < 1 || x > float64(most) {
		r.fail(n, "%s is %g; it must be one whole number from 1 to %d", key, x, most)
		return 0
	}
	return int(v.values[0])
}

// expression parses a formula without a comparison.
func (r *reader) expression(n *yaml.Node, scope formula.Scope) (formula.Value, bool) {
	if r.done() || !r.scalar(n, "a formula") {
		return formula.Value{}, false
	}
	v, mistakes := r.builder.Expression(formulaText(n), scope)
	return v, r.accept(n, mistakes)
}

// formulaText blanks out curly quotes around a formula, and keeps the offsets.
func formulaText(n *yaml.Node) string {
	inner := typed.Unquote(n.Value)
	if len(inner) == len(n.Value) {
		return n.Value
	}
	return strings.Repeat(" ", strings.Index(n.Value, inner)) + inner
}

// accept reports a formula's mistakes, and whether there were none.
func (r *reader) accept(n *yaml.Node, mistakes []formula.Mistake) bool {
	for _, m := range mistakes {
		if m.Message != "" {
			r.failAt(r.within(n, m.Offset), "%s", m.Message)
		}
		r.stopped = r.stopped || m.Limit
	}
	return len(mistakes) == 0
}
