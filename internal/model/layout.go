package model

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/units"
)

// Field is a named input or output, and its place among the flattened entries.
type Field struct {
	Name         string
	Vector       bool
	Offset, Size int
}

// Layout names the entries that go into a model and come out of it.
type Layout struct {
	InputFields, OutputFields []Field

	Inputs    []string // every entry, of variables and parameters alike
	Variables []int    // the place in Inputs of each coordinate of a point
	Outputs   []string
	Whole     []bool // for each of Inputs: it is a count, to be written without a decimal point

	parameters []float64          // indexed as Inputs
	convert    []units.Conversion // to the model's unit, for each coordinate of a point
	discrete   []bool             // likewise
}

// NewLayout flattens the inputs and outputs of m.
func NewLayout(m *spec.Model) *Layout {
	l := &Layout{}
	for _, in := range m.Inputs {
		field := Field{in.Name, in.Vector, len(l.Inputs), len(in.Variables) + len(in.Values)}
		l.InputFields = append(l.InputFields, field)
		l.Inputs = append(l.Inputs, field.Entries()...)
		for i := range in.Variables {
			l.Variables = append(l.Variables, field.Offset+i)
			l.parameters, l.convert = append(l.parameters, 0), append(l.convert, in.Convert)
			l.discrete = append(l.discrete, in.Discrete && !in.Convert.IsNone())
		}
		l.parameters = append(l.parameters, in.Values...)
		l.Whole = append(l.Whole, slices.Repeat([]bool{in.Whole}, field.Size)...)
	}
	for _, out := range m.Outputs {
		field := Field{out.Name, out.Vector, len(l.Outputs), out.Size}
		l.OutputFields = append(l.OutputFields, field)
		l.Outputs = append(l.Outputs, field.Entries()...)
	}
	return l
}

// SeenLayout is NewLayout with the names that the model itself uses.
func SeenLayout(m *spec.Model) *Layout {
	seen := spec.Model{Inputs: slices.Clone(m.Inputs), Outputs: slices.Clone(m.Outputs)}
	for i, in := range m.Inputs {
		seen.Inputs[i].Name = cmp.Or(in.As, in.Name)
	}
	for k, out := range m.Outputs {
		seen.Outputs[k].Name = cmp.Or(out.As, out.Name)
	}
	return NewLayout(&seen)
}

// Entries names the scalars of a field.
func (f Field) Entries() []string {
	if !f.Vector {
		return []string{f.Name}
	}
	names := make([]string, f.Size)
	for i := range names {
		names[i] = fmt.Sprintf("%s[%d]", f.Name, i)
	}
	return names
}

// Fill returns a value for each of Inputs at the point x, in the model's units.
func (l *Layout) Fill(x []float64) []float64 {
	values := slices.Clone(l.parameters)
	for i, place := range l.Variables {
		if values[place] = l.convert[i].Apply(x[i]); l.discrete[i] {
			values[place] = units.Tidy(values[place])
		}
	}
	return values
}

// ByVariables returns a copy of the model's own Jacobian in the units of the variables.
func (l *Layout) ByVariables(jacobian []float64) []float64 {
	jacobian = slices.Clone(jacobian)
	for k := range jacobian {
		jacobian[k] *= l.convert[k%len(l.convert)].Factor()
	}
	return jacobian
}

// Pick returns the entries of row, indexed as Inputs, that belong to variables.
func (l *Layout) Pick(row []float64) []float64 {
	picked := make([]float64, len(l.Variables))
	for i, place := range l.Variables {
		picked[i] = row[place]
	}
	return picked
}

// Variable names coordinate i of a point.
func (l *Layout) Variable(i int) string { return l.Inputs[l.Variables[i]] }

// Describe lists the inputs at x for a message.
func (l *Layout) Describe(x []float64) string {
	const most = 40
	var words []string
	for i, v := range l.Fill(x) {
		if i == most {
			words = append(words, fmt.Sprintf("and %d more", len(l.Inputs)-most))
			break
		}
		words = append(words, fmt.Sprintf("%s=%v", l.Inputs[i], v))
	}
	return strings.Join(words, ", ")
}

// Check names the first number of s that is not finite.
func (l *Layout) Check(s Sample) error {
	for k, v := range s.Outputs {
		if !Finite(v) {
			return fmt.Errorf("output %q is %v", l.Outputs[k], v)
		}
	}
	n := len(l.Variables)
	for k, v := range s.Jacobian {
		if !Finite(v) {
			return fmt.Errorf("the derivative of %q by %q is %v", l.Outputs[k/n], l.Variable(k%n), v)
		}
	}
	return nil
}
