package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An input whose size is too small would pass for one that does not matter: a
// start of 0.001 may mean zero, and noise may hide what a larger move would show.

const (
	// A change tells if it exceeds this many standard deviations of the noise, and this share of the output.
	tellingNoise, tellingShare = 20, 1e-4
	// farthest, in sizes, is how wrong a size may be that came from a start of 0.
	farthest = 1e4
)

// thresholds returns the least change of each output that tells.
func (l *Learner) thresholds() []float64 {
	least := l.Noise()
	for k, y := range l.worked(l.Region.Centre) {
		least[k] = max(tellingNoise*least[k], tellingShare*math.Abs(y))
	}
	return least
}

// weakInputs lists those that, by the fit, tell on no output when they move by one size.
func (l *Learner) weakInputs() []int {
	l.Build()
	r, least := l.Region, l.thresholds()
	values, _ := l.Predict(r.Centre)
	return slices.DeleteFunc(r.Free(), func(j int) bool {
		if l.Given[j] || l.Inert[j] || l.withinRange(j, 2*r.Size[j]) <= r.Size[j] {
			return true
		}
		const trusted = 0.5 // sizes, over which the fit is read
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

// widen moves each weak input ever further, and takes the move that tells as its
// size. The last move is several sizes, or 1 in the user's unit if that is more. An input that shows a faint effect goes on.
func (l *Learner) widen() error {
	if l.usesGradients() {
		return nil
	}
	open, least, values := l.weakInputs(), l.thresholds(), l.worked(l.Region.Centre)
	faint := l.Noise()
	floats.Scale(tellingNoise, faint)
	for length := 1.0; len(open) > 0; length *= max(widening, math.Sqrt(length)) {
		points := make([][]float64, len(open))
		for i, j := range open {
			points[i] = l.Region.Point(l.roomier(j), length*irregular(j))
		}
		outputs, err := l.run(points...)
		if err != nil {
			return err
		}
		var still []int
		for i, j := range open {
			move := math.Abs(points[i][j] - l.Region.Centre[j])
			switch atBound := points[i][j] == l.Region.Lower[j] || points[i][j] == l.Region.Upper[j]; {
			case outputs[i] != nil && exceeds(outputs[i], values, least, 1):
				if length > 1 {
					l.Region.Size[j], l.Typical[j], l.surfaces = max(move, l.Region.Size[j]), max(l.Typical[j], move), nil
				}
			case outputs[i] != nil && !atBound && (length < widest || move < 1 || length < farthest && exceeds(outputs[i], values, faint, 1)):
				still = append(still, j)
			default:
				l.Inert[j] = true
			}
		}
		open = still
	}
	return nil
}

// roomier returns input j's direction, the way that has more room.
func (l *Learner) roomier(j int) []float64 { return l.Region.Axis(j, math.Inf(1)) }
