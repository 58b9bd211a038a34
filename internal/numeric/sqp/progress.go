package sqp

import "math"

// progress counts the ways in which a search can fail to get on.
type progress struct {
	Idle       int // accepted steps in a row that gained nothing measurable
	Creeping   int // steps in a row in a tiny trust region
	Cornered   int // infeasible points in a row from which only short steps worked
	LastLength float64
	Failed     bool // the last trial could not be evaluated

	Best        *figures // each the lowest so far
	SinceBest   int
	WasFeasible bool
}

type figures struct{ Violation, Optimality, Objective float64 }

const (
	maxIdle     = 4
	maxCreeping = 16
	patience    = 50 // steps without a new best
)

// isStuck takes note of the base point, and reports whether more steps are futile.
func (p *progress) isStuck(search *Search) bool {
	if p.Best == nil {
		p.Best = &figures{math.MaxFloat64, math.MaxFloat64, math.MaxFloat64}
	}
	p.SinceBest++
	if search.Violation < 0.9*p.Best.Violation && p.Best.Violation > search.Tolerance {
		p.Best.Violation, p.SinceBest = search.Violation, 0
	}
	if search.Violation < nearlyFeasible && search.Optimality < 0.9*p.Best.Optimality {
		p.Best.Optimality, p.SinceBest = search.Optimality, 0
	}
	if search.Violation < nearlyFeasible && search.Base.Objective < p.Best.Objective-1e-6*search.Force {
		p.Best.Objective, p.SinceBest = search.Base.Objective, 0
	}
	if p.Creeping++; search.Radius > 1e-5 {
		p.Creeping = 0
	}
	return p.SinceBest > patience || p.Creeping > maxCreeping || p.Idle >= maxIdle || search.Radius < minRadius
}

// conclude gives the verdict at a point that is not optimal.
func (s *Solver) conclude(search *Search, m *model, steered steering, feasible bool) Verdict {
	p := &search.Progress
	stuck, conflicted := p.isStuck(search), !feasible && steered.conflict != nil
	if p.Cornered++; !conflicted || search.Radius > 1e-2 {
		p.Cornered = 0
	}
	// The violation is flat when its slopes cancel. If only short steps work, they
	// need cancel only roughly.
	flat := max(1e-5, 4*search.Base.GradientError)
	if stuck || p.Cornered > maxIdle {
		flat = max(flat, 1e-2*max(1, steered.violation))
	}
	deadEnd := conflicted && steered.gain <= flat
	switch {
	case s.runsAway(search):
		return Unbounded
	case (deadEnd || stuck && !feasible) && search.Restarts > 0:
		s.jump(search)
	case deadEnd && !p.WasFeasible:
		search.ConflictRows, search.ConflictBounds = m.conflicts(*steered.conflict)
		return Infeasible
	case deadEnd || stuck:
		return Stalled
	}
	return Searching
}

// jump proposes an irregular move away from an infeasible point, which may be a
// maximum or a flat spot of the violation.
func (s *Solver) jump(search *Search) {
	step := search.Step
	for j, x := range search.Base.X {
		move := (0.2 + 0.7*Irregular((j+1)*(search.Restarts+1))) * max(search.Scales.Current[j], search.Scales.Typical[j])
		if (search.Restarts%2 == 1 && x-move > s.Lower[j]) || x+move > s.Upper[j] {
			move = -move
		}
		step.X[j] = s.Clamp(j, x+move)
	}
	clear(step.Multipliers)
	clear(step.Drag)
	clear(search.Weights)
	step.Length = firstRadius
	search.Restarts--
	search.Progress, search.RowSizes = progress{WasFeasible: search.Progress.WasFeasible}, nil
	search.Trusted, search.Radius, search.Penalty = true, firstRadius, penaltyMargin*search.Start
}

// runsAway reports whether the design or its objective has left every sensible range.
func (s *Solver) runsAway(search *Search) bool {
	growth := 0.0
	for j, x := range search.Base.X {
		if g := math.Abs(x) / search.Scales.Typical[j]; g > growth {
			growth, search.Runaway = g, j
		}
	}
	huge := growth > 1e20 && math.Abs(search.Base.X[search.Runaway]) > 1e10 // not merely a tiny scale
	return search.Violation < nearlyFeasible && (huge || search.Base.Objective < -1e40*search.Start)
}
