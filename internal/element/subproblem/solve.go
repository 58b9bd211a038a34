package subproblem

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// solve is one call's state.
type solve struct {
	*hosted
	*workspace
	request   *element.Request
	functions functions
	tally     sim.Tally
}

// Solve implements element.Element.
func (h *hosted) Solve(ctx context.Context, r *element.Request) (*element.Reply, error) {
	began := time.Now()
	if r != nil && r.Variant != nil {
		return h.solveVariant(ctx, r)
	}
	if err := h.check(r); err != nil {
		return nil, err
	} else if r.Order != nil {
		return h.fill(ctx, *r.Order, began)
	}
	if r.Last != nil {
		ctx = model.MidRun(ctx)
	}
	s := &solve{hosted: h, workspace: h.takeWorkspace(h.wayFor(r.Derivatives, r.Lesson != nil)), request: r}
	defer h.returnWorkspace(s.workspace)
	for j, v := range h.variables {
		s.solver.Lower[j], s.solver.Upper[j] = max(r.Lower[j], v.Lower), min(r.Upper[j], v.Upper)
		if r.Realizations != nil && v.IsMoment() {
			s.solver.Lower[j], s.solver.Upper[j] = r.Lower[j], r.Upper[j]
		}
	}
	if r.Purpose != "" {
		ctx = sim.For(ctx, r.Purpose)
	}
	if r.Delegation != nil {
		return s.delegate(ctx, began)
	}
	return s.respond(ctx, began)
}

func (s *solve) respond(ctx context.Context, began time.Time) (*element.Reply, error) {
	if r := s.request; r.ValuesOnly {
		return s.values(ctx, began)
	} else if r.Realizations != nil && r.Realizations.Count > 0 {
		return s.realize(ctx, began)
	} else if r.Lesson != nil && r.Lesson.Action == element.Repeat {
		return s.repeat(ctx, began)
	}
	var err error
	if s.functions, err = s.openFunctions(ctx); err != nil {
		return nil, err
	}
	point, outcome, err := s.run(ctx)
	if err != nil {
		return nil, err
	}
	reply := s.reply(point, outcome, began)
	return reply, s.functions.store(reply)
}

func (s *solve) reply(point *sqp.Point, outcome element.Outcome, began time.Time) *element.Reply {
	return &element.Reply{
		Point: point, Outcome: outcome, Seconds: time.Since(began).Seconds(),
		Evaluations: s.tally.Evaluations, Failures: s.tally.Failures, LastFailure: s.tally.LastFailure,
	}
}

// emptyPoint has the element's shape, and nothing but the start.
func (s *solve) emptyPoint() *sqp.Point {
	x, rows := s.clamped(s.request.Start), s.rows(s.way)
	return &sqp.Point{
		X: x, Gradient: make([]float64, len(x)), Constraints: make([]float64, rows), Multipliers: make([]float64, rows),
		Jacobian: make([]float64, s.solver.Jacobian.Len()), Hessian: make([]float64, s.solver.Hessian.Len()-len(x)),
	}
}

func (s *solve) run(ctx context.Context) (*sqp.Point, element.Outcome, error) {
	if len(s.request.Compute) > 0 {
		point, err := s.compute(ctx)
		return point, element.Solved, err
	}
	start, moved, err := s.usableStart(ctx)
	switch {
	case err != nil:
		return nil, 0, err
	case s.request.MaxIterations == 0 && moved && s.request.Last != nil:
		return start, element.Unusable, nil
	case s.request.MaxIterations == 0 || len(start.X) == 0:
		return start, element.Solved, nil
	}

	penalized := s.penalize(s.copyOf(start))
	if penalized == nil {
		return start, element.Inexact, nil
	}
	search, verdict, err := s.minimize(ctx, penalized)
	if err != nil {
		return nil, 0, err
	}
	// The same point again, without the penalties, and with the final multipliers in its Hessian.
	multipliers := start.Multipliers
	if !s.request.KeepMultipliers {
		multipliers = slices.Clone(search.Step.Multipliers)
	}
	answer, err := s.evaluate(ctx, slices.Clone(search.Base.X), multipliers, false)
	if answer == nil {
		return start, element.Inexact, err
	}
	return answer, outcomes[verdict], nil
}

