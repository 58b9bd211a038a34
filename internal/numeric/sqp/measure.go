package sqp

import (
	"math"

	"github.com/cascade/cascade/internal/numeric/qp"
)

const (
	// Rounding is the relative error of a formula.
	Rounding = 1e-15
	// NoiseMargin is how many times its noise a measure may be, and still be put down to that.
	NoiseMargin = 4

	// Beside its size at the start, a constraint's value is negligible below the first share, and large above the second.
	negligibleRow, largeRow = 1e-6, 1e-2
	// Beside the objective's slope, a force is small below the first share, and vanishes below the second.
	smallForce, vanishingForce = 1e-3, 1e-6
)

// Violations returns each constraint's violation, as the relative move of one
// variable that would remove it.
func (p *Problem) Violations(at *Point, scales Scales) []float64 {
	violations := p.RowSizes(at, scales.ForTests(p, at.X))
	var strict []float64
	for k, c := range at.Constraints {
		excess := qp.Excess(c, p.Equality[k])
		violations[k] = excess / violations[k]
		// Beside a pole, a huge violation is a tiny move from none. So one that is not
		// negligible beside the start's is measured more strictly.
		if len(scales.Rows) == 0 || excess <= negligibleRow*scales.Rows[k] {
			continue
		}
		if strict == nil {
			strict = p.RowSizes(at, magnitudes(at.X))
		}
		violations[k] = max(violations[k], excess/strict[k])
		if scales.isLarge(at, k, max(2*Rounding, NoiseMargin*at.Noise)*strict[k]) {
			violations[k] = max(violations[k], min(excess/scales.Rows[k], 1))
		}
	}
	return violations
}

// isLarge reports whether a constraint's value is far from zero by the standards
// of the start, and beyond the given noise.
func (s Scales) isLarge(at *Point, k int, noise float64) bool {
	value := math.Abs(at.Constraints[k])
	return len(s.Rows) > 0 && value > largeRow*s.Rows[k] && value > noise
}

// leansOnSlack reports whether the step is held by a constraint that is far from
// active. Its linearization can seem near where it is steep, as in a fast oscillation.
func (s *Solver) leansOnSlack(at *Point, step *Step, scales Scales) bool {
	if len(scales.Rows) == 0 {
		return false
	}
	slope, curvature := s.ObjectiveSizes(at, scales.Current)
	curvature = min(curvature, scales.Objective) // or the constraint's own would excuse it
	for k, size := range s.RowSizes(at, scales.Current) {
		if !s.Equality[k] && step.Multipliers[k]*size > smallForce*slope+negligibleViolation*curvature && scales.isLarge(at, k, NoiseMargin*at.Noise*size) {
			return true
		}
	}
	return false
}

// optimality is the smaller of two measures, since each fails somewhere. The
// forces cannot be compared where they all vanish, as at an unconstrained
// minimum. Newton's step says nothing where the minimum is not isolated.
func (s *Solver) optimality(at *Point, step *Step, scales Scales, sizes []float64, tolerance float64) float64 {
	const (
		// Below the first share of its typical size, a variable is zero. Above, it is measured by at least the second.
		zero, leastSize = 1e-8, 1e-6
		// A step within this many times the error of differences may be all error.
		withinError = 10
		// Added convexity may have shortened the step by this factor.
		shortened = 1e3
	)
	if s.leansOnSlack(at, step, scales) {
		return 1
	}
	imbalance := s.imbalance(at, step, scales.Current, sizes, min(NoiseMargin*at.GradientError/tolerance, 1))
	if step.Limited || !step.Consistent || s.overcurved(at, step, scales) {
		return imbalance
	}
	distance := 0.0
	for j, x := range at.X {
		size := sizes[j]
		switch typical := scales.Typical[j]; {
		case scales.Given[j]:
		case at.GradientError > 0: // differences cannot place a zero more finely than this
			size = max(size, scales.Current[j])
		case math.Abs(x) > zero*typical: // it is not zero, and the start was merely far off
			size = min(size, max(math.Abs(x), leastSize*typical))
		}
		distance = max(distance, math.Abs(step.X[j]-x)/size)
	}
	// Beside a pole the step is short too, but it would change the objective greatly.
	if math.Abs(step.Change) > tolerance*max(math.Abs(at.Objective), scales.Objective) && distance > withinError*at.GradientError {
		return imbalance
	}
	if step.Convexified {
		distance *= shortened
	}
	return min(imbalance, distance)
}

