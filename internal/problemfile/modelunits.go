package problemfile

import (
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/typed"
)

var inputKeys = []string{"name", "as", "unit"}

// inputFields takes apart an input such as {name: span, unit: ft}. A plain name has no fields.
func (r *reader) inputFields(item *yaml.Node) (name *yaml.Node, f fields) {
	if item.Kind != yaml.MappingNode {
		return item, nil
	}
	before := len(r.mistakes)
	f = r.fields(item, inputKeys)
	if name = f.get("name"); name != nil {
		return name, f
	}
	if len(r.mistakes) == before {
		r.fail(item, "this input has no name; write it as {name: span, unit: ft}")
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: reported}, nil
}

// inModelUnit returns s as a model sees it that has the unit at n, which may be nil.
func (r *reader) inModelUnit(s *symbol, n *yaml.Node) *symbol {
	unit := r.unitLabel(n)
	if unit == "" {
		return s
	}
	if s.unit == "" && s.variable {
		r.adoptUnit(s, n, unit)
	}
	c, _ := r.conversion(n, s.unit, unit)
	seen := *s
	seen.unit, seen.convert, seen.values = unit, s.convert.Then(c), slices.Clone(s.values)
	for i, x := range seen.values {
		seen.values[i] = measure{}.apply(c, x)
	}
	return &seen
}

// adoptUnit gives a model's unit to a variable that is declared without one. Two
// models that differ are refused, since nothing says which of them the formulas mean.
func (r *reader) adoptUnit(s *symbol, n *yaml.Node, unit string) {
	for i := range s.size {
		v := &r.problem.Variables[s.first+i]
		if v.Unit == "" {
			v.Unit = unit
		}
		if c, ok := r.conversion(n, v.Unit, unit); !ok {
			return
		} else if !c.IsNone() {
			r.fail(n, "%s has no unit, and models have it both in %s and in %s; give it one", typed.Quote(v.Name), v.Unit, unit)
			return
		}
	}
}
