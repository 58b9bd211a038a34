package coordination

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// Progress implements Solve.
func (c *Course) Progress() Figures {
	f := Figures{Iterations: c.Iterations, Optimality: c.Optimality, Objective: math.NaN(), Violation: math.NaN()}
	if c.Surveyed() {
		point := c.Whole.Join(c.Design, c.Points, nil)
		f.Objective, f.Violation = c.Sign()*point.Objective, c.Violation(point)
		f.Inconsistency = c.Inconsistency()
		if c.Classic {
			f.Inconsistency, f.Optimality = sqp.Largest(c.Gaps(c.Copies)), math.NaN()
		}
	}
	return f
}

// Extrapolated is the warning of findings whose assessment was estimated.
const Extrapolated = "the elements were not evaluated at this design: its objective and constraints are extrapolated from their last points"

// Findings puts the design, as it has been assessed, into the user's terms.
func (c *Course) Findings(a Assessment) *Findings {
	if c.Classic {
		a.Inconsistency, a.Violation = sqp.Largest(c.Gaps(c.Copies)), 0
		for k, value := range a.Point.Constraints {
			a.Violation = max(a.Violation, qp.Excess(value, c.Whole.Equality[k]))
		}
	}
	objective := c.Sign()*a.Point.Objective + 0 // adding 0 turns -0 into 0
	f := &Findings{
		Figures:   Figures{c.Iterations, objective, a.Inconsistency, a.Violation, a.Optimality},
		Maximized: c.Sign() < 0, Tolerance: a.Tolerance, Uncertainty: a.Uncertainty, Warnings: slices.Concat(c.warnings, c.Warnings, c.remarks()),
		TakenOverBy: c.TakenOverBy,
	}
	if a.Estimated {
		f.Warnings = append(f.Warnings, Extrapolated)
	}
	c.addDesign(f, a)
	f.Evidence = a.figures(c.worstConstraint(f, a))
	c.warnOfArbitrary(f, a)
	c.addElements(f, a)
	if c.Strategy != Undecomposed {
		c.addLinks(f)
	}
	return f
}

