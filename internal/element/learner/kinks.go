package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/numeric/golden"
	"github.com/cascade/cascade/internal/record"
)

// A smooth fit rounds a kink off with a huge curvature, under which any slope seems to
// gain nothing. So where the runs bend far more near the centre than further off, the
// model is run along a line through the centre. A cubic fits a narrow valley, but no kink.

// kinks is what those lines have shown.
type kinks struct {
	Lines int
	Seen  []int // for each output, the lines along which it was kinked

	At     []float64 // the centre of the last line
	Smooth float64   // the lines there that have found no kink
}

const (
	// sharplyBent is by how much the curvature near the centre must exceed that further off.
	sharplyBent = 10
	// A change of slope below this share hides no gain worth having. Interpolation in a fine table leaves such kinks.
	slightKink = 1e-2
	// A cubic's misfit counts beyond this many standard deviations of the noise, and this share of a straight line's.
	beyondNoise, shareOfBend = 5, 0.02
	// The noise that was estimated beside a kink is mostly the kink, so a line is long enough to bend this much more.
	farAboveNoise = 300
	// enoughLines prove a kink, or clear a centre. One may have met an outlier, or have run along the kink.
	enoughLines = 2
	// An output matters if its share of the change in Σ influence·output is at least this.
	mattering = 1e-3
)

// linePoints are the runs along a line, in its length. They are uneven, so that no symmetry hides a kink.
var linePoints = []float64{0, 1, 0.3, -0.15, -0.55, -1.2}

// bend is a sign of a kink in one output.
type bend struct {
	output int
	slope  float64   // of that output, over a scale
	change float64   // in that slope
	toward []float64 // the sample that shows it, as an offset from the centre
}

// bends lists the outputs that matter, and that bend sharply near the centre.
func (l *Learner) bends(influence []float64) []bend {
	l.Build()
	r, noise, within := l.Region, l.Noise(), stillNear*l.resolution(influence)
	samples := r.Nearest(l.Samples)
	_, jacobian := l.Predict(r.Centre)
	all, largest := make([]bend, len(influence)), 0.0
	for k, weight := range influence {
		if weight == 0 || l.plateauOf(k) != nil { // whose end is a kink, but is known
			continue
		}
		gradient := floats.MulTo(make([]float64, len(r.Scale)), jacobian[k*len(r.Scale):][:len(r.Scale)], r.Scale)
		slope, curvature := l.furtherOff(samples, k, floats.Norm(gradient, 2))
		all[k], largest = bend{output: k, slope: slope, change: slightKink * slope}, max(largest, math.Abs(weight)*slope)
		for _, s := range samples[1:] {
			offset := r.Offset(s.X)
			distance := floats.Norm(offset, 2)
			if distance > within {
				break
			}
			change := (math.Abs(s.Y[k]-samples[0].Y[k]-floats.Dot(gradient, offset)) - beyondNoise*noise[k]) / distance
			if change > max(sharplyBent*curvature*distance, all[k].change) {
				floats.Scale(min(max(distance, farAboveNoise*noise[k]/change), within)/distance, offset)
				all[k].change, all[k].toward = change, offset
			}
		}
	}
	return slices.DeleteFunc(all, func(b bend) bool {
		return b.toward == nil || math.Abs(influence[b.output])*b.slope <= mattering*largest
	})
}

// furtherOff returns output k's usual slope among the samples that lie well off, and the
// curvature that could account for it. Neither is below the slope at the centre.
func (l *Learner) furtherOff(samples []fit.Sample, k int, here float64) (slope, curvature float64) {
	const wellOff = firstLength / 3
	var slopes, curvatures []float64
	for i, s := range samples[1:] {
		if distance := l.Region.Distance(s.X); distance >= wellOff || i == len(samples)-2 {
			secant := math.Abs(s.Y[k]-samples[0].Y[k]) / distance
			slopes, curvatures = append(slopes, secant), append(curvatures, secant/min(max(distance, wellOff), 1))
		}
	}
	return max(fit.Median(slopes), here), max(fit.Median(curvatures), here)
}

