package learner

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A call may return a wrong number once, as when it reads a stale file. A fit would bend to
// that, and the solve would seek it out. So a run that the others do not foresee is made again.

// repeats counts the runs that were made again.
type repeats struct {
	Vain, Wrong int
	Random      bool // three answers at one point have all differed
}

const (
	// A run is made again if chance would give so large a miss, in any run and output, this seldom. The
	// first level falls by the factor with each repeat in vain. The second is for a model that has been wrong.
	unlikely, lessLikely, suspect = 1e-3, 1e-3, 0.05
	// A miss matters if it is this share of the output, and of its change from the nearest run.
	ofValue, ofChange = 3e-3, 0.3
	// After this many repeats in vain, a model is trusted.
	mostVain = 4
	// Two answers are the same if they differ by less than this share of the miss, or of their difference from a third.
	sameAnswer, sameByVote = 0.1, 0.02
)

func (r repeats) level() float64 {
	if r.Wrong > 0 && !r.Random {
		return suspect
	}
	return unlikely * math.Pow(lessLikely, float64(r.Vain))
}

// isTrusted reports whether a model is only rough or noisy. Its runs are then judged only before a verdict.
func (r repeats) isTrusted() bool { return r.Random || r.Wrong == 0 && r.Vain >= mostVain }

// surprise is a run that is missed in one output.
type surprise struct {
	fit.Residual
	output int
}

// repeatOutliers makes the most surprising run again, until none is left. The fresh points have taught nothing yet.
func (l sampling) repeatOutliers(fresh ...[]float64) (misled error) {
	for s := l.worstOutlier(); s != nil; s = l.worstOutlier() {
		if wrong, err := l.repeat(s.X, s.output, s.Miss); err != nil {
			return err
		} else if !wrong {
			l.Repeated.Vain++
		} else if slices.Equal(s.X, l.Region.Centre) || !slices.ContainsFunc(fresh, func(x []float64) bool { return slices.Equal(x, s.X) }) {
			if l.forgetLessons(); l.purpose != record.InitialDesign { // which a fit cannot do without
				misled = errMisled
			}
		}
	}
	return misled
}

func (l *Learner) worstOutlier() (worst *surprise) {
	if !l.hasFit() || l.usesGradients() || l.worked(l.Region.Centre) == nil {
		return nil
	}
	neighbours, tests := l.neighbours(), 0
	for k := range l.model.Outputs {
		if l.isScreened(k) {
			continue
		}
		for _, r := range l.residuals(k, neighbours) {
			if tests++; r.Chance < l.Repeated.level() && (worst == nil || r.Chance < worst.Chance) && l.isUnconfirmed(r.X) && l.matters(r, k, neighbours) {
				worst = &surprise{r, k}
			}
		}
	}
	if worst == nil || worst.Chance*float64(tests) >= l.Repeated.level() {
		return nil
	}
	return worst
}

// residuals judges output k's runs by its fit. One that has taken an outlier for scatter is masked by it, so a quiet fit judges too.
func (l *Learner) residuals(k int, neighbours []fit.Sample) []fit.Residual {
	f, fitted := l.fitOf(k, neighbours).(*fit.Regression)
	if !fitted {
		return nil
	} else if !f.Scatters() || l.Repeated.isTrusted() {
		return f.Residuals()
	}
	return append(f.Residuals(), fit.Regress(l.Region, l.uncensored(k, neighbours), k, l.formatOf(k), fit.Shape{}).Residuals()...)
}

func (l *Learner) isUnconfirmed(x []float64) bool {
	s := l.find(x)
	return s != nil && s.Y != nil && s.Table == 0 && !s.Confirmed
}

func (l *Learner) matters(r fit.Residual, k int, neighbours []fit.Sample) bool {
	y, nearest := l.worked(r.X)[k], l.Region.At(r.X).Nearest(neighbours)[1].Y[k]
	return r.Miss > max(ofValue*max(math.Abs(y), math.Abs(nearest)), ofChange*math.Abs(y-nearest))
}

