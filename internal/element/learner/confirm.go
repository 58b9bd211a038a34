package learner

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// A fit's own error bars rest on its prior. Before a verdict, runs close to the
// centre must back its slopes in every direction.

const (
	// wellPoised is the share of its length by which a point must leave the span of the others.
	wellPoised = 0.2
	// finest is the distance of those runs, in scales, for a model without noise.
	finest = 3e-3
	// stillNear is the factor by which older runs may lie further off, and still count.
	stillNear = 5
)

// resolution is the distance at which a slope is best measured: noise blurs shorter moves, and curvature longer ones.
func (l *Learner) resolution(influence []float64) float64 {
	noise, change := 0.0, 0.0
	for k, weight := range influence {
		if f, ok := l.surfaces[k].(*fit.Regression); ok {
			noise, change = math.Hypot(noise, weight*f.Noise()), math.Hypot(change, weight*f.Variation())
		}
	}
	if noise == 0 {
		return finest
	}
	return min(max(2*math.Sqrt(noise/change), finest), firstLength)
}

// Confirm proposes what is still needed to vouch for the slopes of Σ influence·output at the centre.
// A gain in that sum below leastGain means nothing to the whole problem.
func (l *Learner) Confirm(influence []float64, leastGain float64) Sampler {
	return l.sampler(record.Confirmation, func(l sampling) error {
		if len(l.Region.Free()) == 0 || floats.Norm(influence, 1) == 0 {
			return nil
		}
		before := l.Runs
		for _, check := range l.checks(influence, leastGain) {
			if err := check(); err != nil {
				return err
			} else if l.Runs > before {
				break // the rest rely on a fit that these runs have outdated
			}
		}
		return l.checkEdge()
	})
}

func (l sampling) checks(influence []float64, leastGain float64) []func() error {
	testBends := func() error { return l.testBends(influence) }
	poll := func() error { return l.pollIdleInputs(influence, leastGain) }
	if l.usesGradients() {
		return []func() error{l.confirmGradients, poll, testBends}
	}
	length := l.resolution(influence)
	return []func() error{
		func() error { return l.repeatOutliers(nil) },
		l.retireRoughTables,
		func() error { return l.checkTables(firstLength) },
		l.dropFailedRows,
		l.estimateNoiseHere,
		func() error { return l.insistOnCentre(influence) },
		func() error { return l.bracket(influence) },
		func() error { return l.surround(length) },
		poll,
		func() error { return l.checkRowSlopes(influence, length) },
		testBends,
	}
}

// IsDead reports whether the model matters and has a free input, but all its runs have given the same outputs.
func (l *Learner) IsDead(influence []float64) bool {
	here := l.worked(l.Region.Centre)
	return len(l.Region.Free()) > 0 && floats.Norm(influence, 1) != 0 &&
		!slices.ContainsFunc(l.Samples, func(s fit.Sample) bool { return s.Y != nil && !slices.Equal(s.Y, here) })
}

// insistOnCentre repeats the run there if it may lie far off its fit, as a verdict then rests on it alone.
func (l sampling) insistOnCentre(influence []float64) error {
	for k, weight := range influence {
		if weight != 0 && l.scattersIn(k) {
			if err := l.insist(k, l.surfaces[k].Noise(), l.Region.Centre); err != nil {
				return err
			}
		}
	}
	return nil
}

// telling returns the runs that can vouch for a slope.
func (l *Learner) telling() []fit.Sample {
	return slices.DeleteFunc(l.Region.Nearest(l.Samples), func(s fit.Sample) bool {
		return !l.isFitted(s.Y) || slices.Equal(s.Y, l.worked(l.Region.Centre))
	})
}

// surround runs a point in each direction that has none at about this distance.
func (l sampling) surround(length float64) error {
	return l.explore(l.Region.Unexplored(l.telling(), length/stillNear/2, length*stillNear, wellPoised), length)
}

// Remarks returns what the user should know of the model.
func (l *Learner) Remarks() []string {
	if !l.hasFit() {
		return l.Notes
	}
	var inert, constant []string
	for j, name := range l.model.Inputs {
		if l.Inert[j] && l.movesNothing(j) {
			inert = append(inert, name)
		}
	}
	for k, name := range l.model.Outputs {
		if !fit.Varies(l.Samples, k) && len(l.Region.Nearest(l.Samples)) > 2 {
			constant = append(constant, name)
		}
	}
	remarks := slices.Concat(l.Notes, l.tableNotes())
	if inert != nil {
		remarks = append(remarks, "no output of its model changes with "+strings.Join(inert, ", "))
	}
	if constant != nil {
		remarks = append(remarks, "its model returned the same "+strings.Join(constant, ", ")+" in every run")
	}
	return remarks
}
