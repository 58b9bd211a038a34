package report

import (
	"math"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/view/page"
	"github.com/cascade/cascade/internal/view/review"
)

// verdict is the head of the page: how far the design can be trusted.
type verdict struct {
	Status, Tone, Meaning string
	Objective             string
	Uncertainty           string // empty unless it limits the objective's digits
	Start                 *start
	Tolerance             float64
	Checks                []check
	Conflicts, Warnings   page.Table[string]
}

const objectiveDigits = 8

// start sets the objective at the start against the design's.
type start struct{ Objective, Change, Remark string }

// startOf returns nil where the start's objective is unknown, or a guess.
func startOf(r *coordinator.Result) *start {
	if r.Start == nil || !r.Start.Consistent || !page.Finite(float64(r.Start.Objective)) {
		return nil
	}
	from := float64(r.Start.Objective)
	s := &start{Objective: page.Figure(5, from)}
	if !r.Start.Feasible {
		s.Remark = "breaks a constraint"
	}
	change, unit := float64(r.Objective)-from, " "+r.ObjectiveUnit
	if from*float64(r.Objective) > 0 { // a share means nothing across zero
		change, unit = 100*change/math.Abs(from), "%"
	}
	if s.Change = page.Figure(3, change) + unit; change > 0 {
		s.Change = "+" + s.Change
	}
	return s
}

// check is one of the three conditions of convergence.
type check struct {
	Name, Meaning   string
	Value           float64
	Measured, Holds bool
}

var meanings = map[coordinator.Status]struct{ tone, text string }{
	coordinator.Converged:   {"good", "The elements agree on a design that is feasible and stationary: at best a local optimum."},
	coordinator.Settled:     {"warn", "The published stopping rule fired. That does not show that the design is feasible or optimal."},
	coordinator.Limit:       {"warn", "The run reached its limit. This is the best design so far, not an optimum."},
	coordinator.Stalled:     {"warn", "The run stopped making progress. This is the best design so far, not a confirmed optimum."},
	coordinator.Interrupted: {"warn", "The run was interrupted. This is the design so far; --resume carries on."},
	coordinator.Infeasible:  {"bad", "No design was found that meets every constraint. The design below must not be used."},
	coordinator.Unbounded:   {"bad", "The objective improves without limit: a bound or a constraint is missing."},
	coordinator.Failed:      {"bad", "A worker or a model could not be used. Any design below is unfinished."},
}

func newVerdict(r *coordinator.Result, finished bool) verdict {
	meaning := meanings[r.Status]
	v := verdict{
		Status: string(r.Status), Tone: meaning.tone, Meaning: meaning.text,
		Start: startOf(r), Tolerance: float64(r.Tolerance),
		Conflicts: page.Fold(r.Conflicts, 8), Warnings: page.Fold(r.Warnings, 4),
	}
	v.Objective, v.Uncertainty = review.WithUncertainty(float64(r.Objective), float64(r.ObjectiveUncertainty), objectiveDigits)
	if !finished {
		v.Status, v.Tone = "unfinished", "busy"
		v.Meaning = "The run is under way, or was killed. This is its last checkpoint, not an optimum."
	}
	add := func(name, meaning string, value coordinator.Number) {
		v.Checks = append(v.Checks, check{name, meaning, float64(value), page.Finite(float64(value)), value <= r.Tolerance})
	}
	add("Inconsistency", "The largest gap between the copies of a linked variable", r.MaxInconsistency)
	add("Violation", "The largest violation of a constraint", r.MaxViolation)
	add("Optimality", "How far the design is from a stationary point", r.Optimality)
	return v
}
