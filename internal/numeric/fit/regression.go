package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// Regression is the fit of one output to its values.
type Regression struct {
	*data
	*posterior
	amplitude       float64   // σ
	linear, weights []float64 // see posterior.coefficients
	diagonal        []float64 // the separable terms, summed: the factor of each z_j²
}

// Regress fits output k to the neighbours, under the shape that Tune found.
func Regress(r Region, neighbours []Sample, k int, format Format, shape Shape) *Regression {
	d := newData(r, neighbours, k, format, warps[shape.Warp])
	prior := shape.Priors[shape.Warp]
	if d == nil {
		d, prior = newData(r, neighbours, k, format, Warp{}), shape.Priors[0]
	}
	return d.regress(prior)
}

func (d *data) regress(prior Prior) *Regression {
	if prior.NoiseRatio == 0 {
		prior = d.firstPrior()
	}
	p := d.solve(prior)
	for p == nil && prior.NoiseRatio < mostNoiseRatio {
		prior.NoiseRatio *= 100
		p = d.solve(prior)
	}
	if p == nil { // the samples overflow, and the centre alone must do
		d.keep(func(i int) bool { return i == 0 })
		p = d.solve(d.firstPrior())
	}
	return d.regression(p)
}

func (d *data) regression(p *posterior) *Regression {
	f := &Regression{data: d, posterior: p, amplitude: d.amplitude(p), diagonal: make([]float64, len(d.coordinates))}
	f.linear, f.weights = p.coefficients()
	for i, s := range p.sites {
		floats.AddScaled(f.diagonal, p.Separability*f.weights[i], s.squares)
		floats.AddConst(p.Separability*f.weights[i]*s.norm/2, f.diagonal)
	}
	return f
}

// newData returns nil if the warp does not suit the samples.
func newData(r Region, neighbours []Sample, k int, format Format, warp Warp) *data {
	coordinates, anyLogarithm := r.signed(neighbours).coordinates(warp.Inputs)
	centre := neighbours[0].Y[k]
	neighbours = r.withoutAbsurd(neighbours, k)
	if warp.Inputs && !anyLogarithm || warp.Output && slices.ContainsFunc(neighbours, func(s Sample) bool { return !(s.Y[k]*centre > 0) }) {
		return nil
	}
	d := &data{coordinates: coordinates, ordinate: ordinate{centre, r.usualSlope(neighbours, k), warp.Output}, ceiling: math.Inf(1)}
	const nearlyZero = 1e-3 // of the slope. The terms of such a value cancel, and their noise remains.
	magnitude := max(usualMagnitude(neighbours, k), nearlyZero*d.ordinate.unit)
	d.rounding = max(format.Rounding(magnitude)/d.ordinate.unit, arithmetic)
	if warp.Output && math.Abs(centre) < d.rounding*d.ordinate.unit { // its logarithm could be anything
		return nil
	}
	d.harmless = max(clearlyMore*d.rounding, harmlessNoise*min(magnitude/d.ordinate.unit, 1))
	if format.MostNoise > 0 {
		d.ceiling = max(format.MostNoise/d.ordinate.unit, 2*d.harmless)
	}
	for _, s := range neighbours {
		u, _, _ := d.locate(s.X)
		v, slope := d.ordinate.at(s.Y[k])
		d.x, d.u, d.v = append(d.x, s.X), append(d.u, u), append(d.v, v)
		d.spread = append(d.spread, max(1, math.Abs(s.Y[k])/magnitude)*slope*d.ordinate.unit)
		d.logJacobian += math.Log(slope)
	}
	d.keep(func(int) bool { return true })
	return d
}

// harmlessNoise is the share of an output that a fit may put down to noise without
// proof. Single precision and rounded decks leave about that much.
const harmlessNoise = 3e-6

// usualMagnitude is the median of the nearest values.
func usualMagnitude(neighbours []Sample, k int) float64 {
	var magnitudes []float64
	for _, s := range neighbours[:min(len(neighbours), 2*len(neighbours[0].X)+2)] {
		magnitudes = append(magnitudes, math.Abs(s.Y[k]))
	}
	return Median(magnitudes)
}

