package reliability

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A moment is first taken from the sigma points: the means, and each input at ±√3 deviations (Gauss and Hermite's rule).
// That is exact for a sum of parabolas, and cheap enough for every step of a solve. A sample then measures what it misses.

// momentWidening is added to the square of the usual draw's length. A variance rests on the tails, which a plain sample seldom meets.
const momentWidening = 2

var sigmaRadius = math.Sqrt(3)

// parabolas is the sum that passes through the sigma points.
type parabolas struct{ slopes, curvatures []float64 }

// parabolasOf takes the values at the means, and at each draw of System.axes.
func (m *moment) parabolasOf(centre float64, onAxis func(i int) float64) parabolas {
	p := parabolas{make([]float64, len(m.inputs)), make([]float64, len(m.inputs))}
	for k, i := range m.inputs {
		up, down := onAxis(2*i), onAxis(2*i+1)
		p.slopes[k], p.curvatures[k] = (up-down)/(2*sigmaRadius), (up+down-2*centre)/(2*sigmaRadius*sigmaRadius)
	}
	return p
}

func (p parabolas) variance() float64 {
	return floats.Dot(p.slopes, p.slopes) + 2*floats.Dot(p.curvatures, p.curvatures)
}

// by returns what the moment's variable stands for, by the parabolas alone.
func (m *moment) by(p parabolas) float64 {
	if m.deviation {
		return math.Sqrt(p.variance())
	}
	return floats.Sum(p.curvatures)
}

// sampled is a moment at one design.
type sampled struct {
	*moment
	value, standardError float64
	spread               float64   // the argument's standard deviation
	offset               float64   // of the value, from that by the parabolas
	tilt                 []float64 // the offset's slope along each of the moment's variables
}

// sampleMoments measures them all at a design. The parabolas serve as a control variate.
func (w *work) sampleMoments(x []float64) ([]*sampled, error) {
	draws, wanted := append(w.axes(sigmaRadius), nil), make([]function, len(w.moments))
	first := len(draws)
	var weights []float64
	widening := math.Sqrt(1 + momentWidening/float64(len(w.inputs)))
	for r := 0; r < replicates && len(w.moments) > 0; r++ {
		for _, z := range w.drawn(w.size, searchSeed+r) {
			draws = append(draws, floats.ScaleTo(make([]float64, len(z)), widening, z))
			weights = append(weights, math.Exp((1-widening*widening)*floats.Dot(z, z)/2))
		}
	}
	for k, m := range w.moments {
		wanted[k] = m.function
	}
	values, err := w.values(realizations(x, draws), wanted)
	if err != nil {
		return nil, err
	}
	all := make([]*sampled, len(w.moments))
	for k, m := range w.moments {
		centre := values[first-1][k]
		p := m.parabolasOf(centre, func(i int) float64 { return values[i][k] })
		exact, rough := make([]float64, len(draws)-first), make([]float64, len(draws)-first)
		for i, u := range draws[first:] {
			exact[i] = values[first+i][k] - centre
			for n, j := range m.inputs {
				rough[i] += (p.slopes[n] + p.curvatures[n]*u[j]) * u[j]
			}
		}
		estimate := func(from, to int) float64 {
			if !m.deviation {
				return m.by(p) + stat.Mean(exact[from:to], weights[from:to]) - stat.Mean(rough[from:to], weights[from:to])
			}
			return math.Sqrt(max(0, p.variance()+stat.PopVariance(exact[from:to], weights[from:to])-stat.PopVariance(rough[from:to], weights[from:to])))
		}
		var each [replicates]float64
		for r := range each {
			each[r] = estimate(r*w.size, (r+1)*w.size)
		}
		value := estimate(0, len(exact))
		all[k] = &sampled{moment: m, value: value, standardError: stat.StdDev(each[:], nil) / math.Sqrt(replicates), spread: stat.PopStdDev(exact, weights), offset: value - m.by(p)}
	}
	return all, nil
}

// tiltMoments gives the offsets their slopes, without which a solve would end beside the optimum.
func (w *work) tiltMoments(x []float64, all []*sampled) error {
	var variables []int
	for _, m := range all {
		m.tilt, variables = make([]float64, len(m.variables)), append(variables, m.variables...)
	}
	sizes := w.sizes(x)
	for _, v := range distinct(variables) {
		moved := slices.Clone(x)
		step, _ := w.stencil(x, sizes, v)
		moved[v] += step
		there, err := w.sampleMoments(moved)
		if err != nil {
			return err
		}
		for k, m := range all {
			if j, depends := slices.BinarySearch(m.variables, v); depends && !math.IsNaN(there[k].offset) {
				m.tilt[j] = (there[k].offset - m.offset) / step
			}
		}
	}
	return nil
}
