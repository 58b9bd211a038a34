package sqp

// Verdict is what a search concludes at its base point.
type Verdict int

// After Searching or Optimal, the search has a step, and may go on.
const (
	Searching Verdict = iota
	Optimal
	Infeasible // the violation has a local minimum here
	Unbounded
	Stalled // Search.Stall tells why
)

// Stall is why more steps are futile.
type Stall int

// The causes, of which the first that applies is given.
const (
	NoStall   Stall = iota
	Overflow        // the quadratic model is not finite
	Failing         // the trials cannot be evaluated, however near
	Collapsed       // the trust region has shrunk to nothing, or stays tiny
	Idle            // the steps gain no more than noise
	Wandering       // many steps have lowered neither the violation, the optimality nor the objective
	DeadEnd         // the violation has a local minimum here, though an earlier point was feasible
)

// Outcome is what became of a trial.
type Outcome int

// Only after Accepted is the trial the search's best point.
const (
	Accepted Outcome = iota
	Watched          // it raised the merit, but the next step may make up for that
	Refused
	Unusable // it could not be evaluated
)

// Judgement is an outcome with its ground.
type Judgement struct {
	Outcome Outcome
	Ratio   float64 // of the fall in merit to the predicted one
	Length  float64 // of the step, in scales
}
