package reliability

import (
	"fmt"
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/qp"
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// Outcome is a design under scatter.
type Outcome struct {
	coordination.Ending
	Chances *Chances
	Effort

	unsampled bool // a finer sample may yet bear the design out
	work      *work
	settled   settled
}

// Effort counts the updates of the links' multipliers in all cycles, and how often another method took over from the strategy.
type Effort struct{ Updates, Takeovers int }

// rarest is the least chance that a solve can confirm. No distribution is known that far out, either.
const rarest = 1e-10

// Solve seeks the best design that meets each reliability, from one that ignores the scatter.
func (s *System) Solve(host Host, settings coordination.Settings, start, typical []float64) (*Outcome, error) {
	w := s.newWork(host, settings, slices.Clone(typical))
	if s.Fitted() {
		return w.solveFitted(start)
	}
	return w.solveFormulas(start)
}

// show gives the host a design to report, should the work be cut short.
func (w *work) show(s settled, points []*element.Point) error {
	o := &Outcome{Ending: coordination.Ending{Findings: w.findings(s, points)}, Chances: w.chances(s.estimate), Effort: w.effort}
	w.markLimits(o.Findings, s, o.Chances)
	return w.host.Show(o)
}

// violation is the largest of the constraints at the means, free of units.
func (w *work) violation(e *estimate, points []*element.Point) float64 {
	return sqp.Largest(w.violations(e, points))
}

func (w *work) violations(e *estimate, points []*element.Point) []float64 {
	whole := coordination.WholeProgram(w.free)
	violations := whole.Join(e.x, points, nil).Constraints
	for k, value := range violations {
		violations[k] = qp.Excess(value, whole.Equality[k]) / e.rowSizes[k]
	}
	return violations
}

// tolerance is the run's, or else what the models' noise excuses.
func (w *work) tolerance(e *estimate, points []*element.Point) float64 {
	tolerance := w.settings.Tolerance
	for k, violation := range w.violations(e, points) {
		if !w.settings.Binding && violation > tolerance && violation*e.rowSizes[k] <= noisy*w.noise[1+k] {
			tolerance = coordination.RoundUp(violation)
		}
	}
	return tolerance
}

// findings puts a design, with its elements' real values, into the user's terms.
func (w *work) findings(s settled, points []*element.Point) *coordination.Findings {
	c, x := coordination.NewCourse(w.Hierarchy, w.settings, coordination.Job{}), s.estimate.x
	c.Design, c.Copies, c.Scales, c.Points = x, coordination.Spread(w.Hierarchy, x), sqp.NewScales(w.sizes(x)), slices.Clone(points)
	for i, point := range points {
		c.Points[i] = coordination.WithSlopes(point, s.points[i])
	}
	c.Job.Inner = true // the multipliers at the means do not say which variables are held
	c.Multipliers = c.LinkForces(c.Points, s.multipliers)
	doubt := w.doubtWorth(s) + 2*w.samplingWorth(s) + w.noise[0] + math.Abs(w.Sign()*s.Findings.Objective-s.whole.Objective)
	f := c.Findings(coordination.Assessment{
		Point: c.Whole.Join(x, c.Points, nil), Multipliers: s.reported, RowSizes: s.rowSizes, Tolerance: w.tolerance(s.estimate, points),
		Violation: w.violation(s.estimate, points), Optimality: math.NaN(), Uncertainty: doubt + settledShare*w.magnitude(s),
	})
	f.Iterations, f.Optimality, f.Search, f.TakenOverBy = s.Findings.Iterations, s.Findings.Optimality, s.Findings.Search, s.Findings.TakenOverBy
	if f.Search != "" && w.Fitted() {
		f.Search = coordination.Neighbours
	}
	for v, variable := range s.Findings.Variables {
		f.Variables[v].Multiplier = variable.Multiplier
	}
	for _, source := range slices.Concat(w.follow.Steps...) { // the scenarios take them up, so their prices at the means say nothing
		k := slices.IndexFunc(f.Constraints, func(c coordination.ConstraintFinding) bool { return c.Row == w.Parts[source.Part()].RowOf(source.Row) })
		f.Constraints[k].Multiplier = math.NaN()
	}
	f.Warnings = append(f.Warnings, slices.DeleteFunc(slices.Clone(s.Findings.Warnings), func(warning string) bool { return slices.Contains(f.Warnings, warning) })...)
	return f
}

// markLimits says which limits hold the design back, and which fail too often.
func (w *work) markLimits(f *coordination.Findings, s settled, chances *Chances) {
	for k, c := range f.Constraints {
		if chance, scatters := chances.Limits[LimitName{c.Element, c.Name}]; scatters {
			f.Constraints[k].Active = c.Active || s.reported[c.Row] > 0
			f.Constraints[k].Violated = c.Violated || chance.failsTooOften()
		}
	}
}

// verdict measures a design on a sample that has had no part in finding it.
func (w *work) verdict(s settled, points []*element.Point) (*Outcome, error) {
	if math.IsNaN(s.Findings.Objective) || s.Claim.Status == coordination.Unbounded {
		s.prices = nil
	}
	report, err := w.estimateAt(s.estimate.x, true)
	if err != nil {
		return nil, err
	}
	o := &Outcome{Ending: coordination.Ending{Claim: s.Claim, Findings: w.findings(s, points)}, Chances: w.chances(report), Effort: w.effort, work: w, settled: s}
	w.markLimits(o.Findings, s, o.Chances)
	if s.Claim.Status == coordination.Infeasible && w.Fitted() && !w.failsClearly(s) {
		o.Claim = coordination.Claim{Status: coordination.Stalled, Reason: "no design was found that meets each reliability, but the runs miss " +
			"their fits by too much to rule one out; make the models less noisy, or print more digits"}
	}
	if !s.isOptimal() {
		return o, nil
	}
	if reason := w.doubt(o, report); reason != "" {
		o.Claim = coordination.Claim{Status: coordination.Stalled, Reason: reason}
		return o, nil
	}
	o.Claim = coordination.Claim{Status: coordination.Converged}
	o.Findings.Evidence = w.evidence(o)
	if cost := w.doubtWorth(s) / w.magnitude(s); cost > 2*marginShare {
		o.Findings.Warnings = append(o.Findings.Warnings, w.marginCost(cost))
	}
	o.Chances.Prices, err = w.prices(s)
	return o, err
}

// failsClearly reports whether the search has come to rest at a design which fails by more than the fits could be off.
func (w *work) failsClearly(s settled) bool {
	return s.still && (w.violation(s.estimate, s.points) > coordination.RoughAccuracy || slices.ContainsFunc(s.limits, func(l *standing) bool {
		c := w.checks[l.function]
		return l.column >= 0 && (len(l.models) == 0 || c != nil && c.thorough && len(c.misses) >= checkRuns) && l.quantile > 2*c.bound(l.efold)
	}))
}

const (
	// roughEfolds is the scatter of the runs about the fits beyond which no margin can be trusted.
	roughEfolds = 1.0
	// mostFailing is the share of the checks at which a model may fail by chance.
	mostFailing = 0.25
	// mostDoubt is the share of the objective that the margins may cost an optimum.
	mostDoubt = 0.02
	// roughMoment is the share of its deviation to which a moment must be known.
	roughMoment = 0.1
)

// doubt says what could not be confirmed, if anything.
func (w *work) doubt(o *Outcome, report *estimate) string {
	s := o.settled
	for _, l := range report.limits {
		if l.allowed == 0 {
			continue
		}
		name, c, chance := w.nameOf(l.limit), w.checks[l.function], o.Chances.Limits[LimitName{w.Parts[l.part].Name, l.name}]
		switch {
		case l.allowed < rarest:
			return fmt.Sprintf("a chance of %.0e for %s is too rare to confirm; ask for a reliability of at most 1 - %.0e", l.allowed, name, rarest)
		case l.column < 0:
		case math.IsInf(l.quantile, 1):
			return fmt.Sprintf("%s has no value in more realizations than may fail, as where a loop runs away or a root is negative; keep the design clear of them", name)
		case c != nil && c.thorough && float64(c.failures) > mostFailing*float64(c.failures+len(c.misses)):
			return fmt.Sprintf("the chance that %s fails could not be confirmed, as a model fails in the realizations that decide it", name)
		case c != nil && c.thorough && c.rms() > roughEfolds*l.efold && s.prices[l.function]*w.margin(l) > marginShare*w.magnitude(s):
			return fmt.Sprintf("the chance that %s fails could not be confirmed: the runs miss their fit by %.2g, and the scatter's own effect is %.2g; "+
				"make the model less noisy, or print more digits", name, c.rms(), l.effect/l.radius())
		case chance.failsTooOften():
			o.unsampled = true
			return fmt.Sprintf("%s still fails with a chance of %.3g, where %.3g is allowed", name, chance.Failure, l.allowed)
		}
	}
	for _, m := range s.moments {
		if doubt := m.standardError + w.checks[m.function].bound(m.spread)/2; !(doubt <= roughMoment*m.spread) {
			o.unsampled = true
			return fmt.Sprintf("a mean() or std() of element %s could not be confirmed: it has no value in some realizations, a very long tail, or a noisy model", w.Parts[m.part].Name)
		}
	}
	if cost := w.doubtWorth(s) / w.magnitude(s); cost > mostDoubt {
		return w.marginCost(cost)
	}
	if !s.still || !o.Findings.Feasible() {
		return "the design and the points at which its limits fail do not settle together"
	}
	return ""
}

func (w *work) marginCost(share float64) string {
	cause := "the sample leaves the chances in some doubt, as when a limit can fail in very many ways"
	if w.Fitted() {
		cause = "the runs keep missing their fits, as where a model is noisy or has a kink within the scatter"
	}
	return fmt.Sprintf("%s; the design has a margin for that, which may cost %.2g%% of the objective", cause, 100*share)
}

func (w *work) evidence(o *Outcome) string {
	text := "each limit meets its reliability, by sampling"
	if !slices.ContainsFunc(w.limits, func(l *limit) bool { return l.allowed > 0 }) {
		text = "the means and deviations were sampled"
	}
	if w.Fitted() {
		text += " on fits that real runs have checked"
	}
	return text + "; " + o.Findings.Evidence
}
