package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// side tells where a variable, or a row's multiplier, lies in its range. A row
// whose multiplier is inside holds with equality.
type side int8

const (
	inside side = iota
	atLower
	atUpper
)

// activeSet has a side for each variable, and then for each row.
type activeSet []side

func (a activeSet) clone() activeSet { return slices.Clone(a) }

const (
	maxActiveSetChanges = 6
	maxRefinements      = 10
	// fewChanges is one in so many sides.
	fewChanges = 100
	// kktTolerance is the residual accepted in a row or a force, relative to its terms.
	kktTolerance = 1e-11
)

func (s *Solver) guessActiveSet(p *Problem, multipliers []float64) activeSet {
	n := s.Variables
	active := make(activeSet, n+len(s.Equality))
	for j := range n {
		switch {
		case p.Lower[j] == 0:
			active[j] = atLower
		case p.Upper[j] == 0:
			active[j] = atUpper
		}
	}
	for k, equality := range s.Equality {
		if !equality && multipliers[k] <= 0 {
			active[n+k] = atLower
		}
	}
	return active
}

// iterateActiveSet is a primal-dual active-set method: it solves with the set
// held, and changes every side that the answer contradicts. It is exact and fast
// near the solution, but it may cycle, so it gives up early.
func (s *Solver) iterateActiveSet(p *Problem, active activeSet, guess []float64, shift float64) (Solution, bool) {
	sol := Solution{Step: make([]float64, s.Variables), Multipliers: make([]float64, len(guess)), Shift: shift}
	before := len(active)
	for range maxActiveSetChanges {
		s.hold(p, active, guess, sol)
		if !s.kkt.factor(nil, shift) {
			return sol, false
		}
		solved := s.refine(p, sol)
		changes := s.changeSides(p, active, sol)
		if changes == 0 {
			s.clamp(p, sol)
			return sol, solved
		}
		if s.Variables >= large && changes > max(before/2, len(active)/fewChanges) { // it is not closing in
			break
		}
		before = changes
	}
	return sol, false
}

// hold puts what the active set fixes into sol, and loads the system for the rest.
func (s *Solver) hold(p *Problem, active activeSet, guess []float64, sol Solution) {
	n := s.Variables
	for j := range n {
		sol.Step[j] = pick(active[j], 0, p.Lower[j], p.Upper[j])
	}
	for k := range s.Equality {
		sol.Multipliers[k] = pick(active[n+k], guess[k], s.leastMultiplier(p, k), p.Penalty)
	}
	for v, side := range active {
		s.kkt.frozen[v] = side != inside
	}
	s.kkt.load(p)
}

func pick(s side, within, lower, upper float64) float64 {
	switch s {
	case atLower:
		return lower
	case atUpper:
		return upper
	default:
		return within
	}
}

// refine solves the held system by iterative refinement, which removes the
// regularization. It reports whether the residual became negligible.
func (s *Solver) refine(p *Problem, sol Solution) bool {
	n := s.Variables
	residual := s.both
	previous := math.Inf(1)
	for pass := 0; ; pass++ {
		copy(residual, s.Forces(p, sol))
		copy(residual[n:], s.rowValues(p, sol.Step))
		for v, frozen := range s.kkt.frozen {
			if frozen {
				residual[v] = 0
			}
		}
		primal, dual := s.tolerances(sol)
		size := max(largest(residual[:n])/dual, largest(residual[n:])/primal)
		if pass > 0 && (size <= 1e-3 || size > previous/2 || pass == maxRefinements) {
			return size <= 10 && !math.IsNaN(floats.Sum(residual))
		}
		previous = size
		s.kkt.solve(residual)
		floats.Sub(sol.Step, residual[:n])
		floats.Sub(sol.Multipliers, residual[n:])
	}
}

func (s *Solver) tolerances(sol Solution) (primal, dual float64) {
	return kktTolerance * (0.1 + min(largest(sol.Step), 100)), kktTolerance * (0.1 + largest(sol.Multipliers))
}

// largest is the maximum norm. It passes over NaN.
func largest(x []float64) float64 {
	worst := 0.0
	for _, v := range x {
		if v = math.Abs(v); v > worst {
			worst = v
		}
	}
	return worst
}

// changeSides mends the sides that sol contradicts, and counts them.
func (s *Solver) changeSides(p *Problem, active activeSet, sol Solution) (changes int) {
	n := s.Variables
	primal, dual := s.tolerances(sol)
	set := func(v int, to side) {
		if active[v] != to {
			active[v], changes = to, changes+1
		}
	}
	for j, force := range s.Forces(p, sol) {
		if p.Lower[j] < p.Upper[j] {
			set(j, nextSide(active[j], sol.Step[j], p.Lower[j]-primal, p.Upper[j]+primal, -force/dual))
		}
	}
	for k, value := range s.rowValues(p, sol.Step) {
		set(n+k, nextSide(active[n+k], sol.Multipliers[k], s.leastMultiplier(p, k)-dual, p.Penalty+dual, value/primal))
	}
	return changes
}

// nextSide holds a value that left its range, and frees one that is pushed back
// into it by more than 1.
func nextSide(now side, value, lower, upper, push float64) side {
	switch {
	case now == inside && value < lower:
		return atLower
	case now == inside && value > upper:
		return atUpper
	case now == atLower && push > 1, now == atUpper && push < -1:
		return inside
	default:
		return now
	}
}

func (s *Solver) clamp(p *Problem, sol Solution) {
	for j, d := range sol.Step {
		sol.Step[j] = min(max(d, p.Lower[j]), p.Upper[j])
	}
	for k, multiplier := range sol.Multipliers {
		sol.Multipliers[k] = min(max(multiplier, s.leastMultiplier(p, k)), p.Penalty)
	}
}
