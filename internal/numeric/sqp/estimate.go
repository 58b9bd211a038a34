package sqp

import (
	"math"
	"slices"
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
			size = math.Abs(bound) / 10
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
	// Later passes reach variables that only share constraints with ones sized earlier.
	for range 3 {
		for j, moves := range p.tellingMoves(start, sizes) {
			switch {
			case given[j] > 0 || len(moves) == 0:
			case sizes[j] == 0:
				sizes[j] = p.withinRange(j, moves[(len(moves)-1)/2])
			default: // a start such as 1e-12 means zero
				sizes[j] = p.withinRange(j, max(sizes[j], 1e-2*moves[0]))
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
	scales.Objective = math.Abs(start.Objective) + 1e-14*(slope+curvature) // it may be 0 by chance
	scales.Rows = p.RowSizes(start, sizes)
	for k, c := range start.Constraints {
		scales.Rows[k] = max(scales.Rows[k], math.Abs(c))
	}
	for j := range given {
		scales.Given[j] = given[j] > 0
	}
	return scales
}

// wake raises the scale of each variable that rests at zero to where its moves
// would tell. Otherwise a force on it could pass for nothing.
func (s Scales) wake(p *Problem, at *Point) {
	if !slices.Contains(at.X, 0) {
		return
	}
	for j, moves := range p.tellingMoves(at, s.Current) {
		if at.X[j] == 0 && !s.Given[j] && len(moves) > 0 {
			s.Current[j] = p.withinRange(j, max(s.Current[j], 0.03*moves[0]))
		}
	}
}

// withoutBlur zeroes the slopes that differences cannot tell from zero.
func (p *Problem) withoutBlur(at *Point, sizes []float64) *Point {
	if at.GradientError == 0 {
		return at
	}
	rough := slices.Clone(sizes)
	for j, size := range rough {
		if size == 0 {
			rough[j] = RoughSize(0, p.Lower[j], p.Upper[j])
		}
	}
	sharp, blur := *at, min(30*at.GradientError, 0.1)
	sharp.Gradient, sharp.Jacobian = slices.Clone(at.Gradient), slices.Clone(at.Jacobian)
	slope, _ := p.ObjectiveSizes(at, rough)
	for j, g := range at.Gradient {
		if math.Abs(g)*rough[j] < blur*max(slope, math.Abs(at.Objective)) {
			sharp.Gradient[j] = 0
		}
	}
	rows := p.RowSizes(at, rough)
	for e, k := range p.Jacobian.Rows {
		if math.Abs(at.Jacobian[e])*rough[p.Jacobian.Cols[e]] < blur*max(rows[k], math.Abs(at.Constraints[k])) {
			sharp.Jacobian[e] = 0
		}
	}
	return &sharp
}

// tellingMoves lists for each variable, in ascending order, the moves that would
// change a function as much as its value or its other variables do.
func (p *Problem) tellingMoves(at *Point, sizes []float64) [][]float64 {
	moves := make([][]float64, len(sizes))
	add := func(j int, move float64) {
		if move = math.Abs(move); move > 1e-100 && move < 1e100 {
			moves[j] = append(moves[j], move)
		}
	}
	at = p.withoutBlur(at, sizes)
	slope, _ := p.ObjectiveSizes(at, sizes)
	if slope == 0 {
		slope = at.Objective
	}
	for j, curvature := range p.Curvatures(at) {
		switch g := at.Gradient[j]; {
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