// repeat runs x again, where output k is doubted by so much, and reports whether an answer was wrong. If
// the two differ, a third decides: it agrees with one of them, or else the model's answers are random.
func (l sampling) repeat(x []float64, k int, doubt float64) (wrong bool, err error) {
	if !l.isUnconfirmed(x) {
		return false, nil
	}
	first := l.worked(x)[k]
	second, err := l.runAgain(x, 1)
	if err != nil || math.Abs(second[k]-first) <= sameAnswer*doubt {
		return false, err
	}
	third, err := l.runAgain(x, 2)
	if err != nil {
		return false, err
	}
	if min(math.Abs(third[k]-first), math.Abs(third[k]-second[k])) > sameByVote*math.Abs(second[k]-first) {
		l.Repeated.Random = true
		return false, nil
	}
	l.note("its model has given two different answers at one point; runs that surprise are made again, and the answer that repeats counts")
	l.Repeated.Wrong++
	return true, nil
}

// runAgain returns the answer at x that counts from now on: the new one, unless the model has failed.
func (l sampling) runAgain(x []float64, n int) ([]float64, error) {
	if !l.yield(Proposal{Points: [][]float64{x}, Purposes: []record.Purpose{record.Repeat}, Gradients: l.Gradients != absent, Repeat: n}) {
		return nil, errStopped
	}
	known, again := l.find(x), l.Samples[len(l.Samples)-1]
	if l.Samples, known.Confirmed = l.Samples[:len(l.Samples)-1], true; again.Y != nil {
		known.Y, known.Jacobian = again.Y, again.Jacobian
	}
	return known.Y, nil
}

// insistOnCentre repeats the run there if it may lie far off its fit, as a verdict then rests on it alone.
func (l sampling) insistOnCentre(influence []float64) error {
	for k, y := range l.worked(l.Region.Centre) {
		if influence[k] != 0 && !l.Repeated.Random && l.scattersIn(k) && l.surfaces[k].Noise() > ofValue*math.Abs(y) {
			return l.insist(k, l.surfaces[k].Noise(), l.Region.Centre)
		}
	}
	return nil
}

// insist repeats the runs on which a lesson is about to rest, and ends the rule if one was wrong.
func (l sampling) insist(k int, doubt float64, points ...[]float64) error {
	for _, x := range points {
		if wrong, err := l.repeat(x, k, doubt); err != nil {
			return err
		} else if wrong {
			l.forgetLessons()
			return errMisled
		}
	}
	return nil
}

// insistOnMismatch does so for the centre and a run near it, if their gradients do not explain their values.
func (l sampling) insistOnMismatch(s fit.Sample) error {
	for k, y := range s.Y {
		if miss := l.excess(s, k); miss > ofValue*math.Abs(y) && !l.Repeated.Random && l.Region.Distance(s.X) <= firstLength {
			return l.insist(k, miss, l.Region.Centre, s.X)
		}
	}
	return nil
}

// insistOnSpike does so for a run that stands out alone from a line of close ones, as it would pass for noise.
func (l sampling) insistOnSpike(line [][]float64) error {
	const alone = 5 // times the deviation of any other
	for k := 0; line != nil && k < len(line[0]); k++ {
		deviations := column(line, k)
		median := fit.Median(slices.Clone(deviations))
		for i, y := range deviations {
			deviations[i] = math.Abs(y - median)
		}
		sorted := slices.Sorted(slices.Values(deviations))
		if most := sorted[len(sorted)-1]; most > max(alone*sorted[len(sorted)-2], ofValue*math.Abs(median)) {
			spike := line[slices.Index(deviations, most)]
			return l.insist(k, most, l.Samples[slices.IndexFunc(l.Samples, func(s fit.Sample) bool { return slices.Equal(s.Y, spike) })].X)
		}
	}
	return nil
}

// forgetLessons drops what a wrong answer may have taught.
func (l *Learner) forgetLessons() {
	clear(l.Shapes)
	clear(l.Tuned)
	clear(l.Misses)
	l.Estimate, l.Kinks, l.Jump, l.Checked, l.refitted = noiseEstimate{}, kinks{}, jump{}, nil, true
	l.tune()
}

// Reaffirm proposes x again, if it has run only once, as a verdict is about to rest on how it differs from the centre.
func (l *Learner) Reaffirm(x []float64) Sampler {
	return l.sampler(record.Repeat, func(l sampling) error {
		if !l.hasFit() || !l.isUnconfirmed(x) || len(l.Influence) == 0 {
			return nil
		}
		changes := slices.Clone(l.worked(x))
		for k, y := range l.worked(l.Region.Centre) {
			changes[k] = math.Abs(l.Influence[k] * (changes[k] - y))
		}
		k := slices.Index(changes, slices.Max(changes))
		if k < 0 || changes[k] == 0 {
			return nil
		}
		return l.insist(k, changes[k]/math.Abs(l.Influence[k]), x)
	})
}
