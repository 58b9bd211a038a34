package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/golden"
)

// progress counts the ways in which a search can fail to get on.
type progress struct {
	Idle       int // accepted steps in a row that gained nothing measurable
	Creeping   int // steps in a row in a tiny trust region
	Cornered   int // infeasible points in a row from which only short steps worked
	LastLength float64
	Failed     bool // the last trial could not be evaluated
	Overflowed bool // the last step was not finite

	Best        *figures // each the lowest so far
	SinceBest   int
	WasFeasible bool
}

type figures struct{ Violation, Optimality, Objective float64 }

const (
	// A violation below this, in scales, lets the objective count as progress.
	nearlyFeasible = 1e-2
	// A measure improves when it falls to this share of its best, and the objective when it falls by that share of its slope.
	improved, leastFall = 0.9, 1e-6

	// These many steps in a row may be idle, creeping or without improvement. A curved valley needs the last.
	maxIdle, maxCreeping, patience = 4, 16, 50
	// The radii below which steps count as creeping, and as cornered.
	creepingRadius, corneredRadius = 1e-5, 1e-2

	// The violation is flat when its slopes cancel to this share. If only short steps work, they need cancel only roughly.
	flatSlope, roughlyFlatSlope = 1e-5, 1e-2
)

// accept takes note of an accepted step. One that gains nothing measurable is idle, unless the steps still shrink.
func (p *progress) accept(step *Step, measurable bool) {
	if p.Idle++; measurable || step.Length < improved*p.LastLength {
		p.Idle, p.Overflowed = 0, false
	}
	p.LastLength = step.Length
}

// stall takes note of the base point, and tells whether more steps are futile.
func (p *progress) stall(search *Search) Stall {
	if p.Best == nil {
		p.Best = &figures{math.MaxFloat64, math.MaxFloat64, math.MaxFloat64}
	}
	p.SinceBest++
	if search.Violation < improved*p.Best.Violation && p.Best.Violation > search.Tolerance {
		p.Best.Violation, p.SinceBest = search.Violation, 0
	}
	if search.Violation < nearlyFeasible && search.Optimality < improved*p.Best.Optimality {
		p.Best.Optimality, p.SinceBest = search.Optimality, 0
	}
	if search.Violation < nearlyFeasible && search.Base.Objective < p.Best.Objective-leastFall*search.Force {
		p.Best.Objective, p.SinceBest = search.Base.Objective, 0
	}
	if p.Creeping++; search.Radius > creepingRadius {
		p.Creeping = 0
	}
	switch collapsed := p.Creeping > maxCreeping || search.Radius.collapsed(); {
	case p.Overflowed:
		return Overflow
	case collapsed && p.Failed:
		return Failing
	case collapsed:
		return Collapsed
	case p.Idle >= maxIdle:
		return Idle
	case p.SinceBest > patience:
		return Wandering
	}
	return NoStall
}

// conclude gives the verdict at a point that is not optimal.
func (s *Solver) conclude(search *Search, m *model, steered steering, feasible bool) Verdict {
	p := &search.Progress
	search.Stall = p.stall(search)
	stuck, conflicted := search.Stall != NoStall, !feasible && steered.conflict != nil
	if p.Cornered++; !conflicted || search.Radius > corneredRadius {
		p.Cornered = 0
	}
	flat := max(flatSlope, NoiseMargin*search.Base.GradientError)
	if stuck || p.Cornered > maxIdle {
		flat = max(flat, roughlyFlatSlope*max(1, steered.violation))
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
	case deadEnd:
		search.Stall = DeadEnd
		return Stalled
	case stuck:
		return Stalled
	}
	return Searching
}

// jump proposes an irregular move away from an infeasible point, which may be a
// maximum or a flat spot of the violation.
func (s *Solver) jump(search *Search) {
	const shortest, spread = 0.2, 0.7 // in sizes
	step := search.Step
	for j, x := range search.Base.X {
		move := (shortest + spread*golden.Number((j+1)*(search.Restarts+1))) * max(search.Scales.Current[j], search.Scales.Typical[j])
		if (search.Restarts%2 == 1 && x-move > s.Lower[j]) || x+move > s.Upper[j] {
			move = -move
		}
		step.X[j] = s.Clamp(j, x+move)
	}
	clear(step.Multipliers)
	clear(step.Drag)
	search.forgetMerit()
	step.Length = firstRadius
	search.Restarts--
	search.Progress, search.Trusted, search.Radius = progress{WasFeasible: search.Progress.WasFeasible}, true, firstRadius
}

// runsAway reports whether the design or its objective has left every sensible range.
func (s *Solver) runsAway(search *Search) bool {
	// The factors over a variable's and the objective's first sizes. Each must also be large, and not merely have had a tiny size.
	const absurdGrowth, large, absurdFall = 1e20, 1e10, 1e40
	furthest := 0.0
	for j, x := range search.Base.X {
		if g := math.Abs(x) / search.Scales.Typical[j]; g > furthest {
			furthest, search.Runaway = g, j
		}
	}
	huge := furthest > absurdGrowth && math.Abs(search.Base.X[search.Runaway]) > large
	// A wild step may also land far out. There, a positive objective grows outwards.
	at := search.Base
	huge = huge && (at.Objective <= 0 || floats.Dot(at.Gradient, at.X) <= at.Objective)
	return search.Violation < nearlyFeasible && (huge || at.Objective < -max(absurdFall*search.Start, large))
}
