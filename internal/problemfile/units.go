package problemfile

import (
	"errors"
	"math"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

// measure says what numbers are read for.
type measure struct {
	declared   bool // they are a variable's or a parameter's, which may have a unit
	unit       string
	difference bool // a temperature's offset does not apply
	bound      bool // a huge one means none, in any unit
	mayMove    bool // see symbol.moves
	mustFollow bool // they are a value, which cannot take a parameter that scatters at its mean, as a bound does
}

func (m measure) apply(c units.Conversion, x float64) float64 {
	switch {
	case c.IsNone(), m.bound && math.Abs(x) >= noBound:
		return x
	case m.difference:
		return units.Tidy(c.Factor() * x)
	}
	return units.Tidy(units.Tidy(c.Factor()*x) + c.Offset())
}

func (r *reader) unitLabel(n *yaml.Node) (unit string) {
	if n != nil && (n.Kind != yaml.ScalarNode || n.Value != "") {
		unit, _ = r.label(n, "the unit")
	}
	return unit
}

// conversion is for where two declarations meet, at n. Unknown labels only get a warning.
func (r *reader) conversion(n *yaml.Node, from, to string) (units.Conversion, bool) {
	c, err := units.Between(from, to)
	switch {
	case errors.Is(err, units.ErrUnknown):
		r.warn(n, "%s%s meets %s, and nothing is converted, since %v", r.where, typed.Quote(from), typed.Quote(to), err)
	case err != nil:
		r.fail(n, "%v", err)
		return c, false
	}
	return c, true
}

// lend gives a unit to a symbol that is declared without one. Two that differ are
// refused, since nothing then says which of them its file means.
func (r *reader) lend(n *yaml.Node, s *symbol, unit, lender string) {
	if s.unit == "" && unit != "" {
		s.unit, s.lender = unit, lender
	}
	if c, _ := units.Between(s.unit, unit); s.lender != "" && !c.IsNone() {
		r.fail(n, "%s has no unit, and meets both %s in %s and %s in %s; give it one",
			typed.Quote(s.file.prefix+s.name), s.lender, s.unit, lender, unit)
	}
}

// quantity reads a number with a unit, if n looks like one.
func (r *reader) quantity(n *yaml.Node, m measure) (v numbers, isQuantity bool) {
	x, label, ok := typed.Quantity(n.Value)
	if !ok || r.lookUp(label) != nil && !strings.Contains(n.Value, " ") { // 2m may lack only its *
		return numbers{}, false
	}
	if m.unit == "" {
		if isQuantity = units.IsKnown(label); isQuantity {
			r.fail(n, "%s has a unit, but the declaration has none; add the key unit there, or write it without a unit", typed.Quote(n.Value))
		}
		return numbers{}, isQuantity
	}
	c, err := units.Between(label, m.unit)
	if err != nil {
		r.fail(n, "%s", wrongUnit(err, m.unit))
		return numbers{}, true
	}
	return numbers{values: []float64{m.apply(c, x)}, node: n, convert: c}, true
}

func wrongUnit(err error, unit string) string {
	if errors.Is(err, units.ErrUnknown) {
		return err.Error() + "; write the number alone, in " + unit
	}
	return err.Error()
}

// inUnit converts numbers that are a parameter's. A formula is taken as it is.
func (r *reader) inUnit(v numbers, used []*symbol, m measure) numbers {
	s := r.named(v.node)
	if s == nil {
		for _, s := range used {
			if c, _ := units.Between(s.unit, m.unit); !c.IsNone() {
				r.warn(v.node, "%s%s is in %s and this is in %s, but nothing is converted inside a formula", r.where, typed.Quote(r.nameOf(s)), s.unit, m.unit)
			}
		}
		return v
	}
	var ok bool
	if v.convert, ok = r.conversion(v.node, s.unit, m.unit); !ok {
		return numbers{}
	}
	for i, x := range v.values {
		v.values[i] = m.apply(v.convert, x)
	}
	return v
}
