package sqp

import "math"

// Watch remembers the last accepted point while the search goes on from a trial that raised the
// merit. A good step may do that through the constraints' curvature alone (the Maratos effect), and
// the next step then repairs it. This is the watchdog of Chamberlain, Powell, Lemaréchal and Pedersen.
type Watch struct {
	Base  *Point
	Step  *Step
	Steps int
	First *Point // the trial that Step led to, unless that is up a wall
}

const (
	maxWatchedSteps = 3
	// A watched step is no longer than the first, but for rounding.
	noLonger = 1.01
	// Within this distance, in scales, a refused trial's Hessian is as good as the base's.
	sameCurvature = 0.5
	// Unless it is up a wall: it has lost this many times its predicted gain, and its curvature dwarfs the base as much.
	wall = 1e6
)

// Judge takes the point that the step led to, or nil if it could not be evaluated.
func (s *Solver) Judge(search *Search, trial *Point) Judgement {
	from := Watch{Base: search.Base, Step: search.Step}
	if search.Watch != nil {
		from = *search.Watch
	}
	judgement, trusted := Judgement{Length: search.Step.Length}, search.Trusted
	search.Trusted, search.Blind = false, false
	failedBefore := search.Progress.Failed
	if search.Progress.Failed = trial == nil; trial == nil {
		if search.returnTo(from); !failedBefore { // a lone failure may be chance
			search.Radius.forgive()
		}
		judgement.Outcome = Unusable
		return judgement
	}

	predicted := s.predicted(from.Base, from.Step, search.Weights)
	actual := s.merit(from.Base, search.Weights) - s.merit(trial, search.Weights)
	noise := s.meritNoise(search, from.Base)
	judgement.Ratio = (actual + noise) / (max(predicted, 0) + noise + tiny)
	if from.Steps == 0 && !(judgement.Ratio < -wall && s.curvesFarMore(trial, from.Base, search.Scales.Current)) {
		from.First = trial
	}
	switch {
	case judgement.Ratio >= acceptableRatio || trusted:
		search.Progress.accept(from.Step, max(predicted, actual) > noise)
		search.Radius.accept(from.Step, judgement.Ratio)
		search.Base, search.Watch = trial, nil
		search.Scales = search.Scales.Follow(&s.Problem, trial.X)
		search.Scales.stretch(from.Base.X, trial.X)
		search.Scales.raiseAtZero(&s.Problem, trial)
	case from.Steps < maxWatchedSteps && len(search.Weights) > 0:
		from.Steps++
		search.Watch, search.Base, judgement.Outcome = &from, trial, Watched
	default:
		search.returnTo(from)
		judgement.Outcome = Refused
	}
	return judgement
}

// curvesFarMore reports whether the trial's Hessian would hide every slope at the base.
func (s *Solver) curvesFarMore(trial, base *Point, scale []float64) bool {
	_, curvature := s.ObjectiveSizes(trial, scale)
	return curvature > wall*math.Max(s.ObjectiveSizes(base, scale))
}

// promising reports whether the step from a watched point should make up for it.
func (s *Solver) promising(search *Search) bool {
	watch, weights := search.Watch, search.Weights
	expected := s.merit(search.Base, weights) - s.predicted(search.Base, search.Step, weights)
	return search.Step.Length <= noLonger*watch.Step.Length &&
		expected <= s.merit(watch.Base, weights)-poorRatio*s.predicted(watch.Base, watch.Step, weights)
}

// returnTo goes back to the last accepted point, with a smaller trust region.
func (search *Search) returnTo(last Watch) {
	search.Base, search.Step, search.Watch = last.Base, last.Step, nil
	search.Radius.refuse(last.Step)
	// The refused trial's Hessian has the newer multipliers, and any curvature that it
	// has just taught a quasi-Newton matrix.
	if last.First != nil && last.Step.Length <= sameCurvature {
		base := *search.Base
		base.Hessian, base.Multipliers = last.First.Hessian, last.First.Multipliers
		search.Base = &base
	}
}

// Unwatch returns to the last accepted point, if the search has gone on from a worse one.
func (search *Search) Unwatch() {
	if search.Watch != nil {
		search.returnTo(*search.Watch)
	}
}

// Best returns the last accepted point.
func (search *Search) Best() *Point {
	if search.Watch != nil {
		return search.Watch.Base
	}
	return search.Base
}
