package fit

import "math"

// Warp says whether the inputs and the output are fitted as logarithms. Stresses,
// masses and gains are nearly products of powers, which logarithms make linear.
type Warp struct{ Inputs, Output bool }

var warps = [...]Warp{{}, {true, true}, {true, false}, {false, true}}

// coordinate maps an input to u, which is 0 at the centre and rises by 1 in a scale there.
type coordinate struct {
	centre, size float64
	reach        float64 // from the logarithm's pole to the centre; 0 for a linear coordinate
}

const (
	// An input within this share of its scale from zero is on its way there, and stays linear.
	nearZero = 0.3
	// The pole of an input that may be zero lies this share of its value below zero.
	poleMargin = 1e-3
)

func (r Region) coordinates(logarithmic bool) (all []coordinate, anyLogarithm bool) {
	all = make([]coordinate, len(r.Centre))
	for j, x := range r.Centre {
		all[j] = coordinate{centre: x, size: r.Scale[j]}
		switch {
		case !logarithmic || r.Lower[j] < 0:
		case r.Lower[j] > 0:
			all[j].reach, anyLogarithm = x, true
		case x >= nearZero*r.Scale[j]:
			all[j].reach, anyLogarithm = x*(1+poleMargin), true
		}
	}
	return all, anyLogarithm
}

// at returns u and its two derivatives.
func (c coordinate) at(x float64) (u, slope, curvature float64) {
	if c.reach == 0 {
		return (x - c.centre) / c.size, 1 / c.size, 0
	}
	ratio := max((x-c.centre)/c.reach, -1+0x1p-50) // an old sample may lie beyond the pole
	slope = 1 / (c.size * (1 + ratio))
	return c.reach / c.size * math.Log1p(ratio), slope, -slope / (c.reach * (1 + ratio))
}

// ordinate maps an output to v, which is 0 at the centre and has slope 1/unit there.
type ordinate struct {
	centre, unit float64
	logarithmic  bool
}

// at returns v and dv/dy.
func (o ordinate) at(y float64) (v, slope float64) {
	if !o.logarithmic {
		return (y - o.centre) / o.unit, 1 / o.unit
	}
	return o.centre / o.unit * math.Log(y/o.centre), o.centre / (o.unit * y)
}

// inverse returns y and its two derivatives.
func (o ordinate) inverse(v float64) (y, slope, curvature float64) {
	if !o.logarithmic {
		return o.centre + v*o.unit, o.unit, 0
	}
	rate := o.unit / o.centre
	y = o.centre * math.Exp(rate*v)
	return y, rate * y, rate * rate * y
}