// GainLeft returns what the step from a search's base would change in the
// objective, or infinity where the quadratic model cannot be believed.
func (s *Solver) GainLeft(search *Search) float64 {
	at, step := search.Base, search.Step
	if !step.Consistent || s.leansOnSlack(at, step, search.Scales) || s.overcurved(at, step, search.Scales) {
		return math.Inf(1)
	}
	return math.Abs(step.Change)
}

// overcurved reports whether the Hessian was built on larger multipliers than
// the step's. That would make any step short.
func (s *Solver) overcurved(at *Point, step *Step, scales Scales) bool {
	const tolerable, roundingError = 0.1, 1e-12
	scale := scales.Current
	slope, curvature := s.ObjectiveSizes(at, scale)
	curvature = min(curvature, scales.Objective)
	surplus, needed := 0.0, slope
	for k, size := range s.RowSizes(at, scale) {
		now := math.Abs(step.Multipliers[k])
		surplus, needed = max(surplus, (math.Abs(at.Multipliers[k])-now)*size), max(needed, now*size)
	}
	return surplus > tolerable*needed+roundingError*curvature
}

// imbalance is the KKT residual: the largest share of the forces on a variable
// that does not cancel. With differences, each force may be off by a share of the largest.
func (s *Solver) imbalance(at *Point, step *Step, scale, sizes []float64, slopeError float64) float64 {
	slope, _ := s.ObjectiveSizes(at, scale)
	if slope == 0 {
		return 0
	}
	n := len(at.X)
	net, total, complementarity := make([]float64, n), make([]float64, n), make([]float64, n)
	// A variable that rests on a bound, or near zero, sets no standard for the others.
	standard := vanishingForce * slope
	for j, g := range at.Gradient {
		net[j], total[j] = g, math.Abs(g)
		standard = max(standard, math.Abs(g)*min(sizes[j], s.room(j, at.X[j], g)))
	}
	rowSizes := s.RowSizes(at, sizes)
	for e, k := range s.Jacobian.Rows {
		j, force := s.Jacobian.Cols[e], step.Multipliers[k]*at.Jacobian[e]
		net[j] += force
		total[j] += math.Abs(force)
		if slack := -at.Constraints[k] / rowSizes[k]; slack > 0 && !s.Equality[k] {
			complementarity[j] += math.Abs(force) * min(slack, 1)
		}
	}
	const travelling = 0.1 // of the longest move
	worst := 0.0
	for j, force := range net {
		residual := math.Abs(force)*min(s.room(j, at.X[j], force)/sizes[j], 1) + complementarity[j]
		// The floor forgives forces that are small beside the objective's largest,
		// unless the variable is still travelling. The cap keeps huge multipliers,
		// which cancel each other, from hiding the objective.
		floor := smallForce
		if step.Limited && math.Abs(step.X[j]-at.X[j]) > travelling*step.Length*scale[j] {
			floor = vanishingForce
		}
		worst = max(worst, residual*scale[j]/min(total[j]*scale[j]+max(floor*standard, slopeError*slope), slope))
	}
	return worst
}

// reachable returns the tolerances that a point's noise allows.
func reachable(at *Point, tolerance float64) (violation, optimality float64) {
	return max(tolerance, NoiseMargin*at.Noise), max(tolerance, NoiseMargin*at.GradientError)
}

func magnitudes(x []float64) []float64 {
	sizes := make([]float64, len(x))
	for j := range x {
		sizes[j] = math.Abs(x[j])
	}
	return sizes
}

// Largest is the maximum norm. It is NaN if any value is, which fails every test.
func Largest(values []float64) float64 {
	worst := 0.0
	for _, v := range values {
		worst = max(worst, math.Abs(v))
	}
	return worst
}
