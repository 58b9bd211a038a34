package sqp

import "math"

// Watch remembers the last accepted point while the search goes on from a trial
// that raised the merit. A good step may do that through the constraints'
// curvature alone (the Maratos effect), and the next step then repairs it.
type Watch struct {
	Base  *Point
	Step  *Step
	Steps int
	First *Point // the trial that Step led to
}

const maxWatchedSteps = 3

// weigh sets the penalty and the merit function's weights for the new step. Each
// weight stays just above its multiplier: a single large one would make the
// merit function refuse long steps.
func (s *Solver) weigh(search *Search, m *model) {
	step, penalty := search.Step, m.scaled.Penalty*m.valueUnit/m.shrink
	search.RowSizes = make([]float64, len(m.rowUnit))
	for k, unit := range m.rowUnit {
		search.RowSizes[k] = unit / m.shrink
	}
	strongest := 0.0
	for k, multiplier := range step.Multipliers {
		strongest = max(strongest, math.Abs(multiplier)*search.RowSizes[k])
	}
	// The floor keeps inactive constraints in view. All of them together weigh about
	// as much as the objective, and more if that is needed for the step to gain.
	for floor := 1 / float64(10+len(step.Multipliers)); floor <= 10*maxPenalty; floor *= 10 {
		for k, multiplier := range step.Multipliers {
			size := search.RowSizes[k]
			search.Weights[k] = min(max(2*math.Abs(multiplier), search.Weights[k]/4, floor*search.Force/size), penalty/size)
		}
		if repair := s.predicted(search.Base, step, search.Weights) + step.Change; step.Change <= 0.9*repair {
			break
		}
	}
	slope, curvature := s.ObjectiveSizes(search.Base, search.Scales.Current)
	if search.Violation < nearlyFeasible {
		search.Force = min(search.Force/4, max(100*(slope+curvature), 1e-6*search.Force))
	}
	search.Force = max(min(search.Force, 100*search.Start), slope, tiny)
	if step.Consistent {
		penalty = max(penaltyMargin*strongest, penalty/10)
	}
	search.Penalty = min(max(penalty, penaltyMargin*search.Force), maxPenalty*search.Force)
}

func (s *Solver) merit(at *Point, weights []float64) float64 {
	return at.Objective + s.weightedViolation(at.Constraints, weights)
}

// predicted is the fall in merit that the model expects of a step.
func (s *Solver) predicted(from *Point, step *Step, weights []float64) float64 {
	return s.weightedViolation(from.Constraints, weights) - s.weightedViolation(step.Constraints, weights) - step.Change
}

// meritNoise is the change in merit that rounding, or a model's noise, can cause.
func (s *Solver) meritNoise(search *Search, at *Point) float64 {
	size := math.Abs(at.Objective)
	for j, g := range at.Gradient {
		size += math.Abs(g * at.X[j])
	}
	for e, k := range s.Jacobian.Rows {
		if s.Equality[k] || at.Multipliers[k] != 0 {
			size += search.Weights[k] * math.Abs(at.Jacobian[e]*at.X[s.Jacobian.Cols[e]])
		}
	}
	return max(at.Noise, 1e-15) * size
}

// promising reports whether the step from a watched point should make up for it.
func (s *Solver) promising(search *Search) bool {
	watch, weights := search.Watch, search.Weights
	expected := s.merit(search.Base, weights) - s.predicted(search.Base, search.Step, weights)
	return search.Step.Length <= 1.01*watch.Step.Length &&
		expected <= s.merit(watch.Base, weights)-0.1*s.predicted(watch.Base, watch.Step, weights)
}

// Judge takes the point that the step led to, or nil if it could not be
// evaluated. It returns the share of the predicted gain that was made, or 0.
func (s *Solver) Judge(search *Search, trial *Point) float64 {
	from := Watch{Base: search.Base, Step: search.Step}
	if search.Watch != nil {
		from = *search.Watch
	}
	trusted := search.Trusted
	search.Trusted, search.Blind = false, false
	failedBefore := search.Progress.Failed
	if search.Progress.Failed = trial == nil; trial == nil {
		search.Watch = &from
		if search.retreat(); !failedBefore { // a lone failure may be chance, and is no fault of the model's
			search.Radius *= 2
		}
		return 0
	}

	predicted := s.predicted(from.Base, from.Step, search.Weights)
	actual := s.merit(from.Base, search.Weights) - s.merit(trial, search.Weights)
	noise := s.meritNoise(search, from.Base)
	ratio := (actual + noise) / (max(predicted, 0) + noise + tiny)
	if from.First == nil {
		from.First = trial
	}
	switch {
	case ratio >= 1e-2 || trusted:
		if max(predicted, actual) > noise || from.Step.Length < 0.9*search.Progress.LastLength {
			search.Progress.Idle = 0
		} else {
			search.Progress.Idle++
		}
		search.accept(s, from.Base, trial, from.Step, ratio)
		return max(ratio, 0)
	case from.Steps < maxWatchedSteps && len(search.Weights) > 0:
		from.Steps++
		search.Watch, search.Base = &from, trial
	default:
		search.Watch = &from
		search.retreat()
	}
	return 0
}

func (search *Search) accept(s *Solver, from, trial *Point, step *Step, ratio float64) {
	switch {
	case ratio > 0.7 && (step.Limited || step.Length > 0.9*search.Radius):
		search.Radius = min(2.5*search.Radius, maxRadius)
	case ratio < 0.1 && step.Limited:
		search.Radius /= 2
	default:
		search.Radius = min(search.Radius, max(firstRadius, 2*step.Length))
	}
	search.Base, search.Watch, search.Progress.LastLength = trial, nil, step.Length
	search.Scales = search.Scales.Follow(&s.Problem, trial.X)
	search.Scales.stretch(from.X, trial.X)
	search.Scales.wake(&s.Problem, trial)
}

// retreat returns to the last accepted point, with a smaller trust region.
func (search *Search) retreat() {
	search.Base, search.Step = search.Watch.Base, search.Watch.Step
	search.Radius = max(min(search.Step.Length/3, firstRadius), minRadius/2)
	// The refused trial's Hessian has the newer multipliers, and any curvature that it
	// has just taught a quasi-Newton matrix. Nearby, that is the better one.
	if first := search.Watch.First; first != nil && search.Step.Length <= 0.5 {
		base := *search.Base
		base.Hessian, base.Multipliers = first.Hessian, first.Multipliers
		search.Base = &base
	}
	search.Watch = nil
}

// Best returns the last accepted point.
func (search *Search) Best() *Point {
	if search.Watch != nil {
		return search.Watch.Base
	}
	return search.Base
}
