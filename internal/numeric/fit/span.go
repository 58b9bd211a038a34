package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// span is an orthonormal basis of the directions in which points lie.
type span [][]float64

// outside returns the part of u that the span lacks.
func (s span) outside(u []float64) []float64 {
	rest := slices.Clone(u)
	for _, b := range s {
		floats.AddScaled(rest, -floats.Dot(b, rest), b)
	}
	return rest
}

// extend adds u if more than the given share of its length is new.
func (s *span) extend(u []float64, share float64) bool {
	if len(*s) == len(u) {
		return false
	}
	rest := s.outside(u)
	length := floats.Norm(rest, 2)
	if !(length > share*floats.Norm(u, 2)) {
		return false
	}
	floats.Scale(1/length, rest)
	*s = append(*s, rest)
	return true
}

// complete extends the span to all the given axes, and returns those that it took.
func (s *span) complete(axes []int, n int) []int {
	var taken []int
	for len(*s) < len(axes) {
		best, least := -1, 1.0
		for _, j := range axes {
			covered := 0.0
			for _, b := range *s {
				covered += b[j] * b[j]
			}
			if best < 0 || covered < least {
				best, least = j, covered
			}
		}
		axis := make([]float64, n)
		axis[best] = 1
		if !s.extend(axis, 0) {
			break
		}
		taken = append(taken, best)
	}
	return taken
}

// Unexplored returns the inputs that must be moved before the samples between
// two distances are poised: they then lie in every direction, each new by the given share.
func (r Region) Unexplored(samples []Sample, from, to, share float64) []int {
	var seen span
	for _, s := range r.Nearest(samples) {
		if distance := r.Distance(s.X); from <= distance && distance <= to && r.Holds(s.X) {
			seen.extend(r.Offset(s.X), share)
		}
	}
	return seen.complete(r.Free(), len(r.Centre))
}

// NewDirection is the share of its length by which a distant point must leave
// the span of the nearer ones to count as a direction of its own.
const NewDirection = 1e-2

// MostPoints is how many of the nearest points a fit uses. That is enough for a
// quadratic with some to spare, unless the fit's cubic cost forbids it.
func MostPoints(n int) int {
	const fewest, affordable = 30, 160
	return max(fewest, min((n+1)*(n+2), affordable), min(5*n, n+affordable))
}

// Neighbours picks the samples to fit: the nearest, and further ones that lie in new directions.
func (r Region) Neighbours(samples []Sample) []Sample {
	var seen span
	var kept []Sample
	for i, s := range r.Nearest(samples) {
		if seen.extend(r.Offset(s.X), NewDirection) || i < MostPoints(len(r.Centre)) {
			kept = append(kept, s)
		}
	}
	return kept
}
