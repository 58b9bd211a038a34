// Package incumbent keeps a run's answer from being worse than a design that was run. It joins the models'
// runs into designs (designs.go), and completes each without a run (complete.go). Before
// a cap on the runs is reached, it also spends the last ones on a feasible design (restoration.go).
package incumbent

import (
	"math"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/record"
)

// Search looks through the runs of a solve's models.
type Search struct {
	// Working has the slopes and scales by which the solve itself measures violations.
	Working *coordination.Course
	// Reported is the design that the solve would report, or nil.
	Reported *coordination.Findings
	Runs     [][]record.Entry // of each element
	// Ask makes calls that give the models' outputs, and so run nothing.
	Ask coordination.Ask
}

// Challenger is a design that was run, and beats the reported one.
type Challenger struct {
	*coordination.Findings
	// Confirms says that it gains no more than the reported design's uncertainty allows. Its findings then keep that one's verdict.
	Confirms bool
	// IsFarBetter says that it is worth another solve, after one that has stalled.
	IsFarBetter bool
}

const (
	// leastGain, as a share of the objective's magnitude, is more than the formulas' own solves leave.
	leastGain = 1e-9
	// A design gains within the verdict's uncertainty up to this many times that. The luckiest of many runs has more than two deviations.
	luck = 2
)

// Best returns the best feasible design that was run in every model, or nil if none beats the reported one.
func (s Search) Best(h *coordination.Hierarchy) *Challenger {
	c := newCompletion(h, s)
	best := s.Reported
	if best != nil && slices.ContainsFunc(best.Elements, func(e coordination.ElementFinding) bool { return math.IsNaN(e.Objective) }) {
		best = nil // it is only extrapolated
	}
	var winner *design
	// The second pass tries each run with the winner's other runs.
	for pass, around := 0, c.Design; pass < 2; pass, around = pass+1, winner.x {
		for d := range designs(h, s.Runs, around, pass == 0) {
			if c.isSpent() {
				break
			}
			if !c.complete(&d) {
				continue
			}
			if figures := c.figures(&d); figures.Feasible() && (best == nil || figures.Beats(best, leastGain*c.magnitude+c.priceOfViolations(&d))) {
				best, winner = figures, &d
			}
		}
		if winner == nil {
			return nil
		}
	}
	r := s.Reported
	confirms := r != nil && r.Feasible() && best.GainOver(r) <= luck*r.Uncertainty+coordination.Clearly*c.Tolerance*c.magnitude+c.priceOfViolations(winner)
	const far = 1e-2
	return &Challenger{c.findings(winner, confirms), confirms, r == nil || !r.Feasible() || best.GainOver(r) > far*c.magnitude}
}

// figures are just enough to rank a design.
func (c *completion) figures(d *design) *coordination.Findings {
	return &coordination.Findings{
		Figures: coordination.Figures{Objective: c.Sign() * d.point.Objective, Violation: c.Violation(d.point)}, Tolerance: c.Tolerance, Maximized: c.Sign() < 0,
	}
}

// priceOfViolations is what a design may have gained by using up the tolerance.
func (c *completion) priceOfViolations(d *design) (price float64) {
	for k, value := range d.point.Constraints {
		price += 2 * math.Abs(c.multipliers[k]) * qp.Excess(value, c.Whole.Equality[k])
	}
	return price
}

func (c *completion) findings(d *design, confirms bool) *coordination.Findings {
	nan, r := math.NaN(), c.search.Reported
	c.Design, c.Copies, c.Points = d.x, coordination.Spread(c.Hierarchy, d.x), d.points
	a := coordination.Assessment{
		Point: d.point, Violation: c.Violation(d.point), Tolerance: c.Tolerance,
		Multipliers: slices.Repeat([]float64{nan}, len(c.multipliers)), Optimality: nan, Uncertainty: nan,
	}
	if c.Multipliers = slices.Repeat([]float64{nan}, len(c.Links)); confirms {
		a.Multipliers, a.Optimality, a.Tolerance, a.Uncertainty = c.multipliers, r.Optimality, r.Tolerance, r.Uncertainty
		c.Multipliers, c.Weights = c.search.Working.Multipliers, c.search.Working.Weights
	}
	f := c.Findings(a)
	for v, variable := range f.Variables {
		if spec.IsDiscrete(variable.Variable) {
			f.Variables[v].AtLower, f.Variables[v].AtUpper, f.Variables[v].Multiplier = variable.Value == variable.Lower, variable.Value == variable.Upper, 0
		}
	}
	if r == nil {
		return f
	}
	f.Iterations, f.Warnings = r.Iterations, slices.DeleteFunc(slices.Clone(r.Warnings), func(w string) bool { return w == coordination.Extrapolated })
	if confirms {
		_, ofChoices, found := strings.Cut(r.Evidence, "; ")
		if f.Search = r.Search; found {
			f.Evidence += "; " + ofChoices
		}
	}
	return f
}