func (s *solve) minimize(ctx context.Context, start *sqp.Point) (*sqp.Search, sqp.Verdict, error) {
	search := s.solver.Begin(start, sqp.NewScales(s.request.Scale), s.request.Tolerance)
	if !s.request.KeepMultipliers { // nobody else will steer it out of a dead end
		search.Restarts = 1
	}
	verdict, err := s.solver.Minimize(search, s.request.MaxIterations, func(x, multipliers []float64) (*sqp.Point, error) {
		point, err := s.evaluate(ctx, x, multipliers, true)
		if point == nil {
			return nil, err
		}
		if s.way != byFormulas {
			point = s.copyOf(point)
		}
		return s.penalize(point), nil
	})
	return search, verdict, err
}

var outcomes = map[sqp.Verdict]element.Outcome{
	sqp.Optimal:    element.Solved,
	sqp.Searching:  element.Inexact,
	sqp.Stalled:    element.Inexact,
	sqp.Infeasible: element.Infeasible,
	sqp.Unbounded:  element.Unbounded,
}

// evaluate returns nil, and counts a failure, where the point is unusable.
func (s *solve) evaluate(ctx context.Context, x, multipliers []float64, fresh bool) (*sqp.Point, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if s.way == byFormulas && fresh && len(x) > 0 {
		s.tally.Evaluations++
	}
	point, err := s.functions.at(ctx, x, multipliers)
	if err != nil {
		if failure, failed := errors.AsType[*sim.Failure](err); failed {
			s.tally.LastFailure = failure.Detail
			return nil, nil
		}
		return nil, err
	}
	s.dropFixedSlopes(point)
	// Infinite curvature, as of x^1.5 at 0, is no reason to refuse a point.
	for e, h := range point.Hessian {
		if !sqp.Finite(h) {
			point.Hessian[e] = 0
		}
	}
	if flaw := s.flawOf(point); flaw != "" {
		if s.tally.LastFailure = flaw; s.way != byFit || s.request.Lesson.Action != element.Predict {
			s.tally.Failures++
		}
		return nil, nil
	}
	return point, nil
}

// dropFixedSlopes zeroes the infinite slopes of variables that cannot move.
func (s *solve) dropFixedSlopes(point *sqp.Point) {
	drop := func(slope *float64, j int) {
		if !sqp.Finite(*slope) && s.solver.Lower[j] == s.solver.Upper[j] {
			*slope = 0
		}
	}
	for j := range point.Gradient {
		drop(&point.Gradient[j], j)
	}
	for e, j := range s.solver.Jacobian.Cols {
		drop(&point.Jacobian[e], j)
	}
}

// copyOf returns a point that penalize may change.
func (s *solve) copyOf(raw *sqp.Point) *sqp.Point {
	point, n := *raw, len(raw.X)
	block := append(append(make([]float64, 0, 2*n+len(raw.Hessian)), raw.Gradient...), raw.Hessian...)
	point.Gradient, point.Hessian = block[:n:n], block[n:]
	return &point
}

// penalize turns a point into the subproblem's, or returns nil if that overflows.
// Its Hessian gains an entry for each variable.
func (s *solve) penalize(point *sqp.Point) *sqp.Point {
	entries := len(point.Hessian)
	point.Hessian = append(point.Hessian, make([]float64, len(point.X))...)
	diagonal := point.Hessian[entries:]
	for _, p := range s.request.Penalties {
		value, slope, curvature := p.At(point.X[p.Variable])
		if !sqp.Finite(value, slope, curvature) {
			return nil
		}
		point.Objective += value
		point.Gradient[p.Variable] += slope
		diagonal[p.Variable] += curvature
	}
	return point
}

func isFailure(err error) bool {
	var failure *sim.Failure
	return errors.As(err, &failure)
}
