package subproblem

import (
	"context"
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/golden"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// usableStart evaluates the start or, failing that, the first of its stand-ins that works.
func (s *solve) usableStart(ctx context.Context) (point *sqp.Point, moved bool, err error) {
	multipliers := s.multipliers()
	start, last := s.clamped(s.request.Start), s.request.Last
	try := func(x []float64) bool {
		point, err = s.evaluate(ctx, x, multipliers, last == nil || !slices.Equal(x, last.X))
		return point != nil || err != nil
	}
	if try(start) {
		return point, false, err
	}
	cause := s.tally.LastFailure
	for _, x := range s.standIns(start) {
		if !slices.Equal(x, start) && try(x) {
			return point, true, err
		}
	}
	return nil, false, fmt.Errorf("%w: %s", element.ErrStart, cause)
}

const (
	standInsOfFormulas, standInsOfModels = 200, 2
	// A start leaves a bound or zero by once or twice this share of its scale.
	stepInside = 0.1
	// The further stand-ins reach out by this share more after every few, but stay short of zero.
	reachStep, perReach, mostReach = 0.2, 4, 0.95
)

// waysBack are shares of the way from a start that fails to the last point. The first is for a failure by chance.
var waysBack = []float64{0.01, 0.2, 0.6}

// standIns leads back to the last point. Before there is one, it leaves the
// places where poles usually lie: the bounds, zero and the start itself.
func (s *solve) standIns(start []float64) [][]float64 {
	var points [][]float64
	if last := s.request.Last; last != nil {
		if s.request.MaxIterations > 0 {
			for _, share := range waysBack {
				x := make([]float64, len(start))
				for j := range x {
					x[j] = start[j] + share*(last.X[j]-start[j])
				}
				points = append(points, s.clamped(x))
			}
		}
		return append(points, s.clamped(last.X))
	}
	inside, offZero := slices.Clone(start), slices.Clone(start)
	for j, x := range start {
		move := s.request.Scale[j] * (stepInside + stepInside*golden.Number(j))
		switch x {
		case s.solver.Upper[j]:
			inside[j], offZero[j] = x-move, x-move
		case s.solver.Lower[j]:
			inside[j], offZero[j] = x+move, x+move
		case 0:
			offZero[j] = move
		}
	}
	points = append(points, s.clamped(inside))
	if s.runner == nil && !slices.Equal(inside, offZero) {
		points = append(points, s.clamped(offZero))
	}
	// Equal starts may cancel, as in log(a/b)/(a - b). A model's runs are dear, and its failure more likely lasts.
	attempts := standInsOfFormulas
	if s.runner != nil {
		attempts = standInsOfModels
	}
	for attempt := range attempts {
		reach := min(reachStep*float64(1+attempt/perReach), mostReach)
		points = append(points, s.solver.Aside(s.clamped(inside), s.request.Scale, reach, attempt))
	}
	return points
}

func (s *solve) clamped(x []float64) []float64 {
	within := make([]float64, len(x))
	for j := range x {
		within[j] = s.solver.Clamp(j, x[j])
	}
	return within
}

func (s *solve) multipliers() []float64 {
	if len(s.request.Multipliers) == 0 {
		return make([]float64, s.rows(s.way))
	}
	return s.request.Multipliers
}
