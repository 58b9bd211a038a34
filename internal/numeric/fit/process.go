package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// An output is modelled as
//
//	v(u) = c + g·u + σ·(r(u) + η·noise)
//
// with no prior on c and g. The remainder r is a Gaussian process that holds the
// Taylor terms of second and higher order. With s = u·u' and t = a·s, its covariance is
//
//	s²(1 + t + t² + t³) + b·(Σ u_j² u'_j² + |u|²|u'|²/2)
//
// and the terms beyond the fifth order count as noise of variance s²t⁴. So distant
// points count less, and with few points this is the minimum Frobenius norm model of Powell.

// Prior holds the parameters of that covariance.
type Prior struct {
	Roughness    float64   // a: the series converges within 1/√a scales
	Separability float64   // b: how much the Hessian's diagonal outweighs the rest
	NoiseRatio   float64   // η
	Relevance    []float64 // scales each input inside r; nil for all ones
}

// jitter is the relative rise of the diagonal that keeps the covariance positive in floating point.
const jitter = 1e-12

// series returns s²(1 + t + t² + t³) and its two derivatives by s.
func (p Prior) series(s float64) (value, slope, curvature float64) {
	t := p.Roughness * s
	return s * s * (1 + t*(1+t*(1+t))), s * (2 + t*(3+t*(4+5*t))), 2 + t*(6+t*(12+20*t))
}

// tail is the variance of the terms that the series leaves out, where s = |u|².
func (p Prior) tail(s float64) float64 {
	t := p.Roughness * s
	return s * s * t * t * t * t
}

// site is a point as the covariance sees it.
type site struct {
	z, squares []float64 // u times the relevance, and z_j²
	norm       float64   // |z|²
}

func newSite(u, relevance []float64) site {
	s := site{z: slices.Clone(u)}
	if relevance != nil {
		floats.Mul(s.z, relevance)
	}
	s.squares = floats.MulTo(make([]float64, len(u)), s.z, s.z)
	s.norm = floats.Sum(s.squares)
	return s
}

// products returns s and the term that b multiplies.
func (s site) products(other site) (inner, separable float64) {
	return floats.Dot(s.z, other.z), floats.Dot(s.squares, other.squares) + s.norm*other.norm/2
}

func (p Prior) covariance(a, b site) float64 {
	inner, separable := a.products(b)
	value, _, _ := p.series(inner)
	return value + p.Separability*separable
}

// data is one output's samples in warped coordinates, the centre first.
type data struct {
	coordinates []coordinate
	ordinate    ordinate
	x, u        [][]float64
	v           []float64
	spread      []float64 // of each sample's noise, relative to that near the centre
	rounding    float64   // the least that the noise of v can be
	ceiling     float64   // and the most
	harmless    float64   // noise up to this needs no measurement
	logJacobian float64   // Σ log|dv/dy|, which makes likelihoods comparable between warps
	unseen      span      // directions in which no sample lies; their slope is taken as 0

	relevance        []float64
	sites            []site
	inner, separable []float64 // of each pair of sites, as a packed lower triangle
}

// weigh computes what the covariance needs of the sites.
func (d *data) weigh(relevance []float64) {
	if d.sites != nil && slices.Equal(d.relevance, relevance) {
		return
	}
	pairs := len(d.u) * (len(d.u) + 1) / 2
	d.relevance, d.sites = relevance, make([]site, len(d.u))
	d.inner, d.separable = make([]float64, 0, pairs), make([]float64, 0, pairs)
	for i, u := range d.u {
		d.sites[i] = newSite(u, relevance)
		for _, other := range d.sites[:i+1] {
			inner, separable := d.sites[i].products(other)
			d.inner, d.separable = append(d.inner, inner), append(d.separable, separable)
		}
	}
}

