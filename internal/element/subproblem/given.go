package subproblem

import (
	"context"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// Constraints returns the values of an element's constraints at x, their gradients row after row,
// and the whole Hessian of their sum under the multipliers.
type Constraints func(x, multipliers []float64) (values, slopes, hessian []float64, err error)

// NewGiven hosts an element of Cascade's own, which has constraints and no objective.
func NewGiven(name string, variables []spec.Variable, rows []spec.Constraint, at Constraints) (element.Element, *element.Description) {
	var b formula.Builder
	source := &spec.Element{Name: name, Constraints: rows, Variables: make([]int, len(variables))}
	source.Formulas, _ = b.Compile(nil, []formula.Node{b.Constant(0)}) // which is within every limit
	h := &hosted{source: source, variables: variables, formulaPrint: name, given: at}
	d := &element.Description{Name: name, Fingerprint: name, Variables: variables, Constraints: rows, Revision: element.Revision}
	d.Jacobian, d.Hessian = h.patterns(h.wayFor(element.Exact, false))
	return h, d
}

// given knows an element by its Constraints.
type given struct{ *solve }

func (given) outputs(context.Context, []float64) ([]float64, error) { return nil, nil }
func (given) store(*element.Reply) error                            { return nil }

func (g given) at(_ context.Context, x, multipliers []float64) (*sqp.Point, error) {
	values, slopes, hessian, err := g.given(x, multipliers)
	if err != nil {
		return nil, err
	}
	return densePoint(x, multipliers, append([]float64{0}, values...), append(make([]float64, len(x)), slopes...), hessian), nil
}
