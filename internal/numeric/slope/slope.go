// Package slope differentiates an optimal objective by one parameter, and tells a
// kink, at which each direction has its own slope, from mere curvature.
package slope

import "math"

// Rise is the objective's change for a step of the parameter.
type Rise struct {
	Plain float64 // NaN where the step cannot be taken
	Extra float64 // what only a step in this direction adds; NaN where it leaves no design
	Terms float64 // the sum of the magnitudes in Plain
}

// Sides are the slopes below and above. They are equal unless there is a kink, and NaN where there is none.
type Sides struct{ Down, Up float64 }

// Value is the upper slope, if there is one.
func (s Sides) Value() float64 {
	if math.IsNaN(s.Up) {
		return s.Down
	}
	return s.Up
}

const (
	// Slopes that differ by less than this share of their terms count as one.
	alike = 0.02
	// Twice the step doubles a difference of slopes that is due to curvature, and leaves that of a kink.
	curved = 1.5
	// A kink must stand out from the noise by this factor.
	aboveNoise = 4
)

// Find takes a step each way, and longer ones where their slopes differ. The noise is that of one rise.
func Find(step, noise float64, at func(step float64) (Rise, error)) (Sides, error) {
	down, up, err := slopes(step, at)
	if err != nil {
		return Sides{}, err
	}
	terms := max(finite(down.Terms), finite(up.Terms))
	negligible := max(alike*terms, aboveNoise*noise/step)
	middle := (down.Plain + up.Plain) / 2
	s := Sides{middle, middle}
	if jump := math.Abs(up.Plain - down.Plain); !(jump <= negligible) {
		farDown, farUp, err := slopes(2*step, at)
		if err != nil {
			return Sides{}, err
		}
		if !(math.Abs(farUp.Plain-farDown.Plain) > curved*jump) {
			s = Sides{extrapolate(down.Plain, farDown.Plain, 2), extrapolate(up.Plain, farUp.Plain, 2)}
		}
	}
	return withExtras(s, down, up, negligible), nil
}

// withExtras adds what only one direction costs, unless that is negligible in both.
func withExtras(s Sides, down, up Rise, negligible float64) Sides {
	if !(math.Abs(down.Extra) <= negligible && math.Abs(up.Extra) <= negligible) {
		s = Sides{s.Down + down.Extra, s.Up + up.Extra}
	}
	return Sides{s.Down + 0, s.Up + 0} // adding 0 turns -0 into 0
}

// slopes returns the rises each way, per unit of the parameter.
func slopes(step float64, at func(float64) (Rise, error)) (down, up Rise, err error) {
	if down, err = at(-step); err == nil {
		up, err = at(step)
	}
	return down.per(-step), up.per(step), err
}

func (r Rise) per(step float64) Rise {
	return Rise{r.Plain / step, r.Extra / step, r.Terms / math.Abs(step)}
}

// extrapolate removes the curvature from a slope over one step, given that over ratio steps.
func extrapolate(near, far, ratio float64) float64 {
	if math.IsNaN(far) {
		return near
	}
	return (ratio*near - far) / (ratio - 1)
}

func finite(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}
