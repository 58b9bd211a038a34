package subproblem

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element/learner"
)

// screen tells the learner how near to a limit each output is, at the centre of the fit.
func (f *fitted) screen(centre []float64, p partials, influence []float64) {
	if p.outputs <= learner.Retained {
		return
	}
	rates, rowRates := f.learner.Rates(centre), make([]float64, p.functions)
	for e, partial := range p.values {
		if o := p.pattern.Cols[e] - p.variables; o >= 0 {
			rowRates[p.pattern.Rows[e]] += math.Abs(partial) * rates[o]
		}
	}
	margins := slices.Repeat([]float64{math.Inf(1)}, p.outputs)
	needed := make([]bool, p.outputs)
	for e, row := range p.pattern.Rows {
		if o := p.pattern.Cols[e] - p.variables; o >= 0 {
			margin := -p.results[row] / rowRates[row]
			margins[o] = min(margins[o], margin)
			needed[o] = needed[o] || row == 0 || f.source.Constraints[row-1].Equality || influence[o] != 0 || math.IsNaN(margin)
		}
	}
	for o := range margins {
		if needed[o] {
			margins[o] = 0
		}
	}
	f.learner.Screen(margins)
}
