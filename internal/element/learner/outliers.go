package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A call may return a wrong number once, as when it reads a stale file. A fit would bend to
// that, and the solve would seek it out. So a run that the others do not foresee is made again.
// The wrong number may come twice, so a run that they still contradict before a verdict is made once more.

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
	// Two answers are the same if they differ by too little to matter, and by less than the first share of the miss. In a vote,
	// they differ by less than the second share of their difference from the third.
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
func (l sampling) repeatOutliers(fresh [][]float64) (misled error) {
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

func (l sampling) worstOutlier() (worst *surprise) {
	if !l.hasFit() || l.usesGradients() || l.worked(l.Region.Centre) == nil {
		return nil
	}
	neighbours, tests := l.neighbours(), 0
	for k := range l.model.Outputs {
		if l.isScreened(k) {
			continue
		}
		f, fitted := l.fitOf(k, neighbours).(*fit.Regression)
		if !fitted {
			continue
		}
		for _, r := range f.Residuals() {
			if tests++; r.Chance < l.Repeated.level() && (worst == nil || r.Chance < worst.Chance) && l.mayRepeat(r.X) && l.matters(r, k, neighbours) {
				worst = &surprise{r, k}
			}
		}
	}
	if worst == nil || worst.Chance*float64(tests) >= l.Repeated.level() {
		return nil
	}
	return worst
}

func (l sampling) mayRepeat(x []float64) bool {
	s := l.find(x)
	return s != nil && s.Y != nil && s.Table == 0 && (!s.Confirmed || !s.Upheld && l.purpose == record.Confirmation)
}

func (l *Learner) matters(r fit.Residual, k int, neighbours []fit.Sample) bool {
	y, nearest := l.worked(r.X)[k], l.Region.At(r.X).Nearest(neighbours)[1].Y[k]
	return r.Miss > max(ofValue*max(math.Abs(y), math.Abs(nearest)), ofChange*math.Abs(y-nearest))
}

// repeat runs x again, where output k is doubted by so much, and reports whether an answer was wrong. If
// the two differ, a third decides: it agrees with one of them, or else the model's answers are random.
func (l sampling) repeat(x []float64, k int, doubt float64) (wrong bool, err error) {
	if !l.mayRepeat(x) {
		return false, nil
	}
	known, n := l.find(x), 1
	if known.Confirmed {
		known.Upheld, n = true, 3 // the cache holds the first two repeats
	}
	first := known.Y[k]
	second, err := l.runAgain(x, n)
	if err != nil || math.Abs(second[k]-first) <= min(sameAnswer*doubt, ofValue*math.Abs(first)) {
		return false, err
	}
	third, err := l.runAgain(x, n+1)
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

// insist repeats the runs on which a conclusion is about to rest, if output k is in doubt by a fair share of itself.
// It ends the calling rule if one was wrong.
func (l sampling) insist(k int, doubt float64, points ...[]float64) error {
	for _, x := range points {
		if l.Repeated.Random || doubt <= ofValue*math.Abs(l.worked(x)[k]) {
			continue
		}
		if wrong, err := l.repeat(x, k, doubt); err != nil {
			return err
		} else if wrong {
			l.forgetLessons()
			return errMisled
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

// insistOnStray repeats a run that stands far out from the others on a short line, as it would pass for their noise.
func (l sampling) insistOnStray(points, outputs [][]float64) error {
	for k := range outputs[0] {
		misses := column(outputs, k)
		middle := fit.Median(slices.Clone(misses))
		for i, y := range misses {
			misses[i] = math.Abs(y - middle)
		}
		if sorted, i := slices.Sorted(slices.Values(misses)), floats.MaxIdx(misses); misses[i] > beyondNoise*sorted[len(sorted)-2] {
			if err := l.insist(k, misses[i], points[i]); err != nil {
				return err
			}
		}
	}
	return nil
}
