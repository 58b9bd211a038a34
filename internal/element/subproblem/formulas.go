package subproblem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/formula"
	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// workspace is what one solve needs to itself, and the next can use again.
type workspace struct {
	dense     bool
	solver    *sqp.Solver
	evaluator *formula.Evaluator
}

// isDense reports whether derivatives come through a model or from differences.
func (h *hosted) isDense(derivatives element.Derivatives) bool {
	return h.runner != nil || derivatives != element.Exact && len(h.source.Variables) > 0
}

// patterns returns the sparsity of the constraints' Jacobian and of the Hessian.
func (h *hosted) patterns(derivatives element.Derivatives) (jacobian, hessian sparse.Pattern) {
	if h.isDense(derivatives) {
		return densePatterns(len(h.source.Variables), len(h.source.Constraints))
	}
	all := h.source.Formulas.JacobianPattern()
	for e, row := range all.Rows {
		if row > 0 {
			jacobian.Add(row-1, all.Cols[e])
		}
	}
	return jacobian, h.source.Formulas.HessianPattern()
}

func (h *hosted) takeWorkspace(derivatives element.Derivatives) *workspace {
	h.mu.Lock()
	w := h.spare
	h.spare = nil
	h.mu.Unlock()
	if w != nil && w.dense == h.isDense(derivatives) {
		return w
	}

	n := len(h.source.Variables)
	p := sqp.Problem{Lower: make([]float64, n), Upper: make([]float64, n)}
	for _, c := range h.source.Constraints {
		p.Equality = append(p.Equality, c.Equality)
	}
	p.Jacobian, p.Hessian = h.patterns(derivatives)
	p.Hessian = sparse.Pattern{Rows: slices.Clip(p.Hessian.Rows), Cols: slices.Clip(p.Hessian.Cols)}
	for j := range n {
		p.Hessian.Add(j, j) // for the penalties
	}
	return &workspace{dense: h.isDense(derivatives), solver: sqp.NewSolver(p), evaluator: h.source.Formulas.NewEvaluator()}
}

func (h *hosted) returnWorkspace(w *workspace) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.spare = w
}

// formulaPoint evaluates an element that has formulas alone.
func (s *solve) formulaPoint(x, multipliers []float64) *sqp.Point {
	program := s.source.Formulas
	pattern := program.JacobianPattern()
	values, slopes := make([]float64, 1+len(multipliers)), make([]float64, pattern.Len())
	s.evaluator.Values(x, values)
	s.evaluator.Jacobian(slopes)
	ofObjective := pattern.Len() - s.solver.Jacobian.Len()
	point := &sqp.Point{
		X: x, Objective: values[0], Constraints: values[1:], Multipliers: multipliers,
		Gradient: make([]float64, len(x)), Jacobian: slopes[ofObjective:],
		Hessian: make([]float64, program.HessianPattern().Len()),
	}
	for e, slope := range slopes[:ofObjective] {
		point.Gradient[pattern.Cols[e]] = slope
	}
	s.evaluator.Hessian(append([]float64{1}, multipliers...), point.Hessian)
	return point
}

// flawOf says what is not finite at a point, if anything.
func (s *solve) flawOf(point *sqp.Point) string {
	notFinite := func(v float64) bool { return !sqp.Finite(v) }
	var what string
	if k := slices.IndexFunc(point.Constraints, notFinite); k >= 0 {
		what = fmt.Sprintf("constraint %q is %g", s.source.Constraints[k].Name, point.Constraints[k])
	} else if notFinite(point.Objective) {
		what = fmt.Sprintf("the objective is %g", point.Objective)
	} else if e := slices.IndexFunc(point.Jacobian, notFinite); e >= 0 {
		what = fmt.Sprintf("constraint %q has no finite slope", s.source.Constraints[s.solver.Jacobian.Rows[e]].Name)
	} else if !sqp.Finite(point.Gradient...) {
		what = "the objective has no finite slope"
	} else {
		return ""
	}
	const shown = 12
	var values []string
	for j, x := range point.X[:min(len(point.X), shown)] {
		values = append(values, fmt.Sprintf("%s=%g", s.description.Variables[j].Name, x))
	}
	if len(point.X) > shown {
		values = append(values, "...")
	}
	return what + " at " + strings.Join(values, " ")
}
