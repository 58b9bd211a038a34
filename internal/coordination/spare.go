package coordination

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// A spare solve is one of many, so it may end without a design while the run goes on.

// StartFailed stands in for the reply to a spare task whose start could not be evaluated.
func StartFailed(cause error) *element.Reply {
	return &element.Reply{Outcome: element.Unusable, LastFailure: cause.Error()}
}

// failsAtStart ends the solve if one of the replies is a StartFailed.
func (m *Machine) failsAtStart(replies []*element.Reply) bool {
	t := slices.IndexFunc(replies, func(r *element.Reply) bool { return r.Point == nil })
	if t < 0 {
		return false
	}
	m.Pending, m.Final = round{Claim: &Claim{Status: Failed, Reason: replies[t].LastFailure}}, m.unknown()
	return true
}

// unknown reports a design of which nothing has been measured.
func (m *Machine) unknown() *Findings {
	nan := math.NaN()
	f := &Findings{Figures: Figures{Objective: nan, Inconsistency: nan, Violation: nan, Optimality: nan}, Tolerance: m.Tolerance, Uncertainty: nan}
	for v, variable := range m.variables {
		f.Variables = append(f.Variables, VariableFinding{Variable: variable, Value: m.Design[v]})
	}
	return f
}

// spendRound counts the pending round. It claims a stall in its place once a spare solve has had its share.
func (m *Machine) spendRound() {
	if m.job.MostRounds == 0 || m.Pending.Claim != nil || !m.isRound() {
		return
	}
	if m.Rounds++; m.Rounds > m.job.MostRounds {
		m.stop(Claim{Status: Stalled, Reason: fmt.Sprintf("it did not converge in %d rounds", m.job.MostRounds)})
	}
}

// stop makes a claim in the place of the strategy. A fitted design has been run already, and needs no check.
func (m *Machine) stop(claim Claim) {
	m.Pending = round{Claim: &claim}
	if m.fitted() {
		m.Final = m.Estimate()
	}
}

// inheritedScales are the first scales of a solve whose job has Sizes.
func (m *Machine) inheritedScales(given []float64) sqp.Scales {
	sizes := make([]float64, len(given))
	for v, variable := range m.variables {
		size := max(math.Abs(m.Design[v]), m.job.Sizes[v])
		if variable.Lower < variable.Upper {
			size = min(size, variable.Upper-variable.Lower)
		}
		sizes[v] = cmp.Or(given[v], size)
	}
	scales := sqp.EstimateScales(&m.whole.Problem, m.whole.join(m.Design, m.Points, nil), sizes)
	for v := range given {
		scales.Given[v] = given[v] > 0
	}
	return scales
}

// outcome is how a solve ended.
type outcome struct {
	Claim    Claim
	Findings *Findings
}

// outcome doubts a runaway that has left the constraints behind. Among many solves, some go astray.
func (m *Machine) outcome() outcome {
	const astray = 1e-2
	if m.Pending.Claim.Status == Unbounded && m.Final.Violation > astray {
		return outcome{Claim{Status: Stalled, Reason: "the iteration diverged"}, m.Final}
	}
	return outcome{*m.Pending.Claim, m.Final}
}

func (o outcome) feasible() bool {
	return o.Claim.Status == Converged || o.Findings.Violation <= o.Findings.Tolerance
}

// margin is the difference in the objective that means nothing.
func (f *Findings) margin() float64 {
	if margin := f.Tolerance * math.Abs(f.Objective); !(f.Uncertainty > margin) {
		return margin
	}
	return f.Uncertainty
}

// outranks reports whether o is the better answer. Between equals, one that has been checked wins.
func (o outcome) outranks(other outcome, sign float64) bool {
	a, b := o.Findings, other.Findings
	switch {
	case other.Claim.Status == Unbounded:
		return o.undercuts(other, sign)
	case o.Claim.Status == Unbounded:
		return !other.undercuts(o, sign)
	case o.feasible() != other.feasible():
		return o.feasible()
	case !o.feasible():
		return a.Violation < b.Violation || math.IsNaN(b.Violation) && !math.IsNaN(a.Violation)
	}
	// An unchecked design may owe a little of its gain to its violations.
	const doubt = 100
	gain := sign * (b.Objective - a.Objective)
	switch checked, otherChecked := o.Claim.Status == Converged, other.Claim.Status == Converged; {
	case checked && !otherChecked:
		return gain >= -doubt*a.margin()
	case otherChecked && !checked:
		return gain > doubt*b.margin()
	}
	return gain > 0
}

// undercuts reports whether o is clearly better than where a runaway has got to, which may only be a plateau.
func (o outcome) undercuts(runaway outcome, sign float64) bool {
	return o.feasible() && sign*(runaway.Findings.Objective-o.Findings.Objective) > o.Findings.margin()
}

func (f *Findings) design() []float64 {
	design := make([]float64, len(f.Variables))
	for v, variable := range f.Variables {
		design[v] = variable.Value
	}
	return design
}
