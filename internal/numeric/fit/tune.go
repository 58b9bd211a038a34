package fit

import (
	"math"
	"slices"
)

// Shape is what the samples say of one output's prior. It is stored between fits.
type Shape struct {
	Warp   int // the most likely one
	Priors [len(warps)]Prior
}

// Suits reports whether a stored shape can be that of a model with n inputs.
func (s Shape) Suits(n int) bool {
	return s.Warp >= 0 && s.Warp < len(warps) &&
		!slices.ContainsFunc(s.Priors[:], func(p Prior) bool { return p.Relevance != nil && len(p.Relevance) != n })
}

// The parameters' ranges and priors. Costs are negative log probabilities.
const (
	usualRoughness                = 0.3
	leastRoughness, mostRoughness = 1e-10, 1e8
	leastSeparable, mostSeparable = 0.1, 1e6
	leastNoiseRatio               = 1e-15
	mostNoiseRatio                = 1e8

	// parameterCost is charged for each factor of e by which a parameter leaves its usual value.
	parameterCost = 0.3
	// amplitudeCost is the like for σ, which is usually about as large as the slope.
	amplitudeCost = 0.5
	// scatterCost is charged for noise beyond the digits, so that it needs evidence.
	scatterCost = 3.0
	clearlyMore = 3.0
	// excessCost is charged for each factor of e beyond the measured noise. No fit is worth it.
	excessCost = 100
	// switchCost keeps a warp or a relevance until another is clearly better.
	switchCost = 0.5
)

func (d *data) firstPrior() Prior {
	return Prior{Roughness: usualRoughness, Separability: 1, NoiseRatio: d.rounding}
}

// amplitude is the most probable σ under which the noise is at least the rounding.
func (d *data) amplitude(p *posterior) float64 {
	sigma := 1.0
	if p.freedom > 0 {
		below, above := math.Sqrt(p.misfit/(p.freedom-amplitudeCost)), math.Sqrt(p.misfit/(p.freedom+amplitudeCost))
		sigma = max(min(below, 1), above)
	}
	return max(sigma, d.rounding/p.NoiseRatio)
}

// cost is minus the logarithm of the restricted likelihood, with the parameters' priors.
func (d *data) cost(p *posterior) float64 {
	if p == nil {
		return math.Inf(1)
	}
	sigma := d.amplitude(p)
	unit := float64(len(d.u)) - p.freedom // c and g are measured in the ordinate's unit
	likelihood := p.freedom*math.Log(sigma) + p.misfit/(2*sigma*sigma) + p.logDet - d.logJacobian - unit*math.Log(d.ordinate.unit)
	scatter := math.Log(p.NoiseRatio * sigma / d.rounding)
	excess := max(0, math.Log(p.NoiseRatio*sigma/d.ceiling))
	return likelihood + excessCost*excess + amplitudeCost*math.Abs(math.Log(sigma)) + min(scatter, scatterCost+parameterCost*scatter/3) +
		parameterCost*(math.Abs(math.Log(p.Roughness/usualRoughness))+math.Abs(math.Log(p.Separability)))
}

// tuner searches for the most likely prior of one warp.
type tuner struct {
	*data
	best  *posterior
	least float64
}

func (t *tuner) try(prior Prior) bool {
	prior.Roughness = min(max(prior.Roughness, leastRoughness), mostRoughness)
	prior.Separability = min(max(prior.Separability, leastSeparable), mostSeparable)
	prior.NoiseRatio = min(max(prior.NoiseRatio, leastNoiseRatio), mostNoiseRatio)
	const worthwhile = 1e-2
	p := t.solve(prior)
	if cost := t.cost(p); cost < t.least-worthwhile {
		t.best, t.least = p, cost
		return true
	}
	return false
}

// tryQuiet tries a prior with no more noise than the rounding. That ratio depends on σ, so it takes two steps.
func (t *tuner) tryQuiet(prior Prior) {
	prior.NoiseRatio = t.rounding
	if p := t.solve(prior); p != nil && p.freedom > 0 {
		prior.NoiseRatio = t.rounding / max(math.Sqrt(p.misfit/p.freedom), 1/mostNoiseRatio)
	}
	t.try(prior)
}

// descend multiplies one parameter by a factor, or else divides it, while that pays.
func (t *tuner) descend(factor float64, scale func(*Prior, float64)) {
	for _, f := range []float64{factor, 1 / factor} {
		for moved := false; ; moved = true {
			prior := t.best.Prior
			if scale(&prior, f); !t.try(prior) {
				if moved {
					return
				}
				break
			}
		}
	}
}

func (t *tuner) refine(factor float64) {
	t.descend(factor, func(p *Prior, f float64) { p.NoiseRatio *= f })
	t.descend(factor*factor, func(p *Prior, f float64) { p.Roughness *= f })
	t.descend(factor*factor, func(p *Prior, f float64) { p.Separability, p.NoiseRatio = p.Separability*f, p.NoiseRatio*math.Sqrt(f) })
}

// explore tries the candidate explanations of the samples: smooth and quiet, or noisy.
func (t *tuner) explore() {
	prior := t.best.Prior
	t.tryQuiet(prior)
	prior.Roughness = min(prior.Roughness, usualRoughness)
	for prior.NoiseRatio = 1; prior.NoiseRatio > t.rounding; prior.NoiseRatio /= 30 {
		t.try(prior)
	}
}

const (
	// leastRelevance limits how far an input that seems linear is believed to be so.
	leastRelevance = 0.05
	// fewestForRelevance is the samples, beyond a plane's, that it takes to tell which inputs curve.
	fewestForRelevance = 3
)

// tryRelevance scales each input by the curvature that the fit shows along it.
func (t *tuner) tryRelevance() {
	n := len(t.coordinates)
	hessian, relevance := make([]float64, n*n), make([]float64, n)
	t.regression(t.best).warped(make([]float64, n), make([]float64, n), hessian)
	for a := range n {
		for b := range n {
			relevance[a] = math.Hypot(relevance[a], hessian[max(a, b)*n+min(a, b)])
		}
	}
	largest := slices.Max(relevance)
	if !(largest > 0) {
		return
	}
	for a := range relevance {
		relevance[a] = max(math.Sqrt(relevance[a]/largest), leastRelevance)
	}
	prior := t.best.Prior
	if prior.Relevance != nil {
		prior.Relevance = nil
		t.try(prior)
	}
	prior.Relevance = relevance
	t.try(prior)
}

// hopeless is the cost above the best at which a warp is not worth refining.
const hopeless = 15.0

// Tune finds output k's most likely shape, starting from the last one.
func Tune(r Region, neighbours []Sample, k int, format Format, last Shape) Shape {
	if !format.Varies {
		return Shape{}
	}
	next, least := last, math.Inf(1)
	for i := range warps {
		w := (last.Warp + i) % len(warps)
		t := tuner{data: newData(r, neighbours, k, format, warps[w]), least: math.Inf(1)}
		if t.data == nil {
			continue
		}
		for _, prior := range []Prior{last.Priors[w], next.Priors[next.Warp]} {
			if prior.NoiseRatio > 0 && (t.best == nil || i > 0) {
				t.try(prior)
			}
		}
		if t.tryQuiet(t.firstPrior()); t.best == nil {
			continue
		}
		if t.best.freedom > 0 && t.least < least+hopeless+t.best.freedom {
			t.explore()
			t.refine(4)
			if t.best.freedom >= fewestForRelevance {
				t.tryRelevance()
			}
			t.refine(2)
		}
		next.Priors[w] = t.best.Prior
		if t.least < least-switchCost {
			next.Warp, least = w, t.least
		}
	}
	return next
}
