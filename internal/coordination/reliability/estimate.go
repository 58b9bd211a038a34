package reliability

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// estimate is one design under scatter, by the formulas and the fits.
type estimate struct {
	x        []float64
	points   []*element.Point // at the means
	whole    *sqp.Point
	rowSizes []float64

	limits  []*standing
	sample  *sample
	moments []*sampled
}

// standing is a limit at one design.
type standing struct {
	*limit
	atMeans float64
	effect  float64 // about how far the scatter raises it, at its reliability
	floor   float64 // a change that is within the tolerance
	starts  [][]float64
	peaks   []peak

	// These are known only for a limit that was sampled. The others lie far from failing.
	column          int // in the sample, or -1
	tail            tail
	aim             float64 // the chance that matters: the allowed one, or else the one that it has
	quantile, efold float64 // there
	roughness       float64 // the sample's standard error there, in e-folds
}

// nearness is 0 for a limit that its scatter just breaks, and -1 for one that would need twice the scatter.
func (l *standing) nearness() float64 { return (l.atMeans + l.effect) / max(l.effect, l.floor) }

// threshold is the value above which the limit fails. Where scatter hardly moves it, it is an ordinary constraint.
func (l *standing) threshold() float64 {
	if l.effect < coordination.Clearly*l.floor {
		return l.floor
	}
	return 0
}

// estimateAt measures a design. A solve needs only the chances about the allowed ones. A report needs each limit's own.
func (w *work) estimateAt(x []float64, forReport bool) (e *estimate, err error) {
	e = &estimate{x: slices.Clone(x)}
	if e.moments, err = w.sampleMoments(x); err != nil {
		return nil, err
	}
	if err = w.adoptMoments(e); err == nil {
		err = w.measure(e)
	}
	if err != nil {
		return nil, err
	}
	for _, l := range w.limits {
		if forReport || l.allowed > 0 {
			e.limits = append(e.limits, &standing{limit: l, floor: w.settings.Tolerance * w.sizeOf(e, l), column: -1})
		}
	}
	if len(e.limits) == 0 {
		return e, nil
	}
	return e, w.sampleLimits(e, forReport)
}

// adoptMoments gives their variables the sampled values, and works out what follows from them.
func (w *work) adoptMoments(e *estimate) (err error) {
	for _, m := range e.moments {
		if w.typical[m.variable] = max(m.spread, spec.NoDeviation); sqp.Finite(m.value) {
			e.x[m.variable] = max(m.value, w.free.Variables[m.variable].Lower)
		} else {
			w.typical[m.variable] = 1
		}
	}
	if len(e.moments) > 0 {
		e.x, err = w.complete(e.x)
	}
	return err
}

// measure evaluates the elements at the means.
func (w *work) measure(e *estimate) error {
	tasks, sizes := make([]coordination.Task, len(w.Parts)), w.sizes(e.x)
	for i := range tasks {
		tasks[i] = w.task(i, e.x, sizes)
	}
	replies, err := w.predict(tasks)
	if err != nil {
		return err
	}
	whole := coordination.WholeProgram(w.free)
	e.points = coordination.Ran(replies)
	e.whole = whole.Join(e.x, e.points, nil)
	e.rowSizes = whole.RowSizes(e.whole, sizes)
	return nil
}

func (w *work) sampleLimits(e *estimate, forReport bool) error {
	if err := w.scan(e.x, e.limits); err != nil {
		return err
	}
	var watched, sampled []*standing
	for k, l := range slices.SortedStableFunc(slices.Values(e.limits), func(a, b *standing) int { return cmp.Compare(b.nearness(), a.nearness()) }) {
		if l.starts = slices.Concat(w.kept[l.limit], l.starts); k < mostWatched || w.kept[l.limit] != nil {
			watched = append(watched, l)
		}
		if l.nearness() > -1 || forReport && k < mostWatched || w.kept[l.limit] != nil {
			l.column, sampled = len(sampled), append(sampled, l)
		}
	}
	peaks, err := w.findPeaks(e.x, watched, (*standing).radius)
	if err != nil {
		return err
	}
	var centres [][]float64
	for _, l := range watched {
		for _, p := range peaks[l] {
			if l.peaks, l.effect = append(l.peaks, p), max(l.effect, p.value-l.atMeans); l.nearness() > -1 {
				centres = withCentre(centres, p.draw)
			}
		}
	}
	seed := searchSeed
	if forReport {
		seed = reportSeed
		if centres, err = w.withCrossings(e.x, watched, centres); err != nil {
			return err
		}
	}
	if e.sample, err = w.takeSample(e.x, sampled, centres, seed); err != nil {
		return err
	}
	for _, l := range sampled {
		l.aimAt(e.sample, l.allowed)
	}
	return nil
}

func (w *work) withCrossings(x []float64, watched []*standing, centres [][]float64) ([][]float64, error) {
	crossings, err := w.crossings(x, watched)
	for _, l := range watched {
		for _, p := range crossings[l] {
			if p.value > 0 || floats.Norm(p.draw, 2) < farthestRadius-samePeak/2 {
				centres = withCentre(centres, p.draw)
			}
		}
	}
	return centres, err
}

// leastChance is the smallest that a sample can tell from none.
const leastChance = 1e-12

// failure returns the chance that the limit fails, and the sample's standard error.
func (l *standing) failure(s *sample) (p, standardError float64) {
	if l.column < 0 {
		return 0, leastChance
	}
	p, standardError = s.chance(func(i int) bool { return s.values[l.column][i] > l.threshold() })
	return p, max(standardError, leastChance)
}

// aimAt sets the chance that matters. With 0, that is the one which the limit has.
func (l *standing) aimAt(s *sample, aim float64) {
	const mostAim = 0.99
	if aim == 0 {
		p, _ := l.failure(s)
		aim = min(max(p, leastChance), mostAim)
	}
	if l.tail.order == nil {
		l.tail = s.tail(l.column)
	}
	l.aim, l.quantile, l.efold = aim, l.tail.quantile(aim), l.tail.efold(aim)
	if !sqp.Finite(l.efold) { // many realizations have no value
		l.efold = l.effect / l.radius() / l.radius()
	}
	l.efold = max(l.efold, l.floor)
	_, standardError := s.chance(func(i int) bool { return s.values[l.column][i] > l.quantile })
	l.roughness = standardError / aim
}

// variation is what a move of one size does to the objective.
func (e *estimate) variation(sizes []float64) (variation float64) {
	for v, slope := range e.whole.Gradient {
		variation = max(variation, math.Abs(slope)*sizes[v])
	}
	return variation
}

// sizeOf is what a move of one size does to a limit.
func (w *work) sizeOf(e *estimate, l *limit) float64 {
	return slices.Max(e.rowSizes[w.Parts[l.part].RowOf(l.First-1):][:l.Count])
}
