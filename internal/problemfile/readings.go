package problemfile

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// readings collects an element's spec.Readings.
type readings struct {
	spec.Readings
	defined, sides []formula.Node
}

func (n *readings) define(name string, v formula.Value) {
	n.Definitions = append(n.Definitions, spec.Output{Name: name, Vector: v.IsVector(), Size: v.Len()})
	for i := range v.Len() {
		n.defined = append(n.defined, v.At(i))
	}
}

func (n *readings) compare(c spec.Comparison, left, right formula.Node) {
	n.Comparisons, n.sides = append(n.Comparisons, c), append(n.sides, left, right)
}

var mirrored = map[string]string{"<=": ">=", ">=": "<=", "==": "=="}

// readSides notes entry i of a constraint.
func (r *reader) readSides(d *draft, name string, c formula.Comparison, i int) {
	left, right, relation := c.Left.At(i), c.Right.At(i), c.Relation
	_, fixedLeft := r.builder.ConstantValue(left)
	if _, fixedRight := r.builder.ConstantValue(right); fixedLeft && !fixedRight {
		left, right, relation = right, left, mirrored[relation]
	}
	unit := r.unitOf(d, c.LeftText)
	if unit == "" {
		unit = r.unitOf(d, c.RightText)
	}
	d.readings.compare(spec.Comparison{Name: name, Relation: relation, Unit: unit}, left, right)
}

// unitOf returns the unit of a name, or of a sum of names that have the same. Other formulas have none.
func (r *reader) unitOf(d *draft, text string) string {
	var unit string
	for term := range strings.FieldsFuncSeq(text, func(c rune) bool { return c == '+' || c == '-' }) {
		term = strings.TrimSpace(term)
		if inner, summed := strings.CutPrefix(term, "sum("); summed {
			term = strings.TrimSuffix(inner, ")")
		}
		own := ""
		if s := r.named(&yaml.Node{Value: term}); s != nil {
			own = s.unit
		} else if d.Model != nil {
			if i := slices.IndexFunc(d.Model.Outputs, func(o spec.Output) bool { return typed.Key(o.Name) == typed.Key(term) }); i >= 0 {
				own = d.Model.Outputs[i].Unit
			}
		}
		if own == "" || unit != "" && own != unit {
			return ""
		}
		unit = own
	}
	return unit
}

func (r *reader) compileReadings(d *draft) {
	n, firstOutput := &d.readings, len(r.problem.Variables)
	nodes := slices.Concat(n.defined, n.sides)
	n.Variables = ascending(slices.DeleteFunc(r.builder.Used(nodes), func(id int) bool { return id >= firstOutput }))
	inputs := slices.Clip(n.Variables)
	for k := range d.modelled {
		inputs = append(inputs, firstOutput+k)
	}
	n.Program = r.builder.CompileValues(inputs, nodes)
	d.Readings = new(n.Readings)
}

// listParameters leaves out those that follow a variable.
func (r *reader) listParameters() {
	for _, s := range r.declared {
		if s.variable && !s.scatters || s.moves > 0 {
			continue
		}
		whole := isCount(s) && !s.scatters
		for i, value := range s.values {
			name := entryName(r.prefix+s.name, s.vector, i)
			r.problem.Parameters = append(r.problem.Parameters, spec.Parameter{Name: name, Unit: s.unit, Value: value, Whole: whole})
		}
	}
}
