package learner

import (
	"cmp"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/fit"
)

// Review centres the fit on x, where the model has worked, and brings it up to date.
func (l *Learner) Review(x []float64) {
	if !slices.Equal(x, l.Region.Centre) {
		from := l.Region.Centre
		l.Region, l.surfaces = l.Region.At(x), nil
		l.rescale(from)
		l.forget()
	}
	if centre := l.find(x); !centre.WasCentre {
		centre.WasCentre, l.surfaces = true, nil
	}
	l.dropEstimates()
	l.draw()
	l.findPlateaus()
	l.tune()
	l.Build()
}

// Build fits each output under its stored shape.
func (l *Learner) Build() {
	if l.surfaces != nil {
		return
	}
	l.surfaces, l.edge = make([]fit.Surface, len(l.model.Outputs)), l.findEdge()
	neighbours := l.neighbours()
	l.buildScreened(neighbours)
	for k := range l.surfaces {
		if !l.isScreened(k) {
			l.surfaces[k] = l.fitOf(k, neighbours)
		}
	}
	l.mostChange = l.mostChanges()
}

func (l *Learner) fitOf(k int, neighbours []fit.Sample) fit.Surface {
	format := l.formatOf(k)
	switch y, steps, p := neighbours[0].Y[k], l.steps(k), l.plateauOf(k); {
	case l.usesGradients():
		return fit.NewSecant(l.Region, l.Samples, k, max(format.Rounding(y), l.Misses[k]))
	case !format.Varies:
		return fit.Constant(y)
	case steps != nil:
		return fit.NewStepped(l.Region, l.Region.Neighbours(steps), k, format, l.Shapes[k])
	case p != nil && p.IsCheck && y != p.Value:
		return fit.Constant(y)
	}
	return fit.Regress(l.Region, l.uncensored(k, neighbours), k, format, l.Shapes[k])
}

// steps is nil unless output k only changes with the choices.
func (l *Learner) steps(k int) []fit.Sample { return l.Region.Steps(l.Samples, k) }

// sameTread is the distance, in scales, within which two runs with the same outputs
// are taken for one point that the model has rounded, and not for a flat spot.
const sameTread = 0.03

// neighbours returns the samples to fit, the centre first.
func (l *Learner) neighbours() []fit.Sample {
	var distinct []fit.Sample
	for _, s := range l.Region.Nearest(l.Samples) {
		if !slices.ContainsFunc(distinct, func(d fit.Sample) bool { return slices.Equal(d.Y, s.Y) && l.between(s, d) < sameTread }) {
			distinct = append(distinct, s)
		}
	}
	return l.Region.Neighbours(distinct)
}

// tuningBudget is the sum of samples³ over the outputs that one review tunes. It
// keeps a review to about half a second.
const tuningBudget = 2e7

// A shape changes little with each run once it rests on more than alwaysTuned. It is
// then tuned when one in renewal of the further samples is new.
const alwaysTuned, renewal = 40, 6

// tune finds the shapes anew, those that have waited the longest first.
func (l *Learner) tune() {
	if l.usesGradients() {
		return
	}
	neighbours := l.neighbours()
	var stale []int
	for k, at := range l.Tuned {
		if !l.isScreened(k) && (at == 0 || l.Runs-at > max(0, len(neighbours)-alwaysTuned)/renewal) {
			stale = append(stale, k)
		}
	}
	if len(stale) == 0 || slices.Max(l.Tuned) == l.Runs {
		return
	}
	slices.SortStableFunc(stale, func(a, b int) int { return cmp.Compare(l.Tuned[a], l.Tuned[b]) })
	affordable := max(1, int(tuningBudget/math.Pow(float64(len(neighbours)), 3)))
	for _, k := range stale[:min(len(stale), affordable)] {
		samples := l.uncensored(k, neighbours)
		if steps := l.steps(k); steps != nil {
			samples = l.Region.Neighbours(steps)
		}
		l.Shapes[k], l.Tuned[k] = fit.Tune(l.Region, samples, k, l.formatOf(k), l.Shapes[k]), l.Runs
	}
	l.surfaces = nil
}
