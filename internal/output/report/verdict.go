package report

import (
	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/page"
)

// verdict is the head of the page: how far the design can be trusted.
type verdict struct {
	Status, Tone, Meaning string
	Objective, Tolerance  float64
	Checks                []check
	Conflicts, Warnings   page.Table[string]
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
		Objective: float64(r.Objective), Tolerance: float64(r.Tolerance),
		Conflicts: page.Fold(r.Conflicts, 8), Warnings: page.Fold(r.Warnings, 4),
	}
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
