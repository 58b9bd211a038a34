// Package scatter describes values that vary by chance. Each is a function of a standard normal
// number, so that one set of draws serves every distribution and every mean (the Nataf transformation).
package scatter

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Kind is a family of distributions. It crosses the wire as its number.
type Kind int

// Gumbel is the distribution of maxima, and Weibull that of two parameters.
const (
	Normal Kind = iota
	Uniform
	Lognormal
	Gumbel
	Weibull
)

// Names holds each Kind as a problem file writes it.
var Names = []string{Normal: "normal", Uniform: "uniform", Lognormal: "lognormal", Gumbel: "gumbel", Weibull: "weibull"}

// Law is how a value scatters about its mean. The zero Law does not scatter.
type Law struct {
	Kind     Kind
	Spread   float64 // the standard deviation, or the half width of Uniform
	Relative bool    // the Spread is a share of the mean
}

// MostRelative is the largest relative Spread. Beyond it, most of the mean comes from values that no sample reaches.
const MostRelative = 3.0

// Scatters reports whether the value varies at all.
func (l Law) Scatters() bool { return l.Spread > 0 }

// IsSound reports whether the Law, which may come from a peer, can be used.
func (l Law) IsSound() bool {
	known := l.Kind >= Normal && l.Kind <= Weibull && (l.Relative || l.Kind <= Uniform)
	return known && l.Spread >= 0 && l.Spread < math.MaxFloat64 && (!l.Relative || l.Spread <= MostRelative)
}

// Unit is what a Deviate is multiplied by, and then added to the mean.
func (l Law) Unit(mean float64) float64 {
	if l.Relative {
		return math.Abs(mean)
	}
	return 1
}

// farthest keeps a probability from rounding to 1.
const farthest = 8.0

// Deviate returns the function that gives the offset from the mean which has the same rank as a standard normal number.
func (l Law) Deviate() func(z float64) float64 {
	s := l.Spread
	ranked := func(d distuv.Quantiler, mean float64) func(float64) float64 {
		return func(z float64) float64 {
			return d.Quantile(distuv.UnitNormal.CDF(min(max(z, -farthest), farthest))) - mean
		}
	}
	switch {
	case s == 0 || l.Kind == Normal:
		return func(z float64) float64 { return s * z }
	case l.Kind == Uniform:
		return ranked(distuv.Uniform{Min: -s, Max: s}, 0)
	case l.Kind == Lognormal:
		sigma := math.Sqrt(math.Log1p(s * s))
		return func(z float64) float64 { return math.Expm1(sigma*z - sigma*sigma/2) }
	case l.Kind == Gumbel:
		d := distuv.GumbelRight{Beta: s / distuv.GumbelRight{Beta: 1}.StdDev()}
		return ranked(d, d.Mean())
	}
	d := distuv.Weibull{K: weibullShape(s), Lambda: 1}
	d.Lambda /= d.Mean()
	return ranked(d, 1)
}

// weibullShape finds the shape with a coefficient of variation, by bisection of its logarithm.
func weibullShape(cov float64) float64 {
	const (
		narrow   = 1e-4 // below this, the variance cancels in rounding, and the shape has its limit
		halvings = 60
	)
	if cov < narrow {
		return math.Pi / math.Sqrt(6) / cov
	}
	low, high := 0.1, 2/narrow
	for range halvings {
		if d := (distuv.Weibull{K: math.Sqrt(low * high), Lambda: 1}); d.StdDev() > cov*d.Mean() {
			low = d.K
		} else {
			high = d.K
		}
	}
	return low
}
