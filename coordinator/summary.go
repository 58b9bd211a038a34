package coordinator

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// result puts a run into the user's terms. The assessment is nil before the start is evaluated.
func (d *driver) result(why claim, a *assessment) *Result {
	unknown := Number(math.NaN())
	r := &Result{
		Format: resultFormat, Problem: d.problem.Name, Strategy: d.settings.Strategy,
		Status: why.Status, Message: why.Reason, Conflicts: why.Conflicts, Warnings: slices.Clone(d.problem.Warnings),
		Objective: unknown, MaxInconsistency: unknown, MaxViolation: unknown, Optimality: unknown,
		Tolerance: Number(d.settings.Tolerance), Rounds: d.ledger.Rounds, Seconds: d.seconds(),
		Variables: map[string]Number{}, Elements: make(map[string]ElementResult, len(d.problem.Elements)), Links: []LinkResult{},
	}
	d.addCosts(r)
	m := d.machine
	if a == nil {
		for _, v := range d.problem.Variables {
			r.Variables[v.Name] = Number(v.Start)
			r.Bounds = append(r.Bounds, BoundsResult{Variable: v.Name, Lower: Number(v.Lower), Upper: Number(v.Upper), Unit: v.Unit})
		}
		return r
	}
	r.Iterations, r.Warnings = m.Iterations, append(r.Warnings, m.Warnings...)
	m.addFigures(r, *a)
	m.addDesign(r, *a)
	m.addLinks(r)
	return r
}

func (d *driver) addCosts(r *Result) {
	for i, e := range d.problem.Elements {
		c := d.ledger.Costs[i]
		r.Evaluations += c.Evaluations
		if e.Implied {
			continue
		}
		entry := ElementResult{
			Evaluations: c.Evaluations, FailedEvaluations: c.Failures, LastFailure: c.LastFailure,
			InexactSolves: c.Inexact, Seconds: c.Seconds, Constraints: map[string]ConstraintResult{},
		}
		if e.Parent >= 0 && !d.problem.Elements[e.Parent].Implied {
			entry.Parent = d.problem.Elements[e.Parent].Name
		}
		r.Elements[e.Name] = entry
	}
}

func (b *board) addFigures(r *Result, a assessment) {
	if b.Classic {
		a.inconsistency, a.violation = sqp.Largest(b.gaps(b.Copies)), 0
		for k, c := range a.point.Constraints {
			a.violation = max(a.violation, qp.Excess(c, b.whole.Equality[k]))
		}
	}
	r.Objective = Number(b.sign()*a.point.Objective + 0) // adding 0 turns -0 into 0
	r.MaxInconsistency, r.MaxViolation, r.Optimality = Number(a.inconsistency), Number(a.violation), Number(a.optimality)
	switch r.Status {
	case Converged:
		r.Message = a.figures(b.Tolerance)
	case Settled, Limit, Stalled:
		r.Message = fmt.Sprintf("%s (%s)", r.Message, a.figures(b.Tolerance))
	case Infeasible, Unbounded, Failed, Interrupted:
	}
	if a.estimated {
		r.Warnings = append(r.Warnings, "the elements were not evaluated at this design: "+
			"its objective and constraints are extrapolated from their last points")
	}
}

func (b *board) addDesign(r *Result, a assessment) {
	near := min(10*b.Tolerance, 1e-3)
	sizes := b.Scales.ForTests(&b.whole.Problem, b.Design)
	for v, variable := range b.variables {
		x := b.Design[v]
		bounds := BoundsResult{Variable: variable.Name, Lower: Number(variable.Lower), Upper: Number(variable.Upper), Unit: variable.Unit}
		if x-variable.Lower <= near*sizes[v] {
			bounds.Active = "lower"
		} else if variable.Upper-x <= near*sizes[v] {
			bounds.Active = "upper"
		}
		r.Variables[variable.Name], r.Bounds = Number(x), append(r.Bounds, bounds)
	}
	rowSizes := b.whole.RowSizes(a.point, sizes)
	for _, part := range b.parts {
		for i, c := range part.Constraints {
			k := part.firstRow + i
			value := a.point.Constraints[k]
			entry := ConstraintResult{
				Value: Number(value), Multiplier: Number(a.multipliers[k]),
				Equality: c.Equality, Active: c.Equality || value >= -near*rowSizes[k],
			}
			if piece, split := r.Elements[part.Name].Constraints[c.Name]; split {
				entry.Value, entry.Active = max(entry.Value, piece.Value), entry.Active || piece.Active
				entry.Multiplier += piece.Multiplier
			}
			r.Elements[part.Name].Constraints[c.Name] = entry
		}
	}
}

func (b *board) addLinks(r *Result) {
	if b.Strategy == allInOne.name {
		return
	}
	for k, l := range b.links {
		r.Links = append(r.Links, LinkResult{
			Variable: b.variables[l.variable].Name,
			Parent:   b.parts[b.copies[l.target].owner].Name, Child: b.parts[b.copies[l.response].owner].Name,
			Target: Number(b.Copies[l.target]), Response: Number(b.Copies[l.response]),
			Multiplier: Number(b.Multipliers[k]), Weight: Number(b.Weights[k]),
		})
	}
}
