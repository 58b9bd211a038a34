package sqp

import "math"

// The merit function is f + Σ w_k·violation_k, with a weight for each constraint as in Powell's method.

const (
	// penaltyMargin is by how much ν exceeds the multipliers and the objective's slope.
	penaltyMargin = 10
	// penaltyFactor is by how much ν, or the weights' floor, changes at a time.
	penaltyFactor = 10
	// weightMargin is by how much a weight exceeds its multiplier.
	weightMargin = 2
	// A weight, and the force, fall by at most this factor in a step, lest the search cycle.
	fading = 4
	// mostOffered is the share of a step's repair that may go to a rise in the objective.
	mostOffered = 0.9
	// The force stays within this factor of the objective's present and first sizes.
	forceRange = 100
	// steepestFall limits the force's fall in one step to a point where the slopes vanish.
	steepestFall = 1e-6
	// fewRows keeps the floor of the weights low where there are few constraints.
	fewRows = 10
)

// LeastWeight is the floor of a weight, as a share of the objective's slope. It keeps inactive
// constraints in view, and all of them together weigh about as much as the objective.
func LeastWeight(rows int) float64 { return 1 / float64(fewRows+rows) }

func (s *Solver) beginMerit(search *Search) {
	slope, curvature := s.ObjectiveSizes(search.Base, search.Scales.Current)
	size := max(slope, curvature)
	if size < tiny {
		size = 1
	}
	search.Start, search.Force = max(size, math.Abs(search.Base.Objective)), size
	search.Penalty, search.Weights = penaltyMargin*size, make([]float64, len(s.Equality))
}

// forgetMerit drops what the path has taught, before a jump.
func (search *Search) forgetMerit() {
	clear(search.Weights)
	search.Penalty, search.RowSizes = penaltyMargin*search.Start, nil
}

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
	for floor := LeastWeight(len(step.Multipliers)); floor <= penaltyFactor*maxPenalty; floor *= penaltyFactor {
		for k, multiplier := range step.Multipliers {
			size := search.RowSizes[k]
			search.Weights[k] = min(max(weightMargin*math.Abs(multiplier), search.Weights[k]/fading, floor*search.Force/size), penalty/size)
		}
		if repair := s.predicted(search.Base, step, search.Weights) + step.Change; step.Change <= mostOffered*repair {
			break
		}
	}
	slope, curvature := s.ObjectiveSizes(search.Base, search.Scales.Current)
	if search.Violation < nearlyFeasible {
		search.Force = min(search.Force/fading, max(forceRange*(slope+curvature), steepestFall*search.Force))
	}
	search.Force = max(min(search.Force, forceRange*search.Start), slope, tiny)
	if step.Consistent {
		penalty = max(penaltyMargin*strongest, penalty/penaltyFactor)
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
	return max(at.Noise, Rounding) * size
}
