package learner

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/numeric/golden"
	"github.com/cascade/cascade/internal/record"
)

// Start is where a fit begins.
type Start struct {
	X, Lower, Upper []float64
	Typical         []float64 // each input's scale
	Given           []bool    // that scale is the user's
}

// firstLength, in scales, is long enough to outweigh noise, and short enough for the slopes to be local.
const firstLength = 0.1

// Begin proposes what a first fit needs. The model has worked at the start.
func (l *Learner) Begin(s Start) Sampler {
	return l.sampler(record.InitialDesign, func(l sampling) error { return l.begin(s) })
}

func (l sampling) begin(s Start) error {
	n, m := len(l.model.Inputs), len(l.model.Outputs)
	if !l.holdsAt(s.Typical) {
		l.Shapes, l.Tuned, l.Misses, l.Estimate, l.Checked = make([]fit.Shape, m), make([]int, m), make([]float64, m), noiseEstimate{}, nil
	}
	again := l.hasFit()
	l.Region = fit.Region{Centre: s.X, Scale: slices.Clone(s.Typical), Lower: s.Lower, Upper: s.Upper}
	for j, x := range s.X {
		if again && !s.Given[j] { // the centre may have leapt, and scales grow at once
			l.Region.Scale[j] = max(s.Typical[j], l.withinRange(j, math.Abs(x)))
		}
	}
	l.Typical, l.Given, l.Inert, l.surfaces = slices.Clone(l.Region.Scale), s.Given, make([]bool, n), nil
	for j := range l.Polled {
		l.Polled[j].Reach = 0 // it was another problem, or another design
	}
	if l.draw(); l.usesGradients() {
		return nil
	}
	if err := l.checkTables(math.Inf(1)); err != nil {
		return err
	}
	return l.initialDesign()
}

// Resume is Begin for the memory of an earlier solve. If that ended here, all that it has learnt still holds.
func (l *Learner) Resume(s Start) Sampler {
	return l.sampler(record.InitialDesign, func(l sampling) error {
		bounded := fit.Region{Centre: s.X, Lower: s.Lower, Upper: s.Upper}
		if !l.hasFit() || l.Region.Distance(s.X) > firstLength || !slices.Equal(bounded.Free(), l.Region.Free()) || !slices.Equal(s.Given, l.Given) {
			return l.begin(s)
		}
		for j, given := range s.Given {
			if given && s.Typical[j] != l.Typical[j] {
				return l.begin(s)
			}
			if s.Lower[j] < l.Region.Lower[j] || s.Upper[j] > l.Region.Upper[j] { // there is ground that no poll has seen
				l.Inert[j], *l.polledAlong(j) = false, polled{}
			}
		}
		l.Region.Lower, l.Region.Upper = s.Lower, s.Upper
		return l.checkTables(math.Inf(1))
	})
}

// outgrown is the factor by which a scale may shrink before what was taken for noise may have been curvature.
const outgrown = 2

// holdsAt reports whether the shapes and the noise that are known, as from the last point of a sweep, hold at these scales.
func (l *Learner) holdsAt(sizes []float64) bool {
	for j, size := range l.Region.Scale {
		if size > outgrown*sizes[j] {
			return false
		}
	}
	return l.hasFit()
}

func (l sampling) initialDesign() error {
	l.purpose = record.InitialDesign
	const shorter, longer = 10, 3 // older runs within these factors serve as well
	older := l.Samples
	if l.model.Async { // they ran beside the start, and nothing has looked at their answers
		older = l.telling()
	}
	if err := l.explore(l.Region.Unexplored(older, firstLength/shorter, longer*firstLength, wellPoised), firstLength); err != nil {
		return err
	}
	l.tune()
	otherChoices := slices.ContainsFunc(l.Samples, func(s fit.Sample) bool { return !l.Region.Holds(s.X) })
	if l.Build(); otherChoices && l.Estimate.At == nil && l.scatters() { // their runs could pass for noise, and outvote this one's
		if err := l.estimateNoise(); err != nil {
			return err
		}
	}
	return l.bracket(nil)
}

const (
	// widening is the factor by which a move grows when nothing answers it, up to widest.
	widening, widest = 6, 4.0
	// A move that fails both ways shrinks by retreat, a few times.
	retreat, mostRetreats = 8, 2
)

// axisMove is one input's move, which has yet to get an answer.
type axisMove struct {
	input  int
	length float64 // in scales
	flat   bool    // the model has worked, and no output has changed
}

// explore moves each input alone, until the model works and answers. It tries the
// other side first, and then wider moves where it was flat, or shorter ones where it failed.
func (l sampling) explore(inputs []int, length float64) error {
	open := make([]axisMove, len(inputs))
	for i, j := range inputs {
		open[i] = axisMove{input: j, length: length}
	}
	for attempt := 0; len(open) > 0; attempt++ {
		points, opposites, back := make([][]float64, len(open)), make([][]float64, len(open)), attempt%2 == 1
		for i, m := range open {
			move := m.length * irregular(m.input)
			axis := l.Region.Axis(m.input, move)
			if back {
				move = -move
			}
			points[i], opposites[i] = l.Region.Point(axis, move), l.Region.Point(axis, -move)
		}
		if l.model.Async && attempt == 0 {
			if err := l.eitherSide(points, opposites); err != nil {
				return err
			}
		}
		outputs, err := l.propose(points...)
		if err != nil {
			return err
		}
		var still []axisMove
		for i, m := range open {
			fitted := l.isFitted(outputs[i])
			if fitted && l.answers(outputs[i]) {
				l.Inert[m.input] = false
				continue
			}
			m.flat = m.flat || fitted && !slices.Equal(points[i], l.Region.Centre)
			switch {
			case !back:
			case m.flat && m.length >= length && m.length*widening <= widest:
				m.length *= widening
			case !m.flat && attempt/2 < mostRetreats:
				m.length /= retreat
			default:
				continue
			}
			still = append(still, m)
		}
		open = still
	}
	return nil
}

// isFitted reports whether the fits use a run. One that they leave out vouches for no direction.
func (l *Learner) isFitted(outputs []float64) bool {
	return slices.EqualFunc(outputs, l.worked(l.Region.Centre), func(y, atCentre float64) bool { return !fit.IsAbsurd(y, atCentre) })
}

// irregular varies the moves, so that they keep clear of round numbers, ties and symmetries.
func irregular(j int) float64 {
	const spread = 0.3
	return 1 + spread*golden.Number(j+1)
}

// answers reports whether some output differs from the centre's by more than its last digit.
func (l *Learner) answers(outputs []float64) bool {
	for k, y := range l.worked(l.Region.Centre) {
		if l.differs(k, y, outputs[k]) {
			return true
		}
	}
	return false
}

func (l *Learner) differs(k int, a, b float64) bool {
	const lastDigits = 6 // in standard deviations of the rounding, which is nearly two units
	return a != b && math.Abs(a-b) > lastDigits*fit.FormatOf(l.Samples, k).Rounding(a)
}
