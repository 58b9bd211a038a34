package learner

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// An input whose scale is too small would pass for one that does not matter: a
// start of 0.001 may mean zero, and noise may hide what a larger move would show.

const (
	// A change tells if it exceeds this many standard deviations of the noise, and this share of the output.
	tellingNoise, tellingShare = 20, 1e-4
	// idleShare is that share for an output that has no influence, and so cannot show that an input matters.
	idleShare = 0.05
	// farthest, in scales, is how wrong a scale may be that came from a start of 0.
	farthest = 1e4
)

// thresholds returns the least change of each output that tells. The influence may be nil.
func (l *Learner) thresholds(influence []float64) []float64 {
	least := l.Noise()
	for k, y := range l.worked(l.Region.Centre) {
		share := tellingShare
		if influence != nil && influence[k] == 0 {
			share = idleShare
		}
		least[k] = max(tellingNoise*least[k], share*math.Abs(y))
	}
	return least
}

// weakInputs lists those that, by the fit, tell on no output when they move by one scale.
func (l *Learner) weakInputs(least []float64) []int {
	r := l.Region
	values, _ := l.Predict(r.Centre)
	return slices.DeleteFunc(r.Free(), func(j int) bool {
		if l.Given[j] || l.Inert[j] || l.withinRange(j, 2*r.Scale[j]) <= r.Scale[j] {
			return true
		}
		const trusted = 0.5 // scales, over which the fit is read
		for _, length := range []float64{trusted, -trusted} {
			outputs, _ := l.Predict(r.Point(r.Axis(j, trusted), length))
			if exceeds(outputs, values, least, trusted) {
				return true
			}
		}
		return false
	})
}

func exceeds(outputs, values, least []float64, share float64) bool {
	for k, y := range outputs {
		if math.Abs(y-values[k]) > share*least[k] {
			return true
		}
	}
	return false
}

// heedOnlyStuckOutput looks for an output that breaks a limit at the centre, and that no run has moved. If there
// is one, it raises the other thresholds out of reach, as no other output leads to a feasible design.
func (l *Learner) heedOnlyStuckOutput(least []float64) {
	if l.model.Breaks == nil {
		return
	}
	here := l.worked(l.Region.Centre)
	for _, k := range l.model.Breaks(l.Region.Centre, here) {
		own := least[k]
		if l.plateauOf(k) == nil && !slices.ContainsFunc(l.Samples, func(s fit.Sample) bool { return s.Y != nil && math.Abs(s.Y[k]-here[k]) > own }) {
			for other := range least {
				least[other] = math.Inf(1)
			}
			least[k] = own
			return
		}
	}
}

// bracket moves each weak input ever further, and takes the move that tells as its
// scale. The last move is to a bound, or thousands of scales, or 1 in the user's unit if that is more.
func (l sampling) bracket(influence []float64) error {
	l.purpose = record.Poll
	if l.usesGradients() {
		return nil
	}
	l.Build()
	least, values := l.thresholds(influence), l.worked(l.Region.Centre)
	if influence != nil {
		l.heedOnlyStuckOutput(least)
	}
	open := l.weakInputs(least)
	for length := 1.0; len(open) > 0; length *= max(widening, math.Sqrt(length)) {
		points, atBounds := make([][]float64, len(open)), make([]bool, len(open))
		for i, j := range open {
			points[i] = l.Region.Point(l.Region.Axis(j, math.Inf(1)), length*irregular(j))
			atBounds[i] = l.Region.AtBound(points[i], j)
		}
		outputs, err := l.propose(points...)
		if err != nil {
			return err
		}
		var still []int
		for i, j := range open {
			move := math.Abs(points[i][j] - l.Region.Centre[j])
			switch {
			case outputs[i] != nil && exceeds(outputs[i], values, least, 1):
				if length > 1 {
					l.Region.Scale[j], l.Typical[j], l.surfaces = max(move, l.Region.Scale[j]), max(l.Typical[j], move), nil
				}
			case outputs[i] != nil && !atBounds[i] && (length < widest || move < 1 || length*widening < farthest):
				still = append(still, j)
			default: // an early fit's noise may be far too large, so only a confirmation may pass over a change
				l.Inert[j] = influence != nil || outputs[i] == nil || !l.answers(outputs[i])
			}
		}
		open = still
	}
	return nil
}
