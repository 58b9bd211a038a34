package subproblem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
)

const (
	// luckyRun is the gain, in standard deviations, that the luckiest of many runs may owe to noise.
	luckyRun = 4
	// A price holds only near the design. So what is priced counts this share less as a gain, and more as a cost.
	priceDoubt = 0.5
)

// candidate returns the variables at the run that beats the design x most clearly, or nil if none does.
// It goes by the runs' real outputs, so it holds where the fit is wrong.
// The formulas' values at x, their weights and their noise each begin with the objective's.
func (f *fitted) candidate(x, here, weights, noise []float64) (best []float64) {
	luck := luckyRun * floats.Norm(floats.MulTo(make([]float64, len(here)), noise[:len(here)], weights[:len(here)]), 2)
	most := max(f.request.Lesson.LeastGain, luck)
	there := make([]float64, len(here))
	for _, run := range f.learner.Contenders() {
		other := f.follow(x, run, there)
		if !slices.Equal(other, f.clamped(other)) {
			continue
		}
		if gain := f.sureGain(other, here, there, weights); gain > most && !math.IsInf(gain, 0) {
			best, most = other, gain
		}
	}
	return best
}

// follow returns the design x with a run's inputs, and with the variables that follow from its outputs. It stores the formulas' values there.
func (f *fitted) follow(x []float64, run fit.Sample, values []float64) []float64 {
	other := slices.Concat(scatter(slices.Clone(x), run.X, f.inputs), run.Y)
	f.evaluator.Values(other, values)
	for _, c := range f.gives() {
		if !slices.Contains(f.inputs, c.Variable) {
			other[c.Variable] -= values[1+c.Row] / f.source.Formulas.Slope(1+c.Row, c.Variable)
			f.evaluator.Values(other, values)
		}
	}
	return other[:len(x)]
}

// sureGain is the fall in the objective from one set of the formulas' values to another, at x. Equalities
// that break are paid for by their weights, and linked variables by the penalties. It is NaN if an inequality breaks.
func (f *fitted) sureGain(x, from, to, weights []float64) float64 {
	gain := from[0] - to[0]
	pay := func(cost float64) { gain -= cost + priceDoubt*math.Abs(cost) }
	for k := 1; k < len(from); k++ {
		switch {
		case f.source.Constraints[k-1].Equality:
			pay(math.Abs(weights[k]) * max(math.Abs(to[k])-math.Abs(from[k]), 0))
		case to[k] > max(from[k], 0):
			return math.NaN()
		}
	}
	for _, p := range f.request.Penalties {
		cost, _, _ := p.At(x[p.Variable])
		pay(cost)
	}
	return gain
}
