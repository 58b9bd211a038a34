package coordinator

import (
	"encoding/json"
	"math"
)

// Status tells why a run ended.
type Status string

// Only Converged says that the design is a feasible, stationary point.
const (
	Converged   Status = "converged"
	Settled     Status = "settled" // a classic run's published rule fired
	Limit       Status = "limit"
	Stalled     Status = "stalled"
	Infeasible  Status = "infeasible"
	Unbounded   Status = "unbounded"
	Failed      Status = "failed" // a worker or a model could not be used
	Interrupted Status = "interrupted"
)

// resultFormat is the version of Result as JSON.
const resultFormat = 1

// Result is the outcome of a run, and the content of result.json.
type Result struct {
	Format   int    `json:"format"`
	Problem  string `json:"problem"`
	Strategy string `json:"strategy"`
	Status   Status `json:"status"`
	Message  string `json:"message"`

	// Objective and Variables are one design, in the user's units.
	Objective Number            `json:"objective"`
	Variables map[string]Number `json:"variables"`
	// ObjectiveUncertainty is how far Objective may be from that of the optimum
	// beside the design, in its unit. It is null where that is not known.
	ObjectiveUncertainty Number `json:"objective_uncertainty"`

	// These three are free of units, except in a classic run, where the first two
	// are in the user's.
	MaxInconsistency Number `json:"max_inconsistency"`
	MaxViolation     Number `json:"max_violation"`
	Optimality       Number `json:"optimality"`
	// Tolerance is the one that a converged run met. Noise in the models widens it, unless it was given.
	Tolerance Number `json:"tolerance"`

	Iterations  int     `json:"iterations"`
	Rounds      int     `json:"rounds"`
	Evaluations int     `json:"evaluations"`
	Seconds     float64 `json:"seconds"`

	Elements map[string]ElementResult `json:"elements"`
	Links    []LinkResult             `json:"links"`
	// Bounds describes each variable, in the file's order.
	Bounds []BoundsResult `json:"bounds"`
	// Optima lists the distinct designs at which the starts of Options.Multistart converged, the best first.
	Optima []Optimum `json:"optima,omitempty"`
	// Conflicts names what is at fault in an infeasible or unbounded problem.
	Conflicts []string `json:"conflicts,omitempty"`
	Warnings  []string `json:"warnings,omitempty"`
}

// ElementResult is one element's share of a run.
type ElementResult struct {
	Parent            string                      `json:"parent,omitempty"`
	Evaluations       int                         `json:"evaluations"`
	FailedEvaluations int                         `json:"failed_evaluations"`
	LastFailure       string                      `json:"last_failure,omitempty"`
	InexactSolves     int                         `json:"inexact_solves"`
	Seconds           float64                     `json:"seconds"`
	Constraints       map[string]ConstraintResult `json:"constraints"`
}

// ConstraintResult is a constraint at the reported design.
type ConstraintResult struct {
	// Value is left minus right, and right minus left for >=: at most 0 where it holds.
	Value Number `json:"value"`
	// Multiplier is how much the objective improves for each unit that Value may rise.
	Multiplier Number `json:"multiplier"`
	Equality   bool   `json:"equality"`
	Active     bool   `json:"active"`
}

// LinkResult is a linked variable on one edge of the hierarchy.
type LinkResult struct {
	Variable   string `json:"variable"`
	Parent     string `json:"parent"`
	Child      string `json:"child"`
	Target     Number `json:"target"`
	Response   Number `json:"response"`
	Multiplier Number `json:"multiplier"`
	Weight     Number `json:"weight"`
}

// BoundsResult is a variable's range and unit.
type BoundsResult struct {
	Variable string `json:"variable"`
	Lower    Number `json:"lower"`
	Upper    Number `json:"upper"`
	Unit     string `json:"unit,omitempty"`
	// Active is "lower" or "upper" when the design rests on that bound.
	Active string `json:"active,omitempty"`
}

// Number is a float64 that JSON holds as null when it is not finite.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON reads null as NaN.
func (n *Number) UnmarshalJSON(data []byte) error {
	*n = Number(math.NaN())
	return json.Unmarshal(data, (*float64)(n))
}
