package fit

import "slices"

// An input whose bounds meet is held. A discrete one is held at one value after
// another, so the samples may differ in it, and the fit has a slope along it.

// At returns the region with another centre, at which the held inputs are held.
func (r Region) At(centre []float64) Region {
	r.Centre, r.Lower, r.Upper = centre, slices.Clone(r.Lower), slices.Clone(r.Upper)
	for j, x := range centre {
		if r.Lower[j] == r.Upper[j] {
			r.Lower[j], r.Upper[j] = x, x
		}
	}
	return r
}

// Holds reports whether x has the centre's value in each held input. A run of
// another choice cannot vouch for the slopes of this one.
func (r Region) Holds(x []float64) bool {
	for j, centre := range r.Centre {
		if r.Lower[j] == r.Upper[j] && x[j] != centre {
			return false
		}
	}
	return true
}

// signed returns the region with a negative lower bound for each held input that has
// been zero or less. That denies it a logarithm.
func (r Region) signed(samples []Sample) Region {
	lower := slices.Clone(r.Lower)
	for _, s := range samples {
		for j, x := range s.X {
			if r.Lower[j] == r.Upper[j] && x <= 0 {
				lower[j] = -1
			}
		}
	}
	r.Lower = lower
	return r
}