// Median sorts the values. It is 0 for none.
func Median(values []float64) float64 {
	if slices.Sort(values); len(values) == 0 {
		return 0
	}
	return values[(len(values)-1)/2]
}

// usualSlope is the upper quartile of the secants from the centre. Most samples
// may lie along a level line, so the nearest that span the space count too.
func (r Region) usualSlope(neighbours []Sample, k int) float64 {
	var slopes []float64
	var seen span
	spanning := 0.0
	for _, s := range neighbours {
		slope := math.Abs(s.Y[k]-neighbours[0].Y[k]) / max(r.Distance(s.X), shortestSecant)
		if seen.extend(r.Offset(s.X), NewDirection) {
			spanning = max(spanning, slope)
		}
		if slope > 0 {
			slopes = append(slopes, slope)
		}
	}
	if slices.Sort(slopes); len(slopes) == 0 {
		return 1
	}
	return max(slopes[len(slopes)*3/4], spanning/10)
}

const (
	// wild is the factor by which a sample must outgrow a parabola through the nearest ones to be left out.
	wild = 30
	// absurd is the factor by which a code for failure dwarfs a result.
	absurd = 1e6
	// failureCode is the magnitude from which such an output is no result, but a model's way to say that it failed.
	failureCode = 1e10
)

// IsAbsurd reports whether a fit leaves out y, as a code for failure.
func IsAbsurd(y, atCentre float64) bool {
	return atCentre != 0 && math.Abs(y) >= max(failureCode, absurd*math.Abs(atCentre))
}

// withoutAbsurd leaves out codes for failure, and samples beside a pole or up an exponential if the others can do without them.
func (r Region) withoutAbsurd(neighbours []Sample, k int) []Sample {
	centre := math.Abs(neighbours[0].Y[k])
	neighbours = slices.DeleteFunc(slices.Clone(neighbours), func(s Sample) bool { return IsAbsurd(s.Y[k], centre) })
	change := func(s Sample) float64 { return math.Abs(s.Y[k] - neighbours[0].Y[k]) }
	var slopes, curvatures []float64
	for _, s := range neighbours[1:min(len(neighbours), 2*len(r.Centre)+2)] {
		distance := r.Distance(s.X)
		slopes, curvatures = append(slopes, change(s)/distance), append(curvatures, change(s)/distance/distance)
	}
	limit := max(usualMagnitude(neighbours, k), centre)
	slope, curvature := Median(slopes), Median(curvatures)
	sane := slices.DeleteFunc(slices.Clone(neighbours), func(s Sample) bool {
		distance := r.Distance(s.X)
		return change(s) > wild*max(limit, slope*distance, min(curvature, slope/shortestSecant)*distance*distance)
	})
	if limit > 0 && len(sane) < len(neighbours) && len(r.Unexplored(sane, 0, math.Inf(1), NewDirection)) == 0 {
		return sane
	}
	return neighbours
}

// shortestSecant keeps the noise between two close samples from passing for a slope.
const shortestSecant = 1e-2

// keep drops samples, and finds the directions that the rest leave unseen.
func (d *data) keep(wanted func(i int) bool) {
	kept, n := 0, len(d.coordinates)
	var seen span
	for i := range d.u {
		if wanted(i) {
			d.x[kept], d.u[kept], d.v[kept], d.spread[kept] = d.x[i], d.u[i], d.v[i], d.spread[i]
			seen.extend(d.u[kept], NewDirection/100)
			kept++
		}
	}
	d.x, d.u, d.v, d.spread, d.sites = d.x[:kept], d.u[:kept], d.v[:kept], d.spread[:kept], nil
	axes, rank := make([]int, n), len(seen)
	for j := range axes {
		axes[j] = j
	}
	seen.complete(axes, n)
	d.unseen = seen[rank:]
}

