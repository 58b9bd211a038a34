package reliability

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/cascade/cascade/internal/coordination"
)

// By the envelope theorem, the optimal objective changes as the Lagrangian does at the optimum. A quantile changes
// as its limit does on average along the border, and by an e-fold for each factor of e in the allowed chance.

// borderOf returns draws along a limit's border. With a fine sample, they average out its gradient to within a percent.
func (w *work) borderOf(s *sample, l *standing) [][]float64 {
	draws := make([][]float64, min(w.size, fineSample))
	for i := range draws {
		draws[i] = s.border(l.tail, l.aim, (float64(i)+0.5)/float64(len(draws)))
	}
	return draws
}

// scatterTerms returns the Lagrangian's terms of the limits and the moments, with the system and the design of another work.
func (s settled) scatterTerms(w, other *work, x []float64) (float64, error) {
	sum := 0.0
	for _, l := range s.limits {
		price, changed := s.prices[l.function], other.limits[slices.Index(w.limits, l.limit)]
		if price == 0 || l.column < 0 {
			continue
		}
		values, err := other.values(realizations(x, w.borderOf(s.sample, l)), []function{l.function})
		if err != nil {
			return 0, err
		}
		sum += price * (stat.Mean(slices.Concat(values...), nil) - l.efold*math.Log(changed.allowed))
	}
	moments, err := other.sampleMoments(x)
	for _, m := range moments {
		sum += s.prices[m.function] * m.value
	}
	return sum, err
}

// prices is Chances.Prices.
func (w *work) prices(s settled) (map[string]float64, error) {
	const step = 1e-3
	base, err := s.scatterTerms(w, w, s.estimate.x)
	prices := map[string]float64{}
	for i := 0; i < len(w.inputs) && err == nil; i++ {
		system, other := *w.System, *w
		other.System, system.inputs = &system, slices.Clone(w.inputs)
		in := &system.inputs[i]
		in.law.Spread *= 1 - step
		in.deviate = in.law.Deviate()
		var terms float64
		terms, err = s.scatterTerms(w, &other, s.estimate.x)
		prices[w.Variables[in.variable].Name] = w.Sign()*(base-terms)/step + 0
	}
	return prices, err
}

// Lagrangian returns it at a converged design, with the user's sign, for a system that differs in its numbers alone.
// Variables on a bound move with it. It is NaN for a system of another shape.
func (o *Outcome) Lagrangian(changed *System, host Host) (float64, error) {
	w, s := o.work, o.settled
	if !w.isLike(changed) {
		return math.NaN(), nil
	}
	other, x := *w, slices.Clone(s.estimate.x)
	other.System, other.host = changed, host
	for v, found := range o.Findings.Variables {
		if was, now := w.free.Variables[v], changed.free.Variables[v]; found.AtLower && was.Lower == found.Lower {
			x[v] += now.Lower - was.Lower
		} else if found.AtUpper && was.Upper == found.Upper {
			x[v] += now.Upper - was.Upper
		}
	}
	e := &estimate{x: x}
	if err := other.measure(e); err != nil {
		return 0, err
	}
	sum, err := s.scatterTerms(w, &other, x)
	for k, multiplier := range s.multipliers {
		sum += multiplier * e.whole.Constraints[k]
	}
	return w.Sign() * (sum + e.whole.Objective), err
}

func (s *System) isLike(other *System) bool {
	return len(s.Variables) == len(other.Variables) &&
		slices.EqualFunc(s.Parts, other.Parts, func(a, b coordination.Part) bool { return slices.Equal(a.Constraints, b.Constraints) }) &&
		slices.EqualFunc(s.inputs, other.inputs, func(a, b input) bool { return a.variable == b.variable }) &&
		slices.EqualFunc(s.limits, other.limits, func(a, b *limit) bool { return a.function == b.function })
}