func (b *Board) addDesign(f *Findings, a Assessment) {
	const widest = 1e-3
	near := min(Clearly*f.Tolerance, widest) // a bound or a constraint as close as this is active
	sizes, forces := b.Scales.ForTests(&b.Whole.Problem, b.Design), b.BoundForces(a.Point, a.Multipliers)
	f.Variables = make([]VariableFinding, len(b.Variables))
	for v, variable := range b.Variables {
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
	for _, s := range b.GivenByEqualities() {
		f.Variables[s.Gives].Computed, gives[b.Parts[s.part].firstRow+s.Row] = true, b.Variables[s.Gives].Name
	}
	rowSizes := a.RowSizes
	if rowSizes == nil {
		rowSizes = b.Whole.RowSizes(a.Point, sizes)
	}
	violations := b.violations(a)
	f.Constraints = make([]ConstraintFinding, 0, len(rowSizes))
	for _, part := range b.Parts {
		first := len(f.Constraints)
		for i, c := range part.Constraints {
			k := part.firstRow + i
			if part.Fitted && i == len(part.Constraints)-1 {
				break // the edge is not the user's constraint
			}
			value, within := a.Point.Constraints[k], near
			if a.Multipliers[k] > 0 { // noise may leave more slack than that
				within = max(near, Clearly*f.Tolerance)
			}
			f.Constraints = append(f.Constraints, ConstraintFinding{
				Constraint: c, Element: part.Name, Value: value, Multiplier: a.Multipliers[k],
				Active: c.Equality || value >= -within*rowSizes[k], Violated: !(a.Violation <= a.Tolerance) && violations[k] > a.Tolerance, Row: k, Gives: gives[k],
			})
		}
		for _, c := range part.Computed {
			if first+c.Row < len(f.Constraints) {
				f.Constraints[first+c.Row].FromModel = c.FromModel
			}
		}
	}
}

// violations returns each row's. They agree with the assessment's largest.
func (b *Board) violations(a Assessment) []float64 {
	scaled := b.Whole.Violations(a.Point, b.Scales)
	for k, c := range a.Point.Constraints {
		switch excess := qp.Excess(c, b.Whole.Equality[k]); {
		case a.RowSizes != nil:
			scaled[k] = excess / a.RowSizes[k]
		case b.Classic:
			scaled[k] = excess
		}
	}
	return scaled
}

// worstConstraint says where the largest violation is, unless that is too small to care about.
func (b *Board) worstConstraint(f *Findings, a Assessment) (place string) {
	const negligible = 1e-6 // the default tolerance
	if !(a.Violation > min(negligible, a.Tolerance)) {
		return ""
	}
	violations, worst := b.violations(a), 0.0
	for _, c := range f.Constraints {
		if violations[c.Row] > worst {
			place, worst = fmt.Sprintf(" in constraint %s of %s", c.Name, c.Element), violations[c.Row]
		}
	}
	return place
}

// BoundForces is the Lagrangian's gradient, which only bounds can balance.
func (b *Board) BoundForces(at *sqp.Point, multipliers []float64) []float64 {
	forces := slices.Clone(at.Gradient)
	b.Whole.Jacobian.AddTransposedProduct(forces, at.Jacobian, multipliers)
	return forces
}

func (b *Board) addElements(f *Findings, a Assessment) {
	points := a.Points
	if points == nil {
		points = b.Points
	}
	f.Elements = make([]ElementFinding, len(points))
	for i, point := range points {
		if f.Elements[i] = (ElementFinding{b.Parts[i].Sense, point.Objective, point.Outputs}); a.Estimated {
			f.Elements[i].Objective, f.Elements[i].Outputs = math.NaN(), nil
		}
	}
	if at := a.Point; sqp.Finite(a.Uncertainty) {
		f.Optimum = &sqp.Point{X: at.X, Constraints: at.Constraints, Gradient: at.Gradient, Jacobian: at.Jacobian, Multipliers: a.Multipliers}
	}
}

// baseline measures the start, which has just been evaluated.
func (b *Board) baseline() *Baseline {
	const agreed = 1e-4 // as far as a comparison with the optimum needs
	point := b.Whole.Join(b.Design, b.Points, nil)
	first := &Baseline{Design: slices.Clone(b.Design), Objective: b.Sign()*point.Objective + 0, Consistent: true, Feasible: true}
	violations := b.Whole.Violations(point, b.Scales)
	for _, s := range b.GivenByEqualities() {
		k := b.Parts[s.part].firstRow + s.Row
		first.Consistent, violations[k] = first.Consistent && violations[k] <= agreed, 0
	}
	first.Feasible = sqp.Largest(violations) <= b.Tolerance
	return first
}

func (b *Board) addLinks(f *Findings) {
	f.Links = make([]LinkFinding, len(b.Links))
	for k, l := range b.Links {
		f.Links[k] = LinkFinding{
			Variable: b.Variables[l.Variable].Name,
			Parent:   b.Parts[b.CopyInfo[l.Target].Owner].Name, Child: b.Parts[b.CopyInfo[l.Response].Owner].Name,
			Target: b.Copies[l.Target], Response: b.Copies[l.Response], Multiplier: b.Multipliers[k], Weight: b.Weights[k],
		}
	}
}

// Unknown reports a design of which nothing has been measured.
func (c *Course) Unknown() *Findings {
	nan := math.NaN()
	f := &Findings{Figures: Figures{Objective: nan, Inconsistency: nan, Violation: nan, Optimality: nan}, Tolerance: c.Tolerance, Uncertainty: nan}
	for v, variable := range c.Variables {
		f.Variables = append(f.Variables, VariableFinding{Variable: variable, Value: c.Design[v]})
	}
	return f
}
