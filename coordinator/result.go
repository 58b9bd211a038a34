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

	// Evaluate ends with one of these, or with Stalled where a loop does not settle.
	Feasible Status = "feasible"
	Violated Status = "violated"
)

// resultFormat is the version of Result as JSON.
const resultFormat = 1

// Result is the outcome of a run, and the content of result.json.
type Result struct {
	Format   int          `json:"format"`
	Problem  string       `json:"problem"`
	Strategy string       `json:"strategy"`
	Status   Status       `json:"status"`
	Message  string       `json:"message"`
	Method   MethodResult `json:"method"`

	// Objective and Variables are one design, in the user's units.
	Objective Number            `json:"objective"`
	Variables map[string]Number `json:"variables"`
	// Choices names the row that the design takes from each catalogue.
	Choices map[string]string `json:"choices,omitempty"`
	// Search says what a converged run has shown of its discrete variables: that the
	// search was "exhausted", or that no choice among its "neighbours" is better.
	Search string `json:"search,omitempty"`
	// ObjectiveUncertainty is how far Objective may be from that of the optimum
	// beside the design, in its unit. It is null where that is not known.
	ObjectiveUncertainty Number `json:"objective_uncertainty"`
	// ObjectiveName is the objective as the file has it, where that is short.
	ObjectiveName string `json:"objective_name,omitempty"`
	ObjectiveUnit string `json:"objective_unit,omitempty"`
	Maximized     bool   `json:"maximized,omitempty"`
	// Start is the design from which the run began. Its variables are in Bounds.
	Start *StartResult `json:"start,omitempty"`

	// Parameters are the values that were used.
	Parameters     map[string]Number `json:"parameters"`
	ParameterUnits map[string]string `json:"parameter_units,omitempty"`
	// Outputs holds each element's model outputs at the design. A private element tells none.
	Outputs map[string]map[string]Number `json:"outputs"`
	// Sensitivities is the optimal objective's change for a unit of each parameter, and of each fixed variable.
	Sensitivities map[string]Number `json:"sensitivities,omitzero"`
	// OneSided holds those that differ by direction. Sensitivities then has the upward one, if there is one.
	OneSided map[string]Sides `json:"one_sided,omitempty"`

	// Yield is the chance that all limits hold at once. It and the next two are absent where nothing scatters.
	Yield *Number `json:"yield,omitempty"`
	// Importance holds, for each ELEMENT.CONSTRAINT, each scattered name's share in its failures.
	Importance map[string]map[string]Number `json:"importance,omitempty"`
	Scatter    *ScatterResult               `json:"scatter,omitempty"`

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
	// Runs counts the calls of models, which Evaluations has among those of formulas.
	Runs int `json:"runs"`
	// ReusedRuns counts those that were not paid for again: from an earlier run's folder, a sweep's other points, a table or a cache.
	ReusedRuns int `json:"reused_runs"`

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

// MethodResult says which method did the work.
type MethodResult struct {
	// Models is how the elements' functions were known: "formulas", "fits" or "differences".
	Models string `json:"models"`
	// MultiplierUpdates counts the coordinator's updates of the links' multipliers, on the fits too.
	MultiplierUpdates int `json:"multiplier_updates"`
	// FinishedBy is the Strategy, or else the method that had to take over from it: "newton" or "sqp".
	FinishedBy string `json:"finished_by"`
	// Takeovers counts the times that one did. With fits, the strategy begins each step anew.
	Takeovers int `json:"takeovers"`
	// Async says that Options.Async was set, so the answer may depend on timing.
	Async bool `json:"async,omitempty"`
}

// StartResult is the objective at the start.
type StartResult struct {
	Objective Number `json:"objective"`
	// Consistent is false where the objective is only a guess: the computed variables were estimates,
	// or it uses a helper variable, as gain is in gain <= forward.
	Consistent bool `json:"consistent"`
	Feasible   bool `json:"feasible"`
}

// Sides are the slopes of the optimal objective as a parameter falls, and as it
// rises. One is null where no design is left on that side, or none could be evaluated.
type Sides struct {
	Down Number `json:"down"`
	Up   Number `json:"up"`
}

// ElementResult is one element's share of a run.
type ElementResult struct {
	Parent            string                      `json:"parent,omitempty"`
	Evaluations       int                         `json:"evaluations"`
	Runs              int                         `json:"runs"`
	ReusedRuns        int                         `json:"reused_runs"`
	FailedEvaluations int                         `json:"failed_evaluations"`
	LastFailure       string                      `json:"last_failure,omitempty"`
	InexactSolves     int                         `json:"inexact_solves"`
	Seconds           float64                     `json:"seconds"`
	Constraints       map[string]ConstraintResult `json:"constraints"`
	// Slots is how many runs of its model may be under way at once, over all its workers.
	Slots int `json:"slots,omitempty"`
	// Purposes counts its runs by the rule that asked for them.
	Purposes map[string]int `json:"runs_by_purpose,omitempty"`
	// Objective is its term of the run's objective, if it has one.
	Objective *Number `json:"objective,omitempty"`
	// Definitions are the values under its `define` key.
	Definitions map[string]Number `json:"definitions,omitempty"`
}

// ConstraintResult is a constraint at the reported design.
type ConstraintResult struct {
	// Value is left minus right, and right minus left for >=: at most 0 where it holds.
	Value Number `json:"value"`
	// Multiplier is how much the objective improves for each unit that Value may rise.
	Multiplier Number `json:"multiplier"`
	Equality   bool   `json:"equality"`
	Active     bool   `json:"active"`
	Violated   bool   `json:"violated,omitempty"`

	// Left and Right are its sides, with a constant limit on the right. They are absent where the file does not show them.
	Left     *Number `json:"left,omitempty"`
	Relation string  `json:"relation,omitempty"`
	Right    *Number `json:"right,omitempty"`
	Unit     string  `json:"unit,omitempty"`
	// Gives names the variable that is computed from it.
	Gives string `json:"gives,omitempty"`
	// Response says that it is not the file's, but holds a variable to a model's output.
	Response bool `json:"response,omitempty"`

	// These are present where scatter reaches it. ProbabilityError is a standard error.
	FailureProbability *Number       `json:"failure_probability,omitempty"`
	ProbabilityError   *Number       `json:"probability_error,omitempty"`
	AllowedProbability *Number       `json:"allowed_probability,omitempty"`
	Distribution       *Distribution `json:"distribution,omitempty"`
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
	// Multiplier is how much the objective improves for each unit by which that bound gives way.
	Multiplier *Number `json:"multiplier,omitempty"`
	// Computed says that an equality gives the variable. The others are chosen.
	Computed bool    `json:"computed,omitempty"`
	Start    *Number `json:"start,omitempty"`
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
