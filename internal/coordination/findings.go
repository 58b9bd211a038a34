package coordination

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/qp"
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

// Verdict returns how an ended solve came out.
func (m *Machine) Verdict() (Claim, *Findings) { return *m.Pending.Claim, m.Final }

// Surveyed reports whether the start has been evaluated.
func (m *Machine) Surveyed() bool { return len(m.Points) > 0 }

// CheckTasks evaluates the present design, and leaves the solve as it is. There
// are none if the design has been run already.
func (m *Machine) CheckTasks() []Task {
	if !m.Surveyed() || m.Ended() || m.fitted() || m.chooser() != nil || m.Attempts.Best != nil {
		return nil
	}
	return m.complete(m.checkRound())
}

// Assess measures the present design from the replies to CheckTasks.
func (m *Machine) Assess(replies []*element.Reply) *Findings { return m.findings(m.assess(replies)) }

// Estimate stands in for Assess where the elements cannot be asked. It is nil
// before the start is evaluated.
func (m *Machine) Estimate() *Findings {
	switch {
	case m.Ended():
		return m.Final
	case m.chooser() != nil:
		return m.chooser().soFar()
	case !m.Surveyed():
		return nil
	case m.Attempts.Best != nil:
		return m.Attempts.Best
	case m.fitted():
		return m.strategy.(*fitting).soFar()
	}
	return m.findings(m.estimate())
}

// Progress is the solve as the elements last left it.
func (m *Machine) Progress() Figures {
	if c := m.chooser(); c != nil {
		return c.progress()
	}
	f := Figures{Iterations: m.Iterations, Optimality: m.Optimality, Objective: math.NaN(), Violation: math.NaN()}
	if m.Surveyed() {
		point := m.whole.join(m.Design, m.Points, nil)
		f.Objective, f.Violation = m.sign()*point.Objective, m.violation(point)
		f.Inconsistency = m.inconsistency()
		if m.Classic {
			f.Inconsistency, f.Optimality = sqp.Largest(m.gaps(m.Copies)), math.NaN()
		}
	}
	return f
}

func (m *Machine) findings(a assessment) *Findings {
	if m.Classic {
		a.inconsistency, a.violation = sqp.Largest(m.gaps(m.Copies)), 0
		for k, c := range a.point.Constraints {
			a.violation = max(a.violation, qp.Excess(c, m.whole.Equality[k]))
		}
	}
	objective := m.sign()*a.point.Objective + 0 // adding 0 turns -0 into 0
	f := &Findings{
		Figures:   Figures{m.Iterations, objective, a.inconsistency, a.violation, a.optimality},
		Maximized: m.sign() < 0, Tolerance: a.tolerance, Uncertainty: a.uncertainty, Evidence: a.figures(a.tolerance), Warnings: slices.Concat(m.warnings, m.Warnings, m.remarks()),
	}
	if a.estimated {
		f.Warnings = append(f.Warnings, "the elements were not evaluated at this design: "+
			"its objective and constraints are extrapolated from their last points")
	}
	m.addDesign(f, a)
	m.warnOfArbitrary(f, a)
	m.addElements(f, a)
	if !m.method.undecomposed {
		m.addLinks(f)
	}
	return f
}

