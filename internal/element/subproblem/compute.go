package subproblem

import (
	"context"
	"errors"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// computed lists the variables that the element's equalities could give.
func (h *hosted) computed() []element.Computed {
	return slices.DeleteFunc(h.standingAlone(), isCircular)
}

func isCircular(c element.Computed) bool { return slices.Contains(c.Needs, c.Variable) }

// standingAlone lists those that make up one side of an equality.
func (h *hosted) standingAlone() []element.Computed {
	n, pattern := len(h.source.Variables), h.source.Formulas.JacobianPattern()
	var all []element.Computed
	for k, constraint := range h.source.Constraints {
		if !constraint.Equality {
			continue
		}
		left, right := h.source.Formulas.Alone(k + 1)
		for _, j := range []int{left, right} {
			if j < 0 || j >= n {
				continue
			}
			c := element.Computed{Variable: j, Row: k, FromModel: min(left, right) == j && max(left, right) >= n}
			for _, a := range arguments(pattern.Rows, pattern.Cols, k+1) {
				if a >= n {
					c.Needs = append(c.Needs, h.inputs...)
					break
				} else if a != j {
					c.Needs = append(c.Needs, a)
				}
			}
			all = append(all, c)
		}
	}
	return all
}

// arguments returns the columns of one row of a sorted pattern.
func arguments(rows, cols []int, row int) []int {
	from, _ := slices.BinarySearch(rows, row)
	to, _ := slices.BinarySearch(rows, row+1)
	return cols[from:to]
}

// compute sets variables to what their equalities give at the start. One keeps its
// start where that is not a number. The point holds nothing but X.
func (s *solve) compute(ctx context.Context) (*sqp.Point, error) {
	n, program, point := len(s.source.Variables), s.source.Formulas, s.emptyPoint()
	given, pattern := make([]float64, program.Inputs()), program.JacobianPattern()
	copy(given, point.X)
	usesModel := false
	for _, c := range s.request.Compute {
		given[c.Variable] = 0 // so that the equality's value is its other side
		usesModel = usesModel || slices.ContainsFunc(arguments(pattern.Rows, pattern.Cols, c.Row+1), func(a int) bool { return a >= n })
	}
	if usesModel {
		outputs, err := s.functions.outputs(ctx, point.X)
		if failure := new(sim.Failure); errors.As(err, &failure) {
			return point, nil
		} else if err != nil {
			return nil, err
		}
		copy(given[n:], outputs)
	}
	values := make([]float64, program.Outputs())
	s.evaluator.Values(given, values)
	for _, c := range s.request.Compute {
		value := -values[c.Row+1] / program.Slope(c.Row+1, c.Variable)
		if sqp.Finite(value) {
			point.X[c.Variable] = s.solver.Clamp(c.Variable, value+0) // adding 0 turns -0 into 0
		}
	}
	return point, nil
}
