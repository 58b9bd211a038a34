package sqp

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/qp"
)

// Solver holds a problem's analysed sparsity. It is not safe for concurrent use.
type Solver struct {
	Problem
	qp *qp.Solver
}

// NewSolver analyses p. Its bounds may be changed between searches.
func NewSolver(p Problem) *Solver {
	shape := qp.Shape{Variables: len(p.Lower), Equality: p.Equality, Jacobian: p.Jacobian, Hessian: p.Hessian}
	return &Solver{Problem: p, qp: qp.NewSolver(shape)}
}

// Verdict is what a search concludes at its base point.
type Verdict int

// After Searching or Optimal, the search has a step, and may go on.
const (
	Searching Verdict = iota
	Optimal
	Infeasible // the violation has a local minimum here
	Unbounded
	Stalled
)

// Search is the whole state of one minimization. It can be stored and resumed.
type Search struct {
	Tolerance float64
	// Restarts is how often an infeasible point is left by a jump, before it is believed.
	Restarts int
	// Blind says that the start's Hessian knows no multipliers. The first step is then
	// damped, or it would run to a corner of the trust region and leave the start's basin.
	Blind bool

	Base   *Point
	Scales Scales
	Step   *Step // from Base

	Violation, Optimality        float64 // at Base
	ConflictRows, ConflictBounds []int   // with Infeasible
	Runaway                      int     // with Unbounded: the variable that grew the most

	Radius   float64   // of the trust region, in scales
	Start    float64   // the objective's size at the start
	Force    float64   // its slope lately, which outlasts a dip while the point is infeasible
	Penalty  float64   // ν, in the objective's unit
	Weights  []float64 // of the constraints in the merit function
	RowSizes []float64 // as the last step used them
	Trusted  bool      // the next trial is accepted whatever its merit
	Watch    *Watch
	Progress progress
}

const (
	firstRadius    = 1.0
	minRadius      = 1e-10
	maxRadius      = 100.0
	nearlyFeasible = 1e-2
	penaltyMargin  = 10 // over the multipliers and the objective's slope
)

// Begin starts a search at a point.
func (s *Solver) Begin(start *Point, scales Scales, tolerance float64) *Search {
	slope, curvature := s.ObjectiveSizes(start, scales.Current)
	size := max(slope, curvature)
	if size < tiny {
		size = 1
	}
	return &Search{
		Tolerance: tolerance, Base: start, Scales: scales, Radius: firstRadius, Penalty: penaltyMargin * size, Force: size,
		Weights: make([]float64, len(s.Equality)), Start: max(size, math.Abs(start.Objective)),
	}
}

// Assess measures a point afresh, in the Violation, Optimality and Step of a new
// search. It also reports whether the point passes and yet is a saddle or a maximum.
func (s *Solver) Assess(at *Point, scales Scales, tolerance float64) (search *Search, saddle bool) {
	// A scale left over from an excursion would make any step look short.
	scales.Current = slices.Clone(scales.Current)
	for j, x := range at.X {
		scales.Current[j] = min(scales.Current[j], max(math.Abs(x), scales.Typical[j]))
	}
	scales.wake(&s.Problem, at)
	search = s.Begin(at, scales, tolerance)
	m, steered := s.measure(search)
	probe := *search
	if max(search.Violation, search.Optimality) <= tolerance {
		return search, s.escape(&probe, m, steered)
	}
	// An indefinite Hessian may lead the QP far off, to multipliers that say nothing about here.
	if probe.Radius = 1e-4; search.Step.Length > 1e-2 {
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
		search.Step, search.Progress.Idle = standstill(search.Base), maxIdle
	}
	search.Violation = Largest(s.Violations(search.Base, search.Scales))
	search.Optimality = s.optimality(search.Base, search.Step, search.Scales, search.Tolerance)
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
		search.retreat()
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
	if search.Base.Noise > 0 || search.Radius < 1e-3 || search.Progress.Idle >= maxIdle {
		return false
	}
	sol := steered.Solution
	if better := s.qp.Escape(&m.scaled, sol); better != nil {
		sol.Step = better
	}
	step := m.unscale(sol, steered.consistent)
	// A long step that gains is a way down, too, however it was found.
	if step.Length < search.Radius/50 || step.Change > -1e-5*m.valueUnit {
		return false
	}
	search.Step = step
	return true
}
