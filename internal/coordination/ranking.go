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

func (o Ending) Feasible() bool {
	return o.Claim.Status == Converged || o.Findings.Violation <= o.Findings.Tolerance
}

// Margin is the difference in the objective that means nothing.
func (f *Findings) Margin() float64 {
	if margin := f.Tolerance * math.Abs(f.Objective); !(f.Uncertainty > margin) {
		return margin
	}
	return f.Uncertainty
}

// Outranks reports whether o is the better answer. Between equals, one that has been checked wins.
func (o Ending) Outranks(other Ending, sign float64) bool {
	a, b := o.Findings, other.Findings
	switch {
	case other.Claim.Status == Unbounded:
		return o.undercuts(other, sign)
	case o.Claim.Status == Unbounded:
		return !other.undercuts(o, sign)
	case o.Feasible() != other.Feasible():
		return o.Feasible()
	case !o.Feasible():
		return a.Violation < b.Violation || math.IsNaN(b.Violation) && !math.IsNaN(a.Violation)
	}
	// An unchecked design may owe a little of its gain to its violations.
	const doubt = 100
	gain := sign * (b.Objective - a.Objective)
	switch checked, otherChecked := o.Claim.Status == Converged, other.Claim.Status == Converged; {
	case checked && !otherChecked:
		return gain >= -doubt*a.Margin()
	case otherChecked && !checked:
		return gain > doubt*b.Margin()
	}
	return gain > 0
}

// undercuts reports whether o is clearly better than where a runaway has got to, which may only be a plateau.
func (o Ending) undercuts(runaway Ending, sign float64) bool {
	return o.Feasible() && sign*(runaway.Findings.Objective-o.Findings.Objective) > o.Findings.Margin()
}
