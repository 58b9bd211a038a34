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
	Tolerance   float64
	Uncertainty float64 // how far the objective may be from the local optimum's; NaN if unknown
	Evidence    string  // each error beside the tolerance
	Variables   []VariableFinding
	Constraints []ConstraintFinding // the pieces of one constraint are neighbours
	Links       []LinkFinding
	Warnings    []string
}

// VariableFinding is a variable at the design.
type VariableFinding struct {
	spec.Variable
	Value            float64
	AtLower, AtUpper bool
}

// ConstraintFinding is a constraint at the design.
type ConstraintFinding struct {
	spec.Constraint
	Element           string
	Value, Multiplier float64
	Active            bool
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
	if !m.Surveyed() || m.Ended() || m.fitted() {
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
	case !m.Surveyed():
		return nil
	case m.fitted():
		return m.strategy.(*fitting).soFar()
	}
	return m.findings(m.estimate())
}

// Progress is the solve as the elements last left it.
func (m *Machine) Progress() Figures {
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
		Tolerance: a.tolerance, Uncertainty: a.uncertainty, Evidence: a.figures(a.tolerance), Warnings: slices.Concat(m.Warnings, m.remarks()),
	}
	if a.estimated {
		f.Warnings = append(f.Warnings, "the elements were not evaluated at this design: "+
			"its objective and constraints are extrapolated from their last points")
	}
	m.addDesign(f, a)
	if !m.method.undecomposed {
		m.addLinks(f)
	}
	return f
}

func (b *board) addDesign(f *Findings, a assessment) {
	near := min(10*f.Tolerance, 1e-3) // a bound or a constraint as close as this is active
	sizes := b.Scales.ForTests(&b.whole.Problem, b.Design)
	f.Variables = make([]VariableFinding, len(b.variables))
	for v, variable := range b.variables {
		x := b.Design[v]
		f.Variables[v] = VariableFinding{variable, x, x-variable.Lower <= near*sizes[v], variable.Upper-x <= near*sizes[v]}
	}
	rowSizes := b.whole.RowSizes(a.point, sizes)
	f.Constraints = make([]ConstraintFinding, 0, len(rowSizes))
	for _, part := range b.parts {
		for i, c := range part.Constraints {
			k := part.firstRow + i
			if part.Fitted && i == len(part.Constraints)-1 {
				break // the edge is not the user's constraint
			}
			value, within := a.point.Constraints[k], near
			if a.multipliers[k] > 0 { // noise may leave more slack than that
				within = max(near, 10*f.Tolerance)
			}
			f.Constraints = append(f.Constraints, ConstraintFinding{c, part.Name, value, a.multipliers[k], c.Equality || value >= -within*rowSizes[k]})
		}
	}
}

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