// warped returns v at u, and stores its gradient. With a matrix, it stores the
// lower triangle of the Hessian too.
func (f *Regression) warped(u, gradient, hessian []float64) float64 {
	n, here := len(u), newSite(u, f.Relevance)
	v := f.linear[0] + floats.Dot(f.linear[1:], u) + floats.Dot(f.diagonal, here.squares)
	floats.MulTo(gradient, f.diagonal, here.z)
	floats.Scale(2, gradient)
	for i, s := range f.posterior.sites {
		value, slope, curvature := f.series(floats.Dot(here.z, s.z))
		v += f.weights[i] * value
		floats.AddScaled(gradient, f.weights[i]*slope, s.z)
		for a := 0; hessian != nil && a < n; a++ {
			floats.AddScaled(hessian[a*n:a*n+a+1], f.weights[i]*curvature*s.z[a], s.z[:a+1])
		}
	}
	for a := 0; hessian != nil && a < n; a++ {
		hessian[a*n+a] += 2 * f.diagonal[a]
		if f.Relevance != nil {
			floats.Mul(hessian[a*n:a*n+n], f.Relevance)
			floats.Scale(f.Relevance[a], hessian[a*n:a*n+n])
		}
	}
	if f.Relevance != nil {
		floats.Mul(gradient, f.Relevance)
	}
	floats.Add(gradient, f.linear[1:])
	return v
}

// locate returns u at x, with its first and second derivatives.
func (d *data) locate(x []float64) (u, slopes, curvatures []float64) {
	u, slopes, curvatures = make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	for j, c := range d.coordinates {
		u[j], slopes[j], curvatures[j] = c.at(x[j])
	}
	return u, slopes, curvatures
}

// At implements Surface.
func (f *Regression) At(x, slope []float64) float64 {
	u, stretch, _ := f.locate(x)
	y, rise, _ := f.ordinate.inverse(f.warped(u, slope, nil))
	floats.Mul(slope, stretch)
	floats.Scale(rise, slope)
	return y
}

// AddCurvature implements Surface.
func (f *Regression) AddCurvature(hessian, x []float64, weight float64) {
	n := len(x)
	u, stretch, bend := f.locate(x)
	g, h := make([]float64, n), make([]float64, n*n)
	_, rise, curvature := f.ordinate.inverse(f.warped(u, g, h))
	for a := range n {
		hessian[a*n+a] += weight * rise * g[a] * bend[a]
		for b := range a + 1 {
			entry := weight * (rise*h[a*n+b] + curvature*g[a]*g[b]) * stretch[a] * stretch[b]
			if hessian[a*n+b] += entry; a != b {
				hessian[b*n+a] += entry
			}
		}
	}
}

// Noise implements Surface.
func (f *Regression) Noise() float64 { return f.NoiseRatio * f.amplitude * f.ordinate.unit }

// Scatters reports whether the noise is clearly more than the printed digits explain, and enough to matter.
func (f *Regression) Scatters() bool { return f.NoiseRatio*f.amplitude > f.harmless }

// SlopeError turns n + 1 independent draws of variance 1 into a draw of the error
// in the gradient at the centre.
func (f *Regression) SlopeError(draws []float64) []float64 {
	errors := solveInPlace(f.upper, blas.NoTrans, slices.Clone(draws))[1:]
	for j, c := range f.coordinates {
		errors[j] *= f.amplitude * f.ordinate.unit / c.size
	}
	return errors
}

// Variance sums the variances of the slopes along some moves, which are in scales.
func (f *Regression) Variance(moves [][]float64) float64 {
	sum := 0.0
	for _, move := range moves {
		whitened := solveInPlace(f.upper, blas.Trans, append([]float64{0}, move...))
		sum += floats.Dot(whitened, whitened)
	}
	unit := f.amplitude * f.ordinate.unit
	return sum * unit * unit
}

// Variation is about how much the output changes over one scale.
func (f *Regression) Variation() float64 { return f.ordinate.unit * max(1, f.amplitude) }
