package learner

import (
	"math"
	"slices"
)

// An input's scale is its magnitude. Near zero that says nothing, so the size stays
// as large as the move that would tell on the outputs, up to the typical scale.

const (
	// leastScale is the share of its typical scale below which an input counts as zero.
	leastScale = 1e-4
	// unrelated is the telling move, in typical scales, beyond which an output does not depend on an input.
	unrelated = 30
)

// rescale follows the centre. Scales grow at once. They shrink by halves, and only
// where the input has settled: one that is on its way to zero must get there.
func (l *Learner) rescale(from []float64) {
	const settled = 0.3 // of its magnitude
	r := l.Region
	sizes := slices.Clone(r.Scale)
	var moves [][]float64
	for j, x := range r.Centre {
		if l.Given[j] || r.Lower[j] == r.Upper[j] {
			continue
		}
		size := max(math.Abs(x), r.Scale[j]/2, leastScale*l.Typical[j])
		if math.Abs(x-from[j]) >= settled*math.Abs(x) {
			size = max(size, min(r.Scale[j], l.Typical[j]))
		} else if size < l.Typical[j] {
			if moves == nil {
				moves = l.tellingMoves()
			}
			telling := l.Typical[j]
			if len(moves[j]) > 0 {
				telling = min(telling, moves[j][len(moves[j])/2])
			}
			size = max(size, min(telling, 2*r.Scale[j]))
		}
		sizes[j] = l.withinRange(j, size)
	}
	l.Region.Scale, l.surfaces = sizes, nil
}

func (l *Learner) withinRange(j int, size float64) float64 {
	if width := l.Region.Upper[j] - l.Region.Lower[j]; width > 0 {
		return min(size, width)
	}
	return size
}

// tellingMoves lists for each input, in ascending order, the moves that would
// change an output by as much as its value, or as its inputs' magnitudes do.
func (l *Learner) tellingMoves() [][]float64 {
	const aboveNoise = 1e3
	l.Build()
	centre := l.Region.Centre
	n := len(centre)
	moves, slope, hessian := make([][]float64, n), make([]float64, n), make([]float64, n*n)
	for k, surface := range l.surfaces {
		if l.isScreened(k) {
			continue
		}
		change := max(math.Abs(surface.At(centre, slope)), aboveNoise*surface.Noise())
		clear(hessian)
		surface.AddCurvature(hessian, centre, 1)
		for j, x := range centre {
			change = max(change, math.Abs(slope[j]*x), math.Abs(hessian[j*n+j])*x*x/2)
		}
		for j := range centre {
			if move := min(change/math.Abs(slope[j]), math.Sqrt(2*change/math.Abs(hessian[j*n+j]))); move < unrelated*l.Typical[j] {
				moves[j] = append(moves[j], move)
			}
		}
	}
	for _, list := range moves {
		slices.Sort(list)
	}
	return moves
}
