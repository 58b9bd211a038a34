package spec

import (
	"math"

	"github.com/cascade/cascade/internal/input/formula"
)

// Parameter is one scalar that --set can change.
type Parameter struct {
	Name, Unit string
	Value      float64
	Whole      bool // it was typed as a count
}

// Readings are what a result tells of an element besides its constraints' values.
// They are worked out once, at the design, so they have no derivatives.
type Readings struct {
	Objective, Unit string // as written
	Definitions     []Output
	Comparisons     []Comparison

	// Program takes Variables and then the model's outputs. It gives the entries
	// of the Definitions, and then the left and the right side of each Comparison.
	Program   *formula.Program
	Variables []int // in Problem.Variables
}

// Comparison is a constraint as people read it. A limit that is a constant is on the right.
type Comparison struct {
	Name, Relation, Unit string
	Response             bool // Cascade added it, to hold a variable to the model's output
}

// Read returns the definitions' entries and the comparisons' sides. Without outputs, what needs them is NaN.
func (r *Readings) Read(design, outputs []float64) (definitions, sides []float64) {
	inputs := make([]float64, r.Program.Inputs())
	for i := range inputs {
		switch k := i - len(r.Variables); {
		case k < 0:
			inputs[i] = design[r.Variables[i]]
		case k < len(outputs):
			inputs[i] = outputs[k]
		default:
			inputs[i] = math.NaN()
		}
	}
	values := make([]float64, r.Program.Outputs())
	r.Program.NewEvaluator().Values(inputs, values)
	split := len(values) - 2*len(r.Comparisons)
	return values[:split], values[split:]
}

// Entries names the scalars of some outputs or definitions.
func Entries(outputs []Output) []string {
	var names []string
	for _, o := range outputs {
		for i := range o.Size {
			names = append(names, Share{Name: o.Name, Vector: o.Vector}.NameOf(i))
		}
	}
	return names
}
