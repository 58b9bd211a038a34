package coordination

import (
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// Figures say how good a design is. The three errors are free of units, except
// that a classic run has the first two in the user's.
type Figures struct {
	Iterations                           int
	Objective                            float64 // with the user's sign
	Inconsistency, Violation, Optimality float64
}

// Findings are one design, in the user's terms.
type Findings struct {
	Figures
	Maximized   bool
	Tolerance   float64
	Uncertainty float64 // how far the objective may be from the local optimum's; NaN if unknown
	Evidence    string  // each error beside the tolerance
	Search      Search  // of a converged solve with discrete variables
	Variables   []VariableFinding
	Constraints []ConstraintFinding // the pieces of one constraint are neighbours
	Links       []LinkFinding
	Elements    []ElementFinding
	Optimum     *sqp.Point // the whole problem's slopes and multipliers; nil unless they were measured
	Warnings    []string
	TakenOverBy string // the method that found the design, unless the strategy did
}

// VariableFinding is a variable at the design.
type VariableFinding struct {
	spec.Variable
	Value            float64
	AtLower, AtUpper bool
	Computed         bool
	Multiplier       float64 // of the bound that it rests on
}

// ConstraintFinding is a constraint at the design.
type ConstraintFinding struct {
	spec.Constraint
	Element           string
	Value, Multiplier float64
	Active, Violated  bool
	Row               int    // among those of all elements
	Gives             string // the variable that is computed from it
	FromModel         bool   // it holds a variable to a model's output
}

// ElementFinding is one element at the design.
type ElementFinding struct {
	Sense     spec.Sense
	Objective float64   // its term of the sum to minimize
	Outputs   []float64 // nil unless its model ran at the design, and its worker tells them
}

// Baseline is the design from which a solve began.
type Baseline struct {
	Design     []float64
	Objective  float64 // with the user's sign
	Consistent bool    // its computed variables agree with their equalities
	Feasible   bool    // its other constraints hold
}

// LinkFinding is a linked variable on one edge of the hierarchy.
type LinkFinding struct {
	Variable, Parent, Child              string
	Target, Response, Multiplier, Weight float64
}

// Design returns the value of each variable, in the hierarchy's order.
func (f *Findings) Design() []float64 {
	design := make([]float64, len(f.Variables))
	for v, variable := range f.Variables {
		design[v] = variable.Value
	}
	return design
}

// Search says what was shown of the choices.
type Search string

// An optimum of the choices is one of these.
const (
	Exhausted  Search = "exhausted"
	Neighbours Search = "neighbours"
)
