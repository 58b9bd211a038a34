package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// candidate is a point that might be run, with what the posterior knows of it.
type candidate struct {
	x        []float64
	site     site
	length   float64
	whitened []float64 // L⁻¹ times its covariance with the samples
	trend    []float64 // R⁻ᵀ times the part of [1 u] that the samples do not explain
	learnt   []float64 // its covariance with each point chosen so far, over that point's deviation

	variance float64   // of a run there
	coupling []float64 // that run's covariance with the slope along each move
}

// nearlyAsGood is the share of the best point's worth at which a further one is
// preferred. That also teaches curvature, and stays useful as the centre moves.
const nearlyAsGood = 0.9

// Informative picks, from the given points, up to count whose runs would most reduce
// the variance of the slopes along the moves, which are in scales. It counts on the runs that are pending.
func (f *Regression) Informative(points, pending, moves [][]float64, count int) [][]float64 {
	var candidates []*candidate
	for _, x := range slices.Concat(pending, points) {
		candidates = append(candidates, f.consider(x, moves))
	}
	for _, c := range candidates[:len(pending)] {
		if c.worth() > 0 {
			f.condition(candidates, c)
		}
	}
	candidates = candidates[len(pending):]
	var chosen [][]float64
	for range count {
		most := 0.0
		for _, c := range candidates {
			most = max(most, c.worth())
		}
		var best *candidate
		for _, c := range candidates {
			if c.worth() > nearlyAsGood*most && (best == nil || c.worth()*c.length > best.worth()*best.length) {
				best = c
			}
		}
		if best == nil {
			break
		}
		chosen = append(chosen, best.x)
		f.condition(candidates, best)
	}
	return chosen
}

func (c *candidate) worth() float64 {
	if worth := floats.Dot(c.coupling, c.coupling) / c.variance; worth > 0 && !math.IsInf(worth, 0) {
		return worth
	}
	return 0
}

func (f *Regression) consider(x []float64, moves [][]float64) *candidate {
	u, _, _ := f.locate(x)
	c := &candidate{x: x, site: newSite(u, f.Relevance), length: floats.Norm(u, 2), trend: append([]float64{1}, u...)}
	for _, s := range f.posterior.sites {
		c.whitened = append(c.whitened, f.covariance(c.site, s))
	}
	for i, w := range solveInPlace(f.lower, blas.NoTrans, c.whitened) {
		floats.AddScaled(c.trend, -w, f.whitened.Data[i*f.whitened.Stride:][:len(c.trend)])
	}
	solveInPlace(f.upper, blas.Trans, c.trend)
	ownError := jitter*f.covariance(c.site, c.site) + f.tail(c.site.norm) + f.NoiseRatio*f.NoiseRatio
	c.variance = max(f.between(c, c), 0) + ownError
	withSlopes := solveInPlace(f.upper, blas.NoTrans, append([]float64(nil), c.trend...))[1:]
	for _, move := range moves {
		c.coupling = append(c.coupling, floats.Dot(withSlopes, move))
	}
	return c
}

// between is the posterior covariance of two candidates.
func (f *Regression) between(a, b *candidate) float64 {
	return f.covariance(a.site, b.site) - floats.Dot(a.whitened, b.whitened) + floats.Dot(a.trend, b.trend) - floats.Dot(a.learnt, b.learnt)
}

// condition updates the candidates as if one of them had been run.
func (f *Regression) condition(candidates []*candidate, run *candidate) {
	known := *run
	known.coupling, run.variance = append([]float64(nil), run.coupling...), 0
	for _, c := range candidates {
		shared := f.between(c, &known)
		floats.AddScaled(c.coupling, -shared/known.variance, known.coupling)
		c.variance -= shared * shared / known.variance
		c.learnt = append(c.learnt, shared/math.Sqrt(known.variance))
	}
}
