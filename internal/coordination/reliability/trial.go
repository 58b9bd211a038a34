package reliability

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// The shares of the predicted gain at which a step is accepted, is poor, and is good.
const acceptable, poor, good = 1e-2, 0.2, 0.7

// noisy is how many standard deviations of a model's noise excuse a miss.
const noisy = 3

// try runs the models at the means of the fits' optimum, and moves there if that gains.
func (f *search) try(o outlook) error {
	x := o.next.estimate.x
	points, err := f.runAt(x)
	if errors.Is(err, errFailsAtMeans) {
		f.note(refusesDesign, err.Error())
		f.radius = min(f.radius, o.length) / 2
		return nil
	} else if err != nil {
		return err
	}
	weights, negligible := f.weights(o), f.negligible(o.next)
	for k, value := range o.next.whole.Constraints {
		if o.next.reported[k] != 0 || value > -noisy*f.noise[1+k] {
			negligible += noisy * weights[k] * f.noise[1+k]
		}
	}
	before := f.merit(weights, o.here, f.ran)
	predicted, gain := before-f.merit(weights, o.next.estimate, o.next.points), before-f.merit(weights, o.next.estimate, points)
	ratio := (gain + negligible) / (max(predicted, 0) + negligible)
	f.note(movesDesign, "", coordination.Given("objective", f.Sign()*o.next.whole.Objective), coordination.Given("step", o.length), coordination.Given("ratio", ratio))
	if f.idle++; gain > contentShare*f.magnitude(o.next) {
		f.idle = 0
	}
	if !(ratio >= poor) || f.idle > mostIdle {
		f.radius = max(min(f.radius, o.length)/2, f.leastRadius(o))
	} else if ratio > good && o.limited {
		f.radius = min(2*f.radius, mostRadius)
	}
	if !(ratio >= acceptable) {
		_, err = f.span(f.design, true)
		return err
	}
	f.moveTo(o.next.estimate, points)
	switch {
	case o.limited:
		return nil
	case o.length > poisedReach/2:
		if _, err := f.span(x, false); err != nil {
			return err
		}
		return f.runChecks(x, f.subjectsOf(o.next.estimate, false))
	}
	return nil
}

// leastRadius leaves room for what a new fit or a margin may ask of the design.
func (f *search) leastRadius(o outlook) float64 {
	radius := wideRadius / coordination.Clearly
	for _, l := range o.here.limits {
		if f.isTight(l) {
			radius = max(radius, max(1, 2*f.excessOf(l))*l.efold/f.sizeOf(o.here, l.limit))
		}
	}
	return min(radius, wideRadius)
}

// weights are those of each constraint in the merit function. They have a floor that keeps the inactive ones in view.
func (f *search) weights(o outlook) []float64 {
	const leastShare = 0.1
	weights, worth := make([]float64, len(o.next.reported)), max(o.here.variation(f.sizes(f.design)), f.magnitude(o.next)*coordination.LeastMagnitude, spec.NoDeviation)
	for k, multiplier := range o.next.reported {
		if weights[k] = leastShare * worth / o.here.rowSizes[k]; o.next.isOptimal() {
			weights[k] = max(weights[k], 2*math.Abs(multiplier))
		} else { // only feasibility counts
			weights[k] *= coordination.Clearly * coordination.Clearly / leastShare
		}
	}
	rise := o.next.whole.Objective - o.here.whole.Objective
	if repair := f.merit(weights, o.here, o.here.points) - f.merit(weights, o.next.estimate, o.next.points) + rise; repair > 0 && rise > repair/2 {
		floats.Scale(2*rise/repair, weights) // so that the step gains, as one to another discrete choice has no multiplier to show for it
	}
	return weights
}

// merit is the objective with each violation paid for, by some points at the means. A limit counts at its quantile.
func (f *search) merit(weights []float64, e *estimate, points []*element.Point) float64 {
	whole := coordination.WholeProgram(f.free)
	at := whole.Join(e.x, points, nil)
	for _, l := range e.limits {
		pieces := at.Constraints[f.Parts[l.part].RowOf(l.First-1):][:l.Count]
		if rise := l.quantile + f.margin(l) - l.atMeans; l.column >= 0 && sqp.Finite(rise) {
			floats.AddConst(max(rise, 0), pieces)
		}
	}
	merit := at.Objective
	for k, value := range at.Constraints {
		merit += weights[k] * qp.Excess(value, whole.Equality[k])
	}
	return merit
}
