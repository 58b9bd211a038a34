package sqp

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/qp"
)

// Solver holds a problem's analysed sparsity. It is not safe for concurrent use.
type Solver struct {
	Problem

	qp    *qp.Solver
	model model // of the last point that was measured
}

// NewSolver analyses p. Its bounds may be changed between searches.
func NewSolver(p Problem) *Solver {
	shape := qp.Shape{Variables: len(p.Lower), Equality: p.Equality, Jacobian: p.Jacobian, Hessian: p.Hessian}
	return &Solver{Problem: p, qp: qp.NewSolver(shape)}
}

// Search is the whole state of one minimization. Checkpoints hold its exported fields by name.
type Search struct {
	// The caller sets these.
	Tolerance float64
	Restarts  int  // how often an infeasible point is left by a jump, before it is believed
	Trusted   bool // the next trial is accepted whatever its merit
	// Blind says that the start's Hessian knows no multipliers. The first step is then
	// damped, or it would run to a corner of the trust region and leave the start's basin.
	Blind bool

	// Propose finds these.
	Base                         *Point
	Step                         *Step   // from Base
	Violation, Optimality        float64 // at Base
	ConflictRows, ConflictBounds []int   // with Infeasible
	Runaway                      int     // with Unbounded: the variable that grew the most
	Stall                        Stall   // with Stalled

	Scales   Scales
	Radius   trustRadius
	Watch    *Watch
	Progress progress

	// The merit function's state, which only merit.go changes.
	Start    float64   // the objective's size at the start
	Force    float64   // its slope lately, which outlasts a dip while the point is infeasible
	Penalty  float64   // ν, in the objective's unit
	Weights  []float64 // of the constraints
	RowSizes []float64 // as the last step used them
}

// Begin starts a search at a point.
func (s *Solver) Begin(start *Point, scales Scales, tolerance float64) *Search {
	search := &Search{Tolerance: tolerance, Base: start, Scales: scales, Radius: firstRadius}
	s.beginMerit(search)
	return search
}

// Assess measures a point afresh, in the Violation, Optimality and Step of a new
// search. It also reports whether the point passes and yet is a saddle or a maximum.
func (s *Solver) Assess(at *Point, scales Scales, tolerance float64) (search *Search, saddle bool) {
	// A scale left over from an excursion would make any step look short.
	scales.Current = slices.Clone(scales.Current)
	for j, x := range at.X {
		scales.Current[j] = min(scales.Current[j], max(math.Abs(x), scales.Typical[j]))
	}
	scales.raiseAtZero(&s.Problem, at)
	search = s.Begin(at, scales, tolerance)
	m, steered := s.measure(search)
	probe := *search
	if max(search.Violation, search.Optimality) <= tolerance {
		return search, s.escape(&probe, m, steered)
	}
	// An indefinite Hessian may lead the QP far off, to multipliers that say nothing about here.
	const farOff, nearHere = 1e-2, 1e-4
	if probe.Radius = nearHere; search.Step.Length > farOff {
		if s.measure(&probe); probe.Optimality < search.Optimality {
			return &probe, false
		}
	}
	return search, false
}

func (s *Solver) measure(search *Search) (*model, steering) {
	m := s.newModel(search)
	steered := m.steer(search.Base.Multipliers)
	search.Step = m.unscale(steered.Solution, steered.consistent)
	if !Finite(search.Step.X...) || !Finite(search.Step.Multipliers...) {
		search.Step, search.Progress.Overflowed = standstill(search.Base), true
	}
	sizes := search.Scales.ForTests(&s.Problem, search.Base.X)
	search.Violation = Largest(s.Violations(search.Base, search.Scales))
	search.Optimality = s.optimality(search.Base, search.Step, search.Scales, sizes, search.Tolerance)
	if !Finite(m.valueUnit) {
		search.Optimality = 1
	}
	return m, steered
}

// Propose measures the base point, and finds the step to try from it.
func (s *Solver) Propose(search *Search) Verdict {
	m, steered := s.measure(search)
	feasibleWithin, optimalWithin := reachable(search.Base, search.Tolerance)
	feasible := search.Violation <= feasibleWithin
	search.Progress.WasFeasible = search.Progress.WasFeasible || feasible
	optimal := feasible && search.Optimality <= optimalWithin
	if search.Watch != nil && !optimal && !s.promising(search) {
		search.Unwatch()
		return s.Propose(search)
	}
	if optimal && !s.escape(search, m, steered) {
		s.weigh(search, m)
		return Optimal
	}
	if search.Watch != nil {
		return Searching
	}
	s.weigh(search, m)
	return s.conclude(search, m, steered, feasible)
}

// escape turns the step along negative curvature, if the point is a saddle or a
// maximum. Quasi-Newton curvature is too rough to be followed so.
func (s *Solver) escape(search *Search, m *model, steered steering) bool {
	// A way down is longer than a share of the radius, and gains a share of what the model can.
	const leastRadius, shortStep, leastGain = 1e-3, 50, 1e-5
	if search.Base.Noise > 0 || search.Radius < leastRadius || search.Progress.Idle >= maxIdle || search.Progress.Overflowed {
		return false
	}
	sol, step := steered.Solution, search.Step
	if better := s.qp.Escape(&m.scaled, sol); better != nil {
		sol.Step = better
		step = m.unscale(sol, steered.consistent)
	}
	if step.Length < float64(search.Radius)/shortStep || step.Change > -leastGain*m.valueUnit {
		return false
	}
	search.Step = step
	return true
}