func (b *board) addDesign(f *Findings, a assessment) {
	const widest = 1e-3
	near := min(clearly*f.Tolerance, widest) // a bound or a constraint as close as this is active
	sizes, forces := b.Scales.ForTests(&b.whole.Problem, b.Design), b.boundForces(a.point, a.multipliers)
	f.Variables = make([]VariableFinding, len(b.variables))
	for v, variable := range b.variables {
		x := b.Design[v]
		found := VariableFinding{Variable: variable, Value: x, AtLower: x-variable.Lower <= near*sizes[v], AtUpper: variable.Upper-x <= near*sizes[v]}
		if found.AtLower {
			found.Multiplier = max(forces[v], 0)
		} else if found.AtUpper {
			found.Multiplier = max(-forces[v], 0)
		}
		f.Variables[v] = found
	}
	gives := map[int]string{}
	for _, s := range b.givenByEqualities() {
		f.Variables[s.variable].Computed, gives[b.parts[s.part].firstRow+s.Row] = true, b.variables[s.variable].Name
	}
	rowSizes := a.rowSizes
	if rowSizes == nil {
		rowSizes = b.whole.RowSizes(a.point, sizes)
	}
	violated := b.violatedRows(a)
	f.Constraints = make([]ConstraintFinding, 0, len(rowSizes))
	for _, part := range b.parts {
		first := len(f.Constraints)
		for i, c := range part.Constraints {
			k := part.firstRow + i
			if part.Fitted && i == len(part.Constraints)-1 {
				break // the edge is not the user's constraint
			}
			value, within := a.point.Constraints[k], near
			if a.multipliers[k] > 0 { // noise may leave more slack than that
				within = max(near, clearly*f.Tolerance)
			}
			f.Constraints = append(f.Constraints, ConstraintFinding{
				Constraint: c, Element: part.Name, Value: value, Multiplier: a.multipliers[k],
				Active: c.Equality || value >= -within*rowSizes[k], Violated: violated[k], Row: k, Gives: gives[k],
			})
		}
		for _, c := range part.Computed {
			if first+c.Row < len(f.Constraints) {
				f.Constraints[first+c.Row].FromModel = c.FromModel
			}
		}
	}
}

// violatedRows agrees with the assessment's largest violation.
func (b *board) violatedRows(a assessment) []bool {
	violated := make([]bool, len(a.point.Constraints))
	if a.violation <= a.tolerance {
		return violated
	}
	scaled := b.whole.Violations(a.point, b.Scales)
	for k, c := range a.point.Constraints {
		switch excess := qp.Excess(c, b.whole.Equality[k]); {
		case a.rowSizes != nil:
			scaled[k] = excess / a.rowSizes[k]
		case b.Classic:
			scaled[k] = excess
		}
		violated[k] = scaled[k] > a.tolerance
	}
	return violated
}

// boundForces is the Lagrangian's gradient, which only bounds can balance.
func (b *board) boundForces(at *sqp.Point, multipliers []float64) []float64 {
	forces := slices.Clone(at.Gradient)
	b.whole.Jacobian.AddTransposedProduct(forces, at.Jacobian, multipliers)
	return forces
}

func (b *board) addElements(f *Findings, a assessment) {
	points := a.points
	if points == nil {
		points = b.Points
	}
	f.Elements = make([]ElementFinding, len(points))
	for i, point := range points {
		if f.Elements[i] = (ElementFinding{b.parts[i].Sense, point.Objective, point.Outputs}); a.estimated {
			f.Elements[i].Objective, f.Elements[i].Outputs = math.NaN(), nil
		}
	}
	if at := a.point; sqp.Finite(a.uncertainty) {
		f.Optimum = &sqp.Point{X: at.X, Constraints: at.Constraints, Gradient: at.Gradient, Jacobian: at.Jacobian, Multipliers: a.multipliers}
	}
}

// baseline measures the start, which has just been evaluated.
func (b *board) baseline() *Baseline {
	const agreed = 1e-4 // as far as a comparison with the optimum needs
	point := b.whole.join(b.Design, b.Points, nil)
	first := &Baseline{Design: slices.Clone(b.Design), Objective: b.sign()*point.Objective + 0, Consistent: true, Feasible: true}
	violations := b.whole.Violations(point, b.Scales)
	for _, s := range b.givenByEqualities() {
		k := b.parts[s.part].firstRow + s.Row
		first.Consistent, violations[k] = first.Consistent && violations[k] <= agreed, 0
	}
	first.Feasible = sqp.Largest(violations) <= b.Tolerance
	return first
}

// Baseline returns where the run's first solve began, or nil before that is evaluated.
func (r *Run) Baseline() *Baseline { return r.solves[0].First }

func (b *board) addLinks(f *Findings) {
	f.Links = make([]LinkFinding, len(b.links))
	for k, l := range b.links {
		f.Links[k] = LinkFinding{
			Variable: b.variables[l.variable].Name,
			Parent:   b.parts[b.copies[l.target].owner].Name, Child: b.parts[b.copies[l.response].owner].Name,
			Target: b.Copies[l.target], Response: b.Copies[l.response], Multiplier: b.Multipliers[k], Weight: b.Weights[k],
		}
	}
}