// posterior is the generalized least-squares solution under one prior.
type posterior struct {
	Prior
	sites    []site
	lower    blas64.Triangular // L, with LLᵀ the samples' covariance over σ²
	whitened blas64.General    // L⁻¹[1 u v]
	upper    blas64.Triangular // R of the QR factors of L⁻¹[1 u]
	rotated  []float64         // Qᵀ L⁻¹v

	misfit  float64 // the squared length of the whitened residual
	freedom float64 // the samples beyond those that c and g take
	logDet  float64 // log det L + log det R
}

// solve returns nil if the covariance cannot be factorized.
func (d *data) solve(prior Prior) *posterior {
	d.weigh(prior.Relevance)
	count, terms := len(d.u), len(d.coordinates)+1
	k := make([]float64, count*count)
	for i, pair := 0, 0; i < count; i++ {
		row := k[i*count : i*count+i+1]
		for j := range row {
			value, _, _ := prior.series(d.inner[pair+j])
			row[j] = value + prior.Separability*d.separable[pair+j]
		}
		pair += i + 1
		noise := prior.NoiseRatio * d.spread[i]
		row[i] = row[i]*(1+jitter) + prior.tail(d.sites[i].norm) + noise*noise
	}
	lower, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: count, Stride: count, Data: k})
	if !ok {
		return nil
	}
	p := &posterior{Prior: prior, sites: d.sites, lower: lower, freedom: float64(count + len(d.unseen) - terms)}
	p.whitened = blas64.General{Rows: count, Cols: terms + 1, Stride: terms + 1, Data: make([]float64, count*(terms+1))}
	for i, u := range d.u {
		row := p.whitened.Data[i*(terms+1):]
		row[0], row[terms] = 1, d.v[i]
		copy(row[1:], u)
		p.logDet += math.Log(k[i*count+i])
	}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, lower, p.whitened)
	p.triangulate(d.unseen)
	if math.IsNaN(p.logDet+p.misfit) || math.IsInf(p.logDet+p.misfit, 0) {
		return nil
	}
	return p
}

// triangulate folds the whitened rows into R by Givens rotations, which stay
// accurate though the rows' weights span many orders of magnitude.
func (p *posterior) triangulate(unseen span) {
	width := p.whitened.Cols
	terms := width - 1
	r, row := make([]float64, width*width), make([]float64, width)
	fold := func() {
		for j := range terms {
			if row[j] == 0 {
				continue
			}
			pivot := r[j*width : (j+1)*width]
			length := math.Sqrt(pivot[j]*pivot[j] + row[j]*row[j])
			cos, sin := pivot[j]/length, row[j]/length
			for c := j; c < width; c++ {
				pivot[c], row[c] = cos*pivot[c]+sin*row[c], cos*row[c]-sin*pivot[c]
			}
		}
		p.misfit += row[terms] * row[terms]
	}
	for i := range p.whitened.Rows {
		copy(row, p.whitened.Data[i*width:])
		fold()
	}
	for _, direction := range unseen {
		clear(row)
		copy(row[1:], direction)
		fold()
	}
	p.upper = blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: terms, Stride: width, Data: r}
	p.rotated = make([]float64, terms)
	for j := range terms {
		p.rotated[j] = r[j*width+terms]
		p.logDet += math.Log(r[j*width+j])
	}
}

func solveInPlace(t blas64.Triangular, transpose blas.Transpose, x []float64) []float64 {
	blas64.Trsv(transpose, t, blas64.Vector{N: len(x), Inc: 1, Data: x})
	return x
}

// coefficients returns c followed by g, and each site's weight in the remainder.
func (p *posterior) coefficients() (linear, weights []float64) {
	linear = solveInPlace(p.upper, blas.NoTrans, slices.Clone(p.rotated))
	weights = make([]float64, p.whitened.Rows)
	for i := range weights {
		row := p.whitened.Data[i*p.whitened.Stride:][:p.whitened.Cols]
		weights[i] = row[len(linear)] - floats.Dot(row[:len(linear)], linear)
	}
	return linear, solveInPlace(p.lower, blas.Trans, weights)
}
