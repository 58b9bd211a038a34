// Package units reads units as engineers type them, and converts between them.
package units

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/cascade/cascade/internal/input/typed"
)

// ErrUnknown marks labels that differ, of which at least one is not a known unit.
var ErrUnknown = errors.New("not a known unit")

// IsKnown tells whether a label is a unit that can be converted.
func IsKnown(label string) bool {
	_, ok := parse(label)
	return ok
}

// Between returns the conversion of values from one unit to another. Labels that
// are the same need none, known or not, and neither does an empty one.
func Between(from, to string) (Conversion, error) {
	if from == "" || to == "" || typed.Key(from) == typed.Key(to) {
		return Conversion{}, nil
	}
	a, ok := parse(from)
	if !ok {
		return Conversion{}, fmt.Errorf("%s is %w", typed.Quote(from), ErrUnknown)
	}
	b, ok := parse(to)
	if !ok {
		return Conversion{}, fmt.Errorf("%s is %w", typed.Quote(to), ErrUnknown)
	}
	if a.dimension != b.dimension {
		a, b = otherReadings(from, to, a, b)
	}
	if a.dimension != b.dimension || a.isDifference && b.zero != 0 || b.isDifference && a.zero != 0 {
		return Conversion{}, fmt.Errorf("%s cannot be converted to %s; %s", typed.Quote(from), typed.Quote(to), mend(a, b))
	}
	return newConversion(Tidy(a.size/b.size), Tidy(Tidy(a.zero/b.size)-Tidy(b.zero/b.size))), nil
}

// otherReadings lets the dimension of one label settle whether the ms in the other is a millisecond, or a metre and a second.
func otherReadings(from, to string, a, b unit) (unit, unit) {
	otherA, okA := parseAs(from, true)
	otherB, okB := parseAs(to, true)
	switch fitsA, fitsB := okA && otherA.dimension == b.dimension, okB && otherB.dimension == a.dimension; {
	case fitsA && !fitsB:
		return otherA, b
	case fitsB && !fitsA:
		return a, otherB
	}
	return a, b
}

// mend names the usual reason why two units do not fit.
func mend(a, b unit) string {
	ratio := a.times(b, -1).dimension
	either := func(u unit) bool { return ratio == u.dimension || ratio == one.times(u, -1).dimension }
	switch {
	case ratio == dimension{}:
		return "one is a temperature, and the other a difference of temperatures"
	case either(newton.times(kilogram, -1)):
		return "lb and kg are masses, and the forces are lbf and kgf"
	case either(radian):
		return "only one has an angle, so write rad/s or rev/s for a speed of rotation"
	case a.dimension == coulomb.dimension, b.dimension == coulomb.dimension, a.dimension == farad.dimension, b.dimension == farad.dimension:
		return "C and F are coulomb and farad, and the temperatures are degC and degF"
	}
	return "they measure different things, so correct one"
}

// Tidy rounds to the 15 digits that a product of decimal factors keeps, so that
// 9 mm is 0.009 m, and not 0.009000000000000001.
func Tidy(x float64) float64 {
	tidy, err := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 14, 64), 64)
	if err != nil {
		return x
	}
	return tidy
}

// Conversion maps x to Factor()*x + Offset(). The zero value changes nothing.
type Conversion struct{ factor, offset float64 }

func newConversion(factor, offset float64) Conversion {
	if factor == 1 && offset == 0 {
		return Conversion{}
	}
	return Conversion{factor, offset}
}

// IsNone tells whether values stay as they are.
func (c Conversion) IsNone() bool { return c == Conversion{} }

// Factor is positive. It converts differences and scales.
func (c Conversion) Factor() float64 {
	if c.IsNone() {
		return 1
	}
	return c.factor
}

// Offset is 0 but for temperatures.
func (c Conversion) Offset() float64 { return c.offset }

// Apply converts a value.
func (c Conversion) Apply(x float64) float64 {
	if c.IsNone() {
		return x
	}
	return float64(c.factor*x) + c.offset // not fused, so that every processor gives the same bits
}

// Undo converts a value back, to within rounding.
func (c Conversion) Undo(y float64) float64 { return (y - c.offset) / c.Factor() }

// Source is Undo to the last bit: it returns a value that Apply takes to y, if there is one. It prefers one with few digits.
func (c Conversion) Source(y float64) float64 {
	if c.IsNone() {
		return y
	}
	x := c.Undo(y)
	if tidy := Tidy(x); c.Apply(tidy) == y {
		return tidy
	}
	const reach = 3 // neighbours on each side; Apply and Undo each round twice
	for i, below, above := 0, x, x; i <= reach; i++ {
		if c.Apply(below) == y {
			return below
		} else if c.Apply(above) == y {
			return above
		}
		below, above = math.Nextafter(below, math.Inf(-1)), math.Nextafter(above, math.Inf(1))
	}
	return x
}

// Inverse returns the conversion back.
func (c Conversion) Inverse() Conversion { return newConversion(1/c.Factor(), c.Undo(0)) }

// Then returns c followed by d.
func (c Conversion) Then(d Conversion) Conversion {
	switch {
	case c.IsNone():
		return d
	case d.IsNone():
		return c
	}
	// There and back again leaves only the rounding of the two factors.
	const rounding = 1e-13
	factor, offset := c.factor*d.factor, d.Apply(c.offset)
	if math.Abs(factor-1) < rounding && math.Abs(offset) <= rounding*math.Abs(d.offset) {
		return Conversion{}
	}
	return newConversion(factor, offset)
}

// UndoBounds converts bounds back, so that Apply takes no value between them
// outside lower and upper. Bounds too close for that are left as rounded.
func (c Conversion) UndoBounds(lower, upper float64) (float64, float64) {
	inward := func(bound, direction float64) float64 {
		x := c.Undo(bound)
		for step := max(math.Abs(x)*0x1p-53, math.SmallestNonzeroFloat64); direction*(c.Apply(x)-bound) < 0 && !math.IsInf(x, 0); step *= 2 {
			x += direction * step
		}
		return x
	}
	if low, high := inward(lower, 1), inward(upper, -1); low <= high {
		return low, high
	}
	return c.Undo(lower), c.Undo(upper)
}

// Overlap returns what two ranges have in common. Ends that miss each other only
// by the rounding of a conversion meet, at the end of the first range.
func (c Conversion) Overlap(lower, upper, otherLower, otherUpper float64) (low, high float64, ok bool) {
	low, high = max(lower, otherLower), min(upper, otherUpper)
	if low <= high {
		return low, high, true
	}
	const rounding = 1e-13
	end := min(max(otherLower, lower), upper)
	return end, end, !c.IsNone() && low-high <= rounding*(math.Abs(end)+math.Abs(c.Undo(0)))
}
