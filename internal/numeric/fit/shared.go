package fit

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// Under a fixed prior, a fit is linear in the values: v(x) = Σ v_i·b_i(x), where the cardinal
// function b_i is the fit of 1 at sample i and 0 elsewhere. So any number of outputs can share one factorization.

// leastSharedNoise is the least noise ratio of a shared prior. The values are
// fitted through RᵀR, which squares the spread of the samples' weights.
const leastSharedNoise = 1e-5

// Shared fits many outputs under one prior. It does not say how sure it is.
type Shared struct {
	base       *Regression // of zeros
	cardinals  []*Regression
	neighbours []Sample
	logarithms bool // of the outputs that keep their sign
	members    []*member
	atCentre   cardinalValues
}

// member is one output of a Shared.
type member struct {
	shared   *Shared
	output   int
	ordinate ordinate
	v        []float64
}

// cardinalValues holds each b_i at x, and for each input their slopes.
type cardinalValues struct {
	x, values []float64
	slopes    [][]float64
}

// NewShared takes what is typical of the shapes of other outputs.
func NewShared(r Region, neighbours []Sample, like []Shape) *Shared {
	warp, prior := typical(like)
	d := &data{ordinate: ordinate{unit: 1}, rounding: arithmetic}
	d.coordinates, _ = r.signed(neighbours).coordinates(warp.Inputs)
	for _, s := range neighbours {
		u, _, _ := d.locate(s.X)
		d.x, d.u, d.v, d.spread = append(d.x, s.X), append(d.u, u), append(d.v, 0), append(d.spread, 1)
	}
	d.keep(func(int) bool { return true })
	s := &Shared{base: d.regress(prior), logarithms: warp.Output}
	s.neighbours = neighbours[:len(d.u)]
	for i := range s.neighbours {
		v := make([]float64, len(d.u))
		v[i] = 1
		s.cardinals = append(s.cardinals, s.base.refit(d.ordinate, v))
	}
	s.atCentre = s.cardinalsAt(r.Centre)
	return s
}

// typical returns the commonest warp, and the median of each parameter under it.
func typical(shapes []Shape) (Warp, Prior) {
	var votes [len(warps)]int
	for _, s := range shapes {
		votes[s.Warp]++
	}
	w := slices.Index(votes[:], slices.Max(votes[:]))
	var roughness, separability, noise []float64
	for _, s := range shapes {
		if p := s.Priors[w]; s.Warp == w && p.NoiseRatio > 0 {
			roughness, separability, noise = append(roughness, p.Roughness), append(separability, p.Separability), append(noise, p.NoiseRatio)
		}
	}
	if noise == nil {
		return warps[w], Prior{Roughness: usualRoughness, Separability: 1, NoiseRatio: leastSharedNoise}
	}
	return warps[w], Prior{Roughness: Median(roughness), Separability: Median(separability), NoiseRatio: max(Median(noise), leastSharedNoise)}
}

// refit returns the fit of other values at the same samples, from the same factors.
func (f *Regression) refit(o ordinate, v []float64) *Regression {
	d, p := *f.data, *f.posterior
	d.ordinate, d.v = o, v
	p.whitened.Data, p.rotated = slices.Clone(p.whitened.Data), make([]float64, len(p.rotated))
	terms := len(p.rotated)
	for i, w := range solveInPlace(p.lower, blas.NoTrans, slices.Clone(v)) {
		row := p.whitened.Data[i*p.whitened.Stride:]
		row[terms] = w
		floats.AddScaled(p.rotated, w, row[:terms])
	}
	solveInPlace(p.upper, blas.Trans, p.rotated)
	return d.regression(&p)
}

// Add fits output k.
func (s *Shared) Add(k int) Surface {
	centre := s.neighbours[0].Y[k]
	keepsSign := !slices.ContainsFunc(s.neighbours, func(n Sample) bool { return !(n.Y[k]*centre > 0) })
	m := &member{shared: s, output: k, ordinate: ordinate{centre, 1, s.logarithms && keepsSign}, v: make([]float64, len(s.neighbours))}
	for i, n := range s.neighbours {
		m.v[i], _ = m.ordinate.at(n.Y[k])
	}
	s.members = append(s.members, m)
	return m
}

// Predict stores the values at x of the outputs that were added, and their rows of the Jacobian.
func (s *Shared) Predict(x, outputs, jacobian []float64) {
	b, n := s.cardinalsAt(x), len(x)
	for _, m := range s.members {
		outputs[m.output] = m.combine(b, jacobian[m.output*n:][:n])
	}
}

func (s *Shared) cardinalsAt(x []float64) cardinalValues {
	if s.atCentre.values != nil && slices.Equal(x, s.atCentre.x) {
		return s.atCentre
	}
	b, slope := cardinalValues{x: x, slopes: make([][]float64, len(x))}, make([]float64, len(x))
	for _, cardinal := range s.cardinals {
		b.values = append(b.values, cardinal.At(x, slope))
		for j := range slope {
			b.slopes[j] = append(b.slopes[j], slope[j])
		}
	}
	return b
}

func (m *member) combine(b cardinalValues, slope []float64) float64 {
	y, rise, _ := m.ordinate.inverse(floats.Dot(m.v, b.values))
	for j := range slope {
		slope[j] = rise * floats.Dot(m.v, b.slopes[j])
	}
	return y
}

// At implements Surface.
func (m *member) At(x, slope []float64) float64 { return m.combine(m.shared.cardinalsAt(x), slope) }

// AddCurvature implements Surface.
func (m *member) AddCurvature(hessian, x []float64, weight float64) {
	m.shared.base.refit(m.ordinate, m.v).AddCurvature(hessian, x, weight)
}

// Noise implements Surface. It claims none, so that none excuses a violation.
func (*member) Noise() float64 { return 0 }
