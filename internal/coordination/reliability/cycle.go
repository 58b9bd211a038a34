package reliability

import (
	"math"

	"github.com/cascade/cascade/internal/coordination"
)

const (
	// settledShare of the objective is what the cycles leave to gain. A sample resolves no less.
	settledShare = 1e-4
	// A limit holds if its chance is within so many e-folds of the allowed one: in a cycle, and in a verdict.
	settledEfolds, heldEfolds = 0.01, 0.02
	// The cycles usually settle in three or four.
	mostCycles = 25
)

// settled is the end of some cycles.
type settled struct {
	*estimate
	*optimum
	still bool // one more cycle would change nothing that matters
}

// settle solves with the scenarios, and finds them anew at the answer, until the two agree.
func (w *work) settle(e *estimate, within region) (s settled, err error) {
	s.estimate = e
	for cycle := 0; cycle < mostCycles && !s.still; cycle++ {
		before, last := s.estimate, s.optimum
		if s.optimum, err = w.solveWith(before, within); err != nil {
			return s, err
		} else if status := s.Claim.Status; status == coordination.Unbounded || math.IsNaN(s.Findings.Objective) {
			return s, nil
		}
		x, err := w.complete(s.optimum.x)
		if err == nil {
			s.estimate, err = w.estimateAt(x, false)
		}
		if err != nil {
			return s, err
		}
		gain := math.Abs(s.whole.Objective - before.whole.Objective)
		w.note(holdsLimits, string(s.Claim.Status), coordination.Given("objective", w.Sign()*s.whole.Objective), coordination.Given("excess", w.excess(s.estimate)))
		if s.isOptimal() {
			s.still = w.excess(s.estimate) <= settledEfolds && gain+w.slackWorth(s) <= settledShare*w.magnitude(s) && w.momentsAgree(s)
		} else { // the offsets of a design far off may be what leaves no room
			s.still = last != nil && !last.isOptimal() && w.distance(before.x, s.estimate.x) < nearby
		}
		if !w.Fitted() {
			if err := w.show(s, s.points); err != nil {
				return s, err
			}
		}
	}
	return s, nil
}

// excess is by how many e-folds the worst limit fails too often.
func (w *work) excess(e *estimate) float64 {
	worst := math.Inf(-1)
	for _, l := range e.limits {
		if l.allowed > 0 && l.column >= 0 {
			worst = max(worst, w.excessOf(l))
		}
	}
	return worst
}

func (w *work) excessOf(l *standing) float64 {
	return (l.quantile + w.margin(l) - l.threshold()) / l.efold
}

// slackWorth is what the objective would gain, were the limits that hold it back met exactly.
func (w *work) slackWorth(s settled) (worth float64) {
	for _, l := range s.limits {
		if l.column >= 0 && s.prices[l.function] > 0 {
			worth += s.prices[l.function] * max(0, -w.excessOf(l)-settledEfolds/coordination.Clearly) * l.efold
		}
	}
	return worth
}

// momentsAgree reports whether the constraints still hold with the sampled moments, in place of those that the solve has foreseen.
func (w *work) momentsAgree(s settled) bool {
	return len(s.moments) == 0 || w.violation(s.estimate, s.points) <= w.settings.Tolerance
}

// magnitude is that against which a gain is small.
func (w *work) magnitude(s settled) float64 {
	return max(math.Abs(s.whole.Objective), coordination.Clearly*coordination.LeastMagnitude*s.variation(w.sizes(s.estimate.x)))
}

// distance is the largest move of a chosen variable, in sizes.
func (w *work) distance(from, to []float64) (distance float64) {
	for v, size := range w.sizes(from) {
		if w.isChosen(v) {
			distance = max(distance, math.Abs(to[v]-from[v])/size)
		}
	}
	return distance
}

func (s *System) isChosen(v int) bool {
	_, computed := s.sources[v]
	return !computed && s.Variables[v].Lower < s.Variables[v].Upper
}

// solveFormulas settles on a coarse sample, and then on finer ones, until one that is independent bears the design out.
func (w *work) solveFormulas(x []float64) (*Outcome, error) {
	for {
		e, err := w.estimateAt(x, false)
		if err != nil {
			return nil, err
		}
		s, err := w.settle(e, region{})
		if err != nil {
			return nil, err
		}
		x = s.estimate.x
		if hopeless := !s.isOptimal() || !s.still; w.size >= fineSample || hopeless {
			w.size = max(w.size, fineSample)
			o, err := w.verdict(s, s.points)
			if err != nil || hopeless || w.size == finestSample || o.Claim.Status == coordination.Converged && w.isSharp(s) {
				return o, err
			}
		}
		w.growSample()
	}
}

// isSharp reports whether the sample's error is worth little of the objective.
func (w *work) isSharp(s settled) bool {
	return w.samplingWorth(s) <= coordination.Clearly*settledShare*w.magnitude(s)/2
}

func (w *work) samplingWorth(s settled) (worth float64) {
	for _, l := range s.limits {
		worth = math.Hypot(worth, s.prices[l.function]*l.roughness*l.efold)
	}
	for _, m := range s.moments {
		worth = math.Hypot(worth, s.prices[m.function]*m.standardError)
	}
	return worth
}

func (w *work) growSample() {
	if w.size < fineSample {
		w.size = fineSample
	} else {
		w.size = finestSample
	}
	w.note(growsSample, "", coordination.Given("size", float64(replicates*w.size)))
}
