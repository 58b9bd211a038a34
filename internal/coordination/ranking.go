package coordination

import "math"

// Ending is how a solve ended.
type Ending struct {
	Claim    Claim
	Findings *Findings
}

// Ending doubts a runaway that has left the constraints behind. Among many solves, some go astray.
func (c *Course) Ending() Ending {
	const astray = 1e-2
	if c.Pending.Claim.Status == Unbounded && c.Final.Violation > astray {
		return Ending{Claim{Status: Stalled, Reason: "the iteration diverged"}, c.Final}
	}
	return Ending{*c.Pending.Claim, c.Final}
}

// Feasible reports whether the design meets its constraints, within its tolerance.
func (f *Findings) Feasible() bool { return f.Violation <= f.Tolerance }

// Beats is the one rule for which of two designs is the better answer. A feasible design beats an infeasible one, and
// of two infeasible ones the less violated wins. Otherwise f must gain more than the margin, which
// says how much its rival is preferred: for being checked, or only for having come first.
func (f *Findings) Beats(rival *Findings, margin float64) bool {
	switch {
	case f.Feasible() != rival.Feasible():
		return f.Feasible()
	case !f.Feasible():
		return f.Violation < rival.Violation || math.IsNaN(rival.Violation) && !math.IsNaN(f.Violation)
	}
	return f.GainOver(rival) > margin
}

// GainOver is by how much f's objective is the better one.
func (f *Findings) GainOver(rival *Findings) float64 {
	if f.Maximized || rival.Maximized {
		return f.Objective - rival.Objective
	}
	return rival.Objective - f.Objective
}

// Feasible reports whether the ending's design is.
func (o Ending) Feasible() bool { return o.Claim.Status == Converged || o.Findings.Feasible() }

// Margin is the difference in the objective that means nothing.
func (f *Findings) Margin() float64 {
	if margin := f.Tolerance * math.Abs(f.Objective); !(f.Uncertainty > margin) {
		return margin
	}
	return f.Uncertainty
}

// Outranks is Beats for the ends of two solves. Between equals, one that has been checked wins.
func (o Ending) Outranks(other Ending) bool {
	const unchecked = 100 // margins, as such a design may owe a little of its gain to its violations
	margin := 0.0
	switch checked, otherChecked := o.Claim.Status == Converged, other.Claim.Status == Converged; {
	case other.Claim.Status == Unbounded:
		return o.undercuts(other)
	case o.Claim.Status == Unbounded:
		return !other.undercuts(o)
	case checked && !otherChecked:
		margin = math.Nextafter(-unchecked*o.Findings.Margin(), math.Inf(-1))
	case otherChecked && !checked:
		margin = unchecked * other.Findings.Margin()
	}
	return o.Findings.Beats(other.Findings, margin)
}

// undercuts reports whether o is clearly better than where a runaway has got to, which may only be a plateau.
func (o Ending) undercuts(runaway Ending) bool {
	return o.Feasible() && o.Findings.GainOver(runaway.Findings) > o.Findings.Margin()
}
