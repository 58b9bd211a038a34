package coordinator

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
)

// ending is why a run ended: a solve's verdict, or a cause from outside.
type ending struct {
	Status    Status
	Reason    string
	Conflicts []string
}

// result puts a run into the user's terms. The findings are nil before the start is evaluated.
func (d *driver) result(why ending, f *coordination.Findings) *Result {
	unknown := Number(math.NaN())
	r := &Result{
		Format: resultFormat, Problem: d.problem.Name, Strategy: d.settings.Strategy,
		Status: why.Status, Message: why.Reason, Conflicts: why.Conflicts, Warnings: slices.Concat(d.problem.Warnings, d.warnings, d.ledger.Warnings),
		Objective: unknown, ObjectiveUncertainty: unknown, MaxInconsistency: unknown, MaxViolation: unknown, Optimality: unknown,
		Tolerance: Number(d.settings.Tolerance), Rounds: d.ledger.Rounds, Seconds: d.seconds(),
		Variables: map[string]Number{}, Elements: make(map[string]ElementResult, len(d.problem.Elements)), Links: []LinkResult{},
	}
	d.addCosts(r)
	d.addMethod(r, f)
	r.addParameters(d.problem)
	if f == nil {
		for _, v := range d.problem.Variables {
			if !v.IsListed() {
				continue
			}
			r.Variables[v.Name] = Number(v.Start)
			r.Bounds = append(r.Bounds, BoundsResult{Variable: v.Name, Lower: Number(v.Lower), Upper: Number(v.Upper), Unit: v.Unit})
		}
		r.Choices = startingRows(d.problem.Variables)
		return r
	}
	r.Choices, r.Search = choicesOf(f), string(f.Search)
	r.addFigures(f)
	r.addDesign(f)
	r.addReadings(d.problem, f)
	d.addChances(r, f)
	if d.solves != nil { // which an evaluation has not
		r.addStart(d.problem, d.solves.Baseline(), f)
		d.addOptima(r)
	}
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
		d.addRuns(&entry, i)
		r.Runs, r.ReusedRuns = r.Runs+entry.Runs, r.ReusedRuns+entry.ReusedRuns
		if e.Parent >= 0 && !d.problem.Elements[e.Parent].Implied {
			entry.Parent = d.problem.Elements[e.Parent].Name
		}
		r.Elements[e.Name] = entry
	}
}

func (r *Result) addFigures(f *coordination.Findings) {
	r.Iterations, r.Warnings = f.Iterations, append(r.Warnings, f.Warnings...)
	r.Objective, r.ObjectiveUncertainty, r.Tolerance = Number(f.Objective), Number(f.Uncertainty), Number(f.Tolerance)
	r.MaxInconsistency, r.MaxViolation, r.Optimality = Number(f.Inconsistency), Number(f.Violation), Number(f.Optimality)
	switch r.Status {
	case Converged:
		r.Message = f.Evidence
	case Settled, Limit, Stalled:
		r.Message = fmt.Sprintf("%s (%s)", r.Message, f.Evidence)
	case Infeasible, Unbounded, Failed, Interrupted, Feasible, Violated:
	}
}

func (r *Result) addDesign(f *coordination.Findings) {
	r.Variables = make(map[string]Number, len(f.Variables))
	r.Bounds, r.Links = slices.Grow(r.Bounds, len(f.Variables)), slices.Grow(r.Links, len(f.Links))
	for _, v := range f.Variables {
		if !v.IsListed() {
			continue
		}
		bounds := BoundsResult{Variable: v.Name, Lower: Number(v.Lower), Upper: Number(v.Upper), Unit: v.Unit, Computed: v.Computed}
		if v.AtLower {
			bounds.Active = "lower"
		} else if v.AtUpper {
			bounds.Active = "upper"
		}
		if bounds.Active != "" && v.Lower < v.Upper {
			bounds.Multiplier = known(v.Multiplier)
		}
		r.Variables[v.Name], r.Bounds = Number(v.Value), append(r.Bounds, bounds)
	}
	for _, c := range f.Constraints {
		entry := ConstraintResult{
			Value: Number(c.Value), Multiplier: Number(c.Multiplier), Equality: c.Equality, Active: c.Active,
			Violated: c.Violated, Gives: c.Gives, Response: c.FromModel,
		}
		if piece, split := r.Elements[c.Element].Constraints[c.Name]; split {
			entry.Value, entry.Active = max(entry.Value, piece.Value), entry.Active || piece.Active
			entry.Multiplier, entry.Violated = entry.Multiplier+piece.Multiplier, entry.Violated || piece.Violated
		}
		r.Elements[c.Element].Constraints[c.Name] = entry
	}
	for _, l := range f.Links {
		if _, listed := r.Variables[l.Variable]; !listed {
			continue
		}
		r.Links = append(r.Links, LinkResult{
			Variable: l.Variable, Parent: l.Parent, Child: l.Child,
			Target: Number(l.Target), Response: Number(l.Response), Multiplier: Number(l.Multiplier), Weight: Number(l.Weight),
		})
	}
}
