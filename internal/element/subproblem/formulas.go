package subproblem

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// formulas knows an element that has no model exactly, and needs no state.
type formulas struct{ *solve }

func (formulas) outputs(context.Context, []float64) ([]float64, error) { return nil, nil }
func (formulas) store(*element.Reply) error                            { return nil }

func (s formulas) at(_ context.Context, x, multipliers []float64) (*sqp.Point, error) {
	program := s.source.Formulas
	pattern := program.JacobianPattern()
	values, weights, slopes := make([]float64, 1+len(multipliers)), make([]float64, 1+len(multipliers)), make([]float64, pattern.Len())
	s.evaluator.Values(x, values)
	s.evaluator.Jacobian(slopes)
	ofObjective := pattern.Len() - s.solver.Jacobian.Len()
	point := &sqp.Point{
		X: x, Objective: values[0], Constraints: values[1:], Multipliers: multipliers,
		Gradient: make([]float64, len(x)), Jacobian: slopes[ofObjective:],
	}
	entries := program.HessianPattern().Len()
	point.Hessian = make([]float64, entries, entries+len(x)) // with room for the penalties
	for e, slope := range slopes[:ofObjective] {
		point.Gradient[pattern.Cols[e]] = slope
	}
	weights[0] = 1
	copy(weights[1:], multipliers)
	s.evaluator.Hessian(weights, point.Hessian)
	return point, nil
}

// flawOf says what is not finite at a point, if anything.
func (s *solve) flawOf(point *sqp.Point) string {
	notFinite := func(v float64) bool { return !sqp.Finite(v) }
	var what string
	if k := slices.IndexFunc(point.Constraints, notFinite); k >= 0 {
		what = fmt.Sprintf("constraint %q is %g", s.rowName(k), point.Constraints[k])
	} else if notFinite(point.Objective) {
		what = fmt.Sprintf("the objective is %g", point.Objective)
	} else if e := slices.IndexFunc(point.Jacobian, notFinite); e >= 0 {
		what = fmt.Sprintf("constraint %q has no finite slope", s.rowName(s.solver.Jacobian.Rows[e]))
	} else if !sqp.Finite(point.Gradient...) {
		what = "the objective has no finite slope"
	} else {
		return ""
	}
	const shown = 12
	var values []string
	for j, x := range point.X[:min(len(point.X), shown)] {
		values = append(values, fmt.Sprintf("%s=%g", s.variables[j].Name, x))
	}
	if len(point.X) > shown {
		values = append(values, "...")
	}
	return what + " at " + strings.Join(values, " ")
}

func (h *hosted) rowName(k int) string {
	if k < len(h.source.Constraints) {
		return h.source.Constraints[k].Name
	}
	return element.EdgeRow
}
