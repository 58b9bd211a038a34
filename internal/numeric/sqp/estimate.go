package sqp

import (
	"math"
	"slices"
)

const (
	// A variable without a start is taken to be this many times smaller than its bound.
	withinBound = 10
	// A start below this share of the least significant move stands for zero, as 1e-12 does.
	meansZero = 1e-2
	// A variable at zero gets this share of that move as its scale.
	shareAtZero = 0.03
	// Each pass reaches the variables that only share constraints with ones sized earlier.
	sizingPasses = 3
)

// MeantBounds drops a bound such as 1e9 that was typed to mean no limit. It says nothing of a variable's size.
func MeantBounds(lower, upper float64) (float64, float64) {
	const huge, dwarfs = 1e7, 1e6
	limit := max(huge, dwarfs*math.Abs(min(max(0, lower), upper)))
	if upper >= limit {
		upper = math.Inf(1)
	}
	if lower <= -limit {
		lower = math.Inf(-1)
	}
	return lower, upper
}

// RoughSize is a variable's size from its start and bounds alone.
func RoughSize(start, lower, upper float64) float64 {
	size := math.Abs(start)
	lower, upper = MeantBounds(lower, upper)
	for _, bound := range []float64{upper, lower} {
		if size == 0 && Finite(bound) {
			size = math.Abs(bound) / withinBound
		}
	}
	if size < tiny {
		size = 1
	}
	if upper > lower {
		size = min(size, upper-lower)
	}
	return size
}

// EstimateScales finds each variable's typical size at a start. The given sizes
// are the user's, or 0. A start of zero says nothing, so the derivatives are
// asked how far that variable must move to matter.
func EstimateScales(p *Problem, start *Point, given []float64) Scales {
	sizes := make([]float64, len(given))
	for j, x := range start.X {
		if sizes[j] = given[j]; sizes[j] == 0 && math.Abs(x) > tiny {
			sizes[j] = p.withinRange(j, math.Abs(x))
		}
	}
	for range sizingPasses {
		for j, moves := range p.significantMoves(start, sizes) {
			switch {
			case given[j] > 0 || len(moves) == 0:
			case sizes[j] == 0:
				sizes[j] = p.withinRange(j, moves[(len(moves)-1)/2])
			default:
				sizes[j] = p.withinRange(j, max(sizes[j], meansZero*moves[0]))
			}
		}
		if !slices.Contains(sizes, 0) {
			break
		}
	}
	for j, size := range sizes {
		if size == 0 {
			sizes[j] = RoughSize(0, p.Lower[j], p.Upper[j])
		}
	}
	scales := NewScales(sizes)
	slope, curvature := p.ObjectiveSizes(start, sizes)
	scales.Objective = math.Abs(start.Objective) + 10*Rounding*(slope+curvature) // it may be 0 by chance
	scales.Rows = p.RowSizes(start, sizes)
	for k, c := range start.Constraints {
		scales.Rows[k] = max(scales.Rows[k], math.Abs(c))
	}
	for j := range given {
		scales.Given[j] = given[j] > 0
	}
	return scales
}

// raiseAtZero raises the scale of each variable that rests at zero to where its moves
// would matter. Otherwise a force on it could pass for nothing.
func (s Scales) raiseAtZero(p *Problem, at *Point) {
	if !slices.Contains(at.X, 0) {
		return
	}
	for j, moves := range p.significantMoves(at, s.Current) {
		if at.X[j] == 0 && !s.Given[j] && len(moves) > 0 {
			s.Current[j] = p.withinRange(j, max(s.Current[j], shareAtZero*moves[0]))
		}
	}
}

// withoutErrors zeroes the slopes that differences cannot tell from zero.
func (p *Problem) withoutErrors(at *Point, sizes []float64) *Point {
	if at.GradientError == 0 {
		return at
	}
	rough := slices.Clone(sizes)
	for j, size := range rough {
		if size == 0 {
			rough[j] = RoughSize(0, p.Lower[j], p.Upper[j])
		}
	}
	const margin, mostError = 30, 0.1 // the estimate of the error is itself rough
	sharp, relativeError := *at, min(margin*at.GradientError, mostError)
	sharp.Gradient, sharp.Jacobian = slices.Clone(at.Gradient), slices.Clone(at.Jacobian)
	slope, _ := p.ObjectiveSizes(at, rough)
	for j, g := range at.Gradient {
		if math.Abs(g)*rough[j] < relativeError*max(slope, math.Abs(at.Objective)) {
			sharp.Gradient[j] = 0
		}
	}
	rows := p.RowSizes(at, rough)
	for e, k := range p.Jacobian.Rows {
		if math.Abs(at.Jacobian[e])*rough[p.Jacobian.Cols[e]] < relativeError*max(rows[k], math.Abs(at.Constraints[k])) {
			sharp.Jacobian[e] = 0
		}
	}
	return &sharp
}

// significantMoves lists for each variable, in ascending order, the moves that would
// change a function as much as its value or its other variables do.
func (p *Problem) significantMoves(at *Point, sizes []float64) [][]float64 {
	moves := make([][]float64, len(sizes))
	add := func(j int, move float64) {
		const sensible = 1e100
		if move = math.Abs(move); move > 1/sensible && move < sensible {
			moves[j] = append(moves[j], move)
		}
	}
	at = p.withoutErrors(at, sizes)
	slope, _ := p.ObjectiveSizes(at, sizes)
	if slope == 0 {
		slope = at.Objective
	}
	for j, curvature := range p.Curvatures(at) {
		g := at.Gradient[j]
		if sizes[j] == 0 && math.Abs(g/curvature*g) < Rounding*math.Abs(slope) {
			g = 0 // the way to where it vanishes gains nothing, so is no measure
		}
		switch {
		case g != 0 && curvature != 0:
			add(j, min(math.Abs(g/curvature), math.Abs(slope/g)+math.Abs(at.Objective/g)))
		case g != 0:
			add(j, slope/g)
		case curvature != 0 && sizes[j] == 0:
			add(j, math.Sqrt(math.Abs(slope/curvature)))
		}
	}
	rows := make([]float64, len(at.Constraints))
	for e, k := range p.Jacobian.Rows {
		rows[k] = max(rows[k], math.Abs(at.Constraints[k]), math.Abs(at.Jacobian[e])*sizes[p.Jacobian.Cols[e]])
	}
	for e, k := range p.Jacobian.Rows {
		add(p.Jacobian.Cols[e], rows[k]/at.Jacobian[e])
	}
	for _, list := range moves {
		slices.Sort(list)
	}
	return moves
}