// kinkedOutput returns an output that matters and has a kink at the centre, or -1. Either it bends sharply there and the kink is
// proven, or a line has shown one, and the fit now passes that off as scatter, which would hide it from a second line.
func (l *Learner) kinkedOutput(influence []float64) int {
	for k, lines := range l.Kinks.Seen {
		if lines == 0 || influence[k] == 0 || l.balanced {
			continue
		}
		if l.scattersIn(k) && l.jumpNearby(k) == 0 ||
			lines >= enoughLines && slices.ContainsFunc(l.bends(influence), func(b bend) bool { return b.output == k }) {
			return k
		}
	}
	return -1
}

// testBends runs lines until what bends is known to be a kink, or to be smooth here.
func (l sampling) testBends(influence []float64) error {
	l.purpose = record.Kink
	bends := l.bends(influence)
	if len(bends) == 0 || l.balanced || l.kinkedOutput(influence) >= 0 {
		return nil
	}
	state, noise := &l.Kinks, l.Noise()
	if state.Seen == nil {
		state.Seen = make([]int, len(influence))
	}
	direction := bends[0].toward
	if length := floats.Norm(direction, 2); state.At == nil || l.Region.Distance(state.At) > length {
		state.At, state.Smooth = l.Region.Centre, 0
	} else if state.Smooth >= enoughLines {
		return nil
	} else {
		direction = signs(state.Lines, len(direction))
		for j := range direction {
			direction[j] *= golden.Number((j + 1) * state.Lines)
		}
		floats.Scale(length/floats.Norm(direction, 2), direction)
	}
	state.Lines++
	outputs, err := l.propose(l.line(direction)...)
	if state.Smooth++; err != nil || slices.ContainsFunc(outputs, func(y []float64) bool { return y == nil }) {
		return err
	}
	explained := true
	for _, b := range bends {
		k, length := b.output, floats.Norm(direction, 2)
		bent, kinked := misfit(outputs, k, 1), misfit(outputs, k, 3)
		slight := kinked <= shareOfBend*max(bent, slightKink*b.slope*length)
		explained = explained && slight && bent > b.change*length/2
		if slight || kinked <= beyondNoise*noise[k] {
			continue
		}
		explained, state.Smooth = false, 0
		if state.Seen[k]++; state.Seen[k] >= enoughLines {
			l.note("its model's output %s has a kink or a jump, which costs many runs and may hide better designs; "+
				"if it is the peak of several values, return them all and limit each", l.model.Outputs[k])
		}
	}
	if explained {
		state.Smooth = enoughLines
	}
	return nil
}

// line returns the linePoints along an offset. An input that would leave its bounds stays where it is.
func (l *Learner) line(offset []float64) [][]float64 {
	r, reach := l.Region, floats.Norm(linePoints, math.Inf(1))
	move := floats.MulTo(make([]float64, len(offset)), offset, r.Scale)
	for j, x := range r.Centre {
		if reach*math.Abs(move[j]) >= min(x-r.Lower[j], r.Upper[j]-x) {
			move[j] = 0
		}
	}
	points := make([][]float64, len(linePoints))
	for p, t := range linePoints {
		points[p] = floats.AddScaledTo(make([]float64, len(move)), r.Centre, t, move)
	}
	return points
}

// misfit is the length of what the best polynomial of a degree leaves of output k along a line.
func misfit(outputs [][]float64, k, degree int) float64 {
	powers, values := mat.NewDense(len(linePoints), degree+1, nil), mat.NewVecDense(len(linePoints), nil)
	for p, t := range linePoints {
		values.SetVec(p, outputs[p][k]-outputs[0][k])
		for d := range degree + 1 {
			powers.Set(p, d, math.Pow(t, float64(d)))
		}
	}
	var coefficients, fitted mat.VecDense
	_ = coefficients.SolveVec(powers, values) // the points are distinct, so it has a solution
	fitted.MulVec(powers, &coefficients)
	values.SubVec(values, &fitted)
	return values.Norm(2)
}
