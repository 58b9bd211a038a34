package learner

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/numeric/fit"
	"github.com/cascade/cascade/internal/record"
)

// gradientState is stored as its number.
type gradientState int

const (
	unknown gradientState = iota // the model has not worked yet
	trusted
	absent // it gives none, or they are wrong
)

func (m *memory) usesGradients() bool { return m.Gradients == trusted }

func (l *Learner) noticeGradients(samples []fit.Sample) {
	for _, s := range samples {
		switch {
		case s.Y == nil:
		case len(s.Jacobian) == 0:
			l.dropGradients()
		case l.Gradients == unknown:
			l.Gradients = trusted
		}
	}
}

func (l *Learner) dropGradients() {
	l.Gradients, l.surfaces = absent, nil
	for i := range l.Samples {
		l.Samples[i].Jacobian = nil
	}
}

// excess returns how far output k's change from the centre is from what the gradients and the noise allow.
func (l *Learner) excess(s fit.Sample, k int) float64 {
	const deviations = 5 // of one value; the difference of two has √2 of them
	centre := *l.find(l.Region.Centre)
	miss, allowed := l.Region.Mismatch(centre, s, k)
	if noise := max(fit.FormatOf(l.Samples, k).Rounding(max(centre.Y[k], -centre.Y[k], s.Y[k], -s.Y[k])), l.Misses[k]); miss <= allowed+deviations*noise {
		return 0
	}
	return miss
}

func (l *Learner) agrees(s fit.Sample) bool {
	for k := range s.Y {
		if l.excess(s, k) > 0 {
			return false
		}
	}
	return true
}

// insistOnMismatch repeats the centre and a run near it, if their gradients do not explain their values.
func (l sampling) insistOnMismatch(s fit.Sample) error {
	for k := range s.Y {
		if miss := l.excess(s, k); miss > 0 && l.Region.Distance(s.X) <= firstLength {
			if err := l.insist(k, miss, l.Region.Centre, s.X); err != nil {
				return err
			}
		}
	}
	return nil
}

// mostChecks limits the runs that are spent on gradients which keep proving right.
const mostChecks = 3

// compareGradients checks the gradients along a step that they do not explain.
func (l sampling) compareGradients(trial fit.Sample) error {
	if l.Checks >= mostChecks || l.agrees(trial) {
		return nil
	}
	l.Checks++
	err := l.checkAlong(l.Region.Offset(trial.X))
	if err == nil && l.usesGradients() && l.Region.Distance(trial.X) < finest { // they hold over a longer move, so the miss is noise
		for k := range l.Misses {
			l.Misses[k], l.surfaces = max(l.Misses[k], l.excess(*l.find(trial.X), k)/2), nil
		}
	}
	return err
}

// confirmGradients checks them in a direction that no symmetry favours. That run
// also shows the curvature there, should the centre be a maximum.
func (l sampling) confirmGradients() error {
	if near := l.Region.Nearest(l.Samples); len(near) > 1 {
		if err := l.insistOnMismatch(near[1]); err != nil {
			return err
		}
	}
	if l.isNoiseKnownFrom(l.Checked) {
		return nil
	}
	for k, y := range l.worked(l.Region.Centre) {
		if l.Misses[k] > loudNoise*math.Abs(y) { // it may have been measured where the output was far larger
			l.Misses[k], l.Checks, l.surfaces = 0, 0, nil
		}
	}
	l.Checked = l.Region.Centre
	return l.checkAlong(genericDirection(l.Region))
}

// checkAlong compares values with gradients over a short move, and if they differ,
// over one ten times shorter. A wrong gradient then misses by a tenth, noise by
// as much as before, and curvature by next to nothing.
func (l sampling) checkAlong(direction []float64) error {
	l.purpose = record.GradientCheck
	const shorter, likeNoise, likeSlope = 10, 2, 0.5
	var samples []fit.Sample
	for _, length := range []float64{finest, finest / shorter} {
		x := l.Region.Point(direction, length/floats.Norm(direction, 2))
		outputs, err := l.propose(x)
		if err != nil || outputs[0] == nil || !l.usesGradients() || l.agrees(*l.find(x)) && samples == nil {
			return err
		}
		if err := l.insistOnMismatch(*l.find(x)); err != nil {
			return err
		}
		samples = append(samples, *l.find(x))
	}
	centre := *l.find(l.Region.Centre)
	for k, name := range l.model.Outputs {
		long := l.excess(samples[0], k)
		short, _ := l.Region.Mismatch(centre, samples[1], k)
		switch ratio := shorter * short / long; {
		case long == 0:
		case ratio > likeNoise:
			l.Misses[k], l.surfaces = max(l.Misses[k], max(long, short)/2), nil
		case ratio > likeSlope:
			l.note("its model's gradient of %s contradicts its values, as it would if it is wrong or at a kink, so the gradients are not used", name)
			l.dropGradients()
			clear(l.Misses)
			return l.initialDesign()
		}
	}
	return nil
}

// Balance takes the move from the centre to the optimum of the fits, before a verdict. If the gradients at the runs
// close by balance the forces there, the centre is an optimum however sharply an output bends.
func (l *Learner) Balance(influence, move []float64, leastGain float64) {
	const mostShare = 1e-4 // of the slope. The least gain follows the curvature, which is in doubt here.
	if !l.usesGradients() || len(l.Region.Free()) == 0 || len(l.bends(influence)) == 0 {
		return
	}
	n := len(move)
	_, jacobian := l.Predict(floats.AddTo(make([]float64, n), l.Region.Centre, move))
	wanted := make([]float64, n)
	for k, weight := range influence {
		floats.AddScaled(wanted, weight, jacobian[k*n:][:n])
	}
	share, slope := l.Region.BundleGain(l.Samples, influence, wanted)
	l.balanced = share <= min(mostShare, leastGain/slope)
}
