package learner

import (
	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// tellingValues of an output show how it is printed. Fewer may all be round by
// chance: a start, a limit, and a plateau on either side.
const tellingValues = 5

// checkDigits runs a point on each side of the centre if an output that matters passes for
// rounded on too few values. Its rounding would otherwise excuse a poor design.
func (l sampling) checkDigits(influence []float64) error {
	l.purpose = record.Noise
	for k, weight := range influence {
		if weight == 0 || fit.FormatOf(l.Samples, k).Unit(0) == 0 || l.steps(k) != nil {
			continue
		}
		values := map[float64]bool{}
		for _, s := range l.Samples {
			if s.Y != nil {
				values[s.Y[k]] = true
			}
		}
		if len(values) < tellingValues {
			direction := genericDirection(l.Region)
			length := finest / floats.Norm(direction, 2)
			_, err := l.propose(l.Region.Point(direction, length), l.Region.Point(direction, -length))
			return err
		}
	}
	return nil
}
