package learner

import (
	"iter"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// An input is idle unless doubling it would clearly change an output. A fit may lend one input the
// curvature of another, so the runs themselves must bear that out.

const (
	// The change must be this many times what tells.
	idleEffect = 10
	// Two runs show an effect if they differ by this share of what tells, as a tenth of a scale is all that parts most such pairs.
	pairShare = 0.25
)

// isIdle takes the least rise in Σ influence·output that tells. A noisy fit must be borne out in each output that could rise so far.
func (l *Learner) isIdle(j int, influence []float64, leastRise float64) bool {
	least := l.thresholds(influence)
	if l.usesGradients() {
		return !l.gradientsShow(j, least)
	}
	doubled := slices.Clone(l.Region.Centre)
	doubled[j] *= 2
	values, _ := l.Predict(l.Region.Centre)
	outputs, _ := l.Predict(doubled)
	idle := true
	for k, weight := range influence {
		switch change := math.Abs(outputs[k] - values[k]); {
		case change <= idleEffect*least[k]:
		case l.pairShows(j, k, least[k]):
			idle = false
		case math.Abs(weight)*change > idleEffect*leastRise && l.scattersIn(k):
			return true
		}
	}
	return idle
}

// pairShows reports whether two runs that differ in input j alone, and in that are near the centre, differ clearly in output k.
// Noise tends to grow with an output.
func (l *Learner) pairShows(j, k int, least float64) bool {
	r := l.Region
	share := min(least/math.Abs(l.worked(r.Centre)[k]), idleShare)
	for a, b := range l.pairsAlong(j) {
		if math.Abs(a.X[j]-r.Centre[j]) <= stillNear*r.Scale[j] && math.Abs(b.X[j]-r.Centre[j]) <= stillNear*r.Scale[j] &&
			math.Abs(a.Y[k]-b.Y[k]) > pairShare*max(least, share*math.Abs(a.Y[k])) {
			return true
		}
	}
	return false
}

// pairsAlong yields the runs that have worked, and differ in input j alone.
func (l *Learner) pairsAlong(j int) iter.Seq2[fit.Sample, fit.Sample] {
	return func(yield func(a, b fit.Sample) bool) {
		for i, a := range l.Samples {
			for _, b := range l.Samples[:i] {
				if a.Y != nil && b.Y != nil && slices.Equal(a.X[:j], b.X[:j]) && slices.Equal(a.X[j+1:], b.X[j+1:]) && !yield(a, b) {
					return
				}
			}
		}
	}
}

// gradientsShow reports whether the slopes at the centre, or their change on the way to a near run, show an effect of doubling input j.
func (l *Learner) gradientsShow(j int, least []float64) bool {
	r, centre := l.Region, l.find(l.Region.Centre)
	x, n := math.Abs(centre.X[j]), len(centre.X)
	return slices.ContainsFunc(l.Samples, func(s fit.Sample) bool {
		distance := r.Distance(s.X)
		for k := range s.Y {
			slope := math.Abs(centre.Jacobian[k*n+j]) + math.Abs(s.Jacobian[k*n+j]-centre.Jacobian[k*n+j])*x/r.Scale[j]/max(distance, finest)
			if distance < 1 && slope*x > idleEffect*least[k] {
				return true
			}
		}
		return false
	})
}

// movesNothing reports whether there are runs that differ in input j alone, and all those agree.
func (l *Learner) movesNothing(j int) (agree bool) {
	for a, b := range l.pairsAlong(j) {
		if agree = slices.Equal(a.Y, b.Y); !agree {
			break
		}
	}
	return agree
}
