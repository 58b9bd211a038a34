package fit

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/difference"
)

// Format is how finely an output is printed, as far as its values have shown.
type Format struct {
	digits, decimals int // significant ones, and those after the point
	Varies           bool
	MostNoise        float64 // the limit that a measurement sets on the scatter; 0 for none
}

// FormatOf reads output k's format off the samples.
func FormatOf(samples []Sample, k int) Format {
	const fullDigits = 16
	f := Format{decimals: math.MinInt32, Varies: Varies(samples, k)}
	for _, s := range samples {
		if s.Y != nil && s.Y[k] != 0 && f.digits < fullDigits {
			digits, exponent := difference.Decimal(s.Y[k])
			f.digits, f.decimals = max(f.digits, digits), max(f.decimals, digits-1-exponent)
		}
	}
	if f.digits >= fullDigits {
		f.digits = 0
	}
	return f
}

// Varies reports whether output k differs between any two samples.
func Varies(samples []Sample, k int) bool {
	first := slices.IndexFunc(samples, func(s Sample) bool { return s.Y != nil })
	return slices.ContainsFunc(samples, func(s Sample) bool { return s.Y != nil && s.Y[k] != samples[first].Y[k] })
}

// Unit is the worth of the last digit of a value near y. It is 0 for an output
// that is printed in full, and for a constant, whose few digits say nothing.
func (f Format) Unit(y float64) float64 {
	if !f.Varies || f.digits == 0 {
		return 0
	}
	unit := math.Pow10(-f.decimals)
	if y != 0 {
		_, exponent := difference.Decimal(y)
		unit = max(unit, math.Pow10(exponent+1-f.digits))
	}
	return unit
}

// arithmetic is the relative error that a long calculation leaves in a result.
const arithmetic = 1e-12

// Rounding is the standard deviation that printing and arithmetic give a value near y.
func (f Format) Rounding(y float64) float64 {
	return max(f.Unit(y)/math.Sqrt(12), arithmetic*math.Abs(y))
}
