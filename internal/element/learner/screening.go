package learner

import (
	"cmp"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// Constraint screening: of a long vector of stresses, only those near a limit are retained for a fit
// of their own. The others share one fit. They still constrain each step, and are ranked anew at each review.

const (
	// Retained is how many outputs always have their own fit. It is more than are
	// active in most designs, and few enough to tune in a fraction of a second.
	Retained = 64
	// atLimit, in scales, is so near to a limit that a verdict may rest on the output's slopes.
	atLimit = 1e-3
)

// Rates returns how fast each output may change about x, where the model has worked. That is
// its steepest secant, for each scale, or its magnitude until the runs show any change.
func (l *Learner) Rates(x []float64) []float64 {
	rates := l.steepestSecants(x)
	for k, y := range l.worked(x) {
		rates[k] = cmp.Or(rates[k], math.Abs(y))
	}
	return rates
}

// steepestSecants returns each output's, for each scale, from x to the runs that lie well off.
func (l *Learner) steepestSecants(x []float64) []float64 {
	here := l.worked(x)
	secants := make([]float64, len(here))
	if !l.hasFit() {
		return secants
	}
	around := l.Region.At(x)
	for _, s := range l.Samples {
		distance := max(around.Distance(s.X), shortStep)
		for k, y := range s.Y {
			secants[k] = max(secants[k], math.Abs(y-here[k])/distance)
		}
	}
	return secants
}

// Screen takes each output's margin: the move, in scales, that would bring it to a limit. That is
// negative beyond the limit, and 0 for an output that must be retained.
func (l *Learner) Screen(margins []float64) {
	order := make([]int, len(margins))
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(margins[a], margins[b]), cmp.Compare(a, b)) })
	screened := make([]bool, len(margins))
	for rank, k := range order {
		screened[k] = rank >= Retained && math.Abs(margins[k]) > atLimit
	}
	if !slices.Equal(screened, l.Screened) {
		l.Screened, l.surfaces = screened, nil
	}
}

// isScreened is false with gradients, as those fits need no tuning.
func (m *memory) isScreened(k int) bool {
	return m.Screened != nil && m.Screened[k] && !m.usesGradients()
}

// buildScreened fits the screened outputs, under a shape like those of the retained ones.
func (l *Learner) buildScreened(neighbours []fit.Sample) {
	var retained []fit.Shape
	for k, shape := range l.Shapes {
		if !l.isScreened(k) {
			retained = append(retained, shape)
		}
	}
	if l.shared = nil; len(retained) == len(l.Shapes) {
		return
	}
	l.shared = fit.NewShared(l.Region, neighbours, retained)
	for k := range l.surfaces {
		if l.isScreened(k) {
			l.surfaces[k] = l.shared.Add(k)
		}
	}
}
