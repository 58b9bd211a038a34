package learner

import (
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
	r, idle := l.Region, true
	pairs := slices.DeleteFunc(l.pairsAlong(j), func(p pair) bool {
		return max(math.Abs(p[0].X[j]-r.Centre[j]), math.Abs(p[1].X[j]-r.Centre[j])) > stillNear*r.Scale[j]
	})
	for k, weight := range influence {
		switch change := math.Abs(outputs[k] - values[k]); {
		case change <= idleEffect*least[k]:
		case l.pairsShow(pairs, k, least[k]):
			idle = false
		case math.Abs(weight)*change > idleEffect*leastRise && l.scattersIn(k):
			return true
		}
	}
	return idle
}

// pair is two runs that have worked, and differ in one input alone.
type pair [2]fit.Sample

func (l *Learner) pairsAlong(j int) (pairs []pair) {
	for i, a := range l.Samples {
		for _, b := range l.Samples[:i] {
			if a.Y != nil && b.Y != nil && slices.Equal(a.X[:j], b.X[:j]) && slices.Equal(a.X[j+1:], b.X[j+1:]) {
				pairs = append(pairs, pair{a, b})
			}
		}
	}
	return pairs
}

// pairsShow reports whether some pair differs clearly in output k. Noise tends to grow with an output.
func (l *Learner) pairsShow(pairs []pair, k int, least float64) bool {
	share := min(least/math.Abs(l.worked(l.Region.Centre)[k]), idleShare)
	return slices.ContainsFunc(pairs, func(p pair) bool {
		return math.Abs(p[0].Y[k]-p[1].Y[k]) > pairShare*max(least, share*math.Abs(p[0].Y[k]))
	})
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
func (l *Learner) movesNothing(j int) bool {
	pairs := l.pairsAlong(j)
	return pairs != nil && !slices.ContainsFunc(pairs, func(p pair) bool { return !slices.Equal(p[0].Y, p[1].Y) })
}
