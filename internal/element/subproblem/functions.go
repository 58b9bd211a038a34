package subproblem

import (
	"context"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sparse"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// functions is one way of knowing an element's objective and constraints. It
// lives for one call, and takes any state that it has from the request.
type functions interface {
	// at returns the point at x. The error is a *sim.Failure where the model fails.
	at(ctx context.Context, x, multipliers []float64) (*sqp.Point, error)
	// outputs runs the model at x, and takes no derivatives.
	outputs(ctx context.Context, x []float64) ([]float64, error)
	// store puts the state into the reply.
	store(reply *element.Reply) error
}

// way names an implementation of functions.
type way int

const (
	byFormulas    way = iota // exactly
	byDifferences            // or by the model's gradients, at each point anew
	byFit                    // to the runs so far, with or without their gradients
)

func (h *hosted) wayFor(derivatives element.Derivatives, fits bool) way {
	switch {
	case h.source.Model != nil && fits:
		return byFit
	case h.source.Model != nil || h.given != nil || derivatives != element.Exact && len(h.source.Variables) > 0:
		return byDifferences
	}
	return byFormulas
}

func (s *solve) openFunctions(ctx context.Context) (functions, error) {
	switch {
	case len(s.request.Outputs) > 0:
		return replayed{s}, nil
	case s.given != nil:
		return given{s}, nil
	case s.way == byFit && s.request.Realizations != nil:
		return s.openWide()
	case s.way == byFit:
		return s.openFit(ctx)
	case s.way == byDifferences:
		return s.openDifferences()
	default:
		return formulas{s}, nil
	}
}

// rows counts the constraints. A fit adds one: the edge of the region where the model works.
func (h *hosted) rows(w way) int {
	if w == byFit {
		return len(h.source.Constraints) + 1
	}
	return len(h.source.Constraints)
}

// patterns returns the sparsity of the constraints' Jacobian and of the Hessian.
func (h *hosted) patterns(w way) (jacobian, hessian sparse.Pattern) {
	if w != byFormulas {
		return densePatterns(len(h.source.Variables), h.rows(w))
	}
	all := h.source.Formulas.JacobianPattern()
	for e, row := range all.Rows {
		if row > 0 {
			jacobian.Add(row-1, all.Cols[e])
		}
	}
	return jacobian, h.source.Formulas.HessianPattern()
}
