package fit

import (
	"encoding/binary"
	"math"
	"slices"
)

// An output is stepped if it has changed, but only ever with the held inputs, as a count or
// a price does. It then has neither slopes nor noise within one choice, however few its digits.

// Steps returns a sample of each choice with the free inputs at the centre, or nil if output k is not stepped.
func (r Region) Steps(samples []Sample, k int) (steps []Sample) {
	if len(r.Free()) == len(r.Centre) {
		return nil
	}
	seen, varies := map[string]float64{}, false
	var key []byte
	for _, s := range samples {
		if s.Y == nil {
			continue
		}
		s.X, key = r.centred(s.X), key[:0]
		for _, x := range s.X {
			key = binary.BigEndian.AppendUint64(key, math.Float64bits(x+0))
		}
		if y, known := seen[string(key)]; !known {
			seen[string(key)], steps = s.Y[k], append(steps, s)
			varies = varies || s.Y[k] != steps[0].Y[k]
		} else if y != s.Y[k] {
			return nil
		}
	}
	if !varies {
		return nil
	}
	return steps
}

// centred returns x with the free inputs at the centre.
func (r Region) centred(x []float64) []float64 {
	x = slices.Clone(x)
	for j := range x {
		if r.Lower[j] < r.Upper[j] {
			x[j] = r.Centre[j]
		}
	}
	return x
}

// OfSteps is the format of a stepped output. Its values are exact, unless they are long enough to have been rounded.
func (f Format) OfSteps() Format {
	const fewestRounded = 5
	if f.digits < fewestRounded {
		f.digits = 0
	}
	f.MostNoise = 0
	return f
}

// Stepped is the fit of a stepped output.
type Stepped struct {
	region Region
	across *Regression
	offset float64 // makes it exact at the centre
}

// NewStepped takes what Regress does, with the neighbours among the Steps.
func NewStepped(r Region, steps []Sample, k int, format Format, shape Shape) Stepped {
	s := Stepped{region: r, across: Regress(r, steps, k, format, shape)}
	s.offset = steps[0].Y[k] - s.across.At(r.Centre, make([]float64, len(r.Centre)))
	return s
}

// At implements Surface.
func (s Stepped) At(x, slope []float64) float64 {
	y := s.across.At(s.region.centred(x), slope) + s.offset
	for _, j := range s.region.Free() {
		slope[j] = 0
	}
	// A count at its limit must not pass it by the fit's rounding.
	const nearlyWhole = 1e-9
	if whole := math.Round(y); math.Abs(y-whole) < nearlyWhole*s.across.ordinate.unit {
		return whole
	}
	return y
}

// AddCurvature implements Surface.
func (s Stepped) AddCurvature(hessian, x []float64, weight float64) {
	n, r := len(x), s.region
	own := make([]float64, n*n)
	s.across.AddCurvature(own, r.centred(x), weight)
	for e, h := range own {
		if a, b := e/n, e%n; r.Lower[a] == r.Upper[a] && r.Lower[b] == r.Upper[b] {
			hessian[e] += h
		}
	}
}

// Noise implements Surface.
func (Stepped) Noise() float64 { return 0 }
