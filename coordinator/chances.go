package coordinator

import (
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/reliability"
)

// ScatterResult is what scatter does to the design as a whole.
type ScatterResult struct {
	// YieldError is the standard error of Result.Yield.
	YieldError Number `json:"yield_error"`
	// NominalObjective is that of the best design which ignores the scatter, where the run has found one.
	NominalObjective *Number `json:"nominal_objective,omitempty"`
	// Prices holds, for each name that scatters, the optimal objective's change for each 1% by which its spread grows.
	Prices map[string]Number `json:"prices,omitempty"`
}

// Distribution is that of a constraint's Value under scatter, in bins of one width. The constraint fails above 0.
type Distribution struct {
	From   Number   `json:"from"`
	To     Number   `json:"to"`
	Shares []Number `json:"shares"`
}

const ignoresScatter = "the design is that of the solve at the means, and takes no account of the scatter"

// addChances says what scatter does to the design of the findings.
func (d *driver) addChances(r *Result, f *coordination.Findings) {
	o := d.scatter.latest
	if o == nil || o.Findings != f {
		if d.isShapedByScatter() && d.solves != nil {
			r.Warnings = append(r.Warnings, ignoresScatter)
		}
		return
	}
	r.Yield, r.Scatter = new(Number(o.Chances.Yield)), &ScatterResult{YieldError: Number(o.Chances.YieldError)}
	if n := d.scatter.nominal; n != nil && d.isShapedByScatter() && (n.Claim.Status == coordination.Converged || n.Claim.Status == coordination.Stalled) && n.Feasible() {
		r.Scatter.NominalObjective = known(n.Findings.Objective)
	}
	const percent = 0.01
	r.Scatter.Prices = numbers(o.Chances.Prices, percent)
	for name, chance := range o.Chances.Limits {
		entry := r.Elements[name.Element].Constraints[name.Constraint]
		entry.addChance(chance)
		r.Elements[name.Element].Constraints[name.Constraint] = entry
		if len(chance.Importance) > 0 {
			if r.Importance == nil {
				r.Importance = map[string]map[string]Number{}
			}
			r.Importance[name.Element+"."+name.Constraint] = numbers(chance.Importance, 1)
		}
	}
}

func (c *ConstraintResult) addChance(chance reliability.Chance) {
	c.FailureProbability, c.ProbabilityError = known(chance.Failure), known(chance.Error)
	if chance.Allowed > 0 {
		c.AllowedProbability = known(chance.Allowed)
	}
	if h := chance.Histogram; h != nil {
		c.Distribution = &Distribution{From: Number(h.From), To: Number(h.To), Shares: make([]Number, len(h.Shares))}
		for i, share := range h.Shares {
			c.Distribution.Shares[i] = Number(float32(share))
		}
	}
}

func numbers(values map[string]float64, factor float64) (all map[string]Number) {
	for name, value := range values {
		if all == nil {
			all = make(map[string]Number, len(values))
		}
		all[name] = Number(factor * value)
	}
	return all
}
