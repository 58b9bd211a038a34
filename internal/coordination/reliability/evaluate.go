package reliability

import (
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
)

// Measure gives a design that is known at the means its chances, and its means and deviations. It changes no chosen variable.
func (s *System) Measure(host Host, settings coordination.Settings, nominal coordination.Ending, typical []float64) (*Outcome, error) {
	w, x, o := s.newWork(host, settings, slices.Clone(typical)), nominal.Findings.Design(), &Outcome{Ending: nominal, Chances: &Chances{Yield: 1}}
	if len(s.limits)+len(s.moments) == 0 {
		return o, nil
	}
	size := finestSample
	if s.Fitted() {
		if err := w.checkFits(x); err != nil {
			return nil, err
		}
		size = fineSample
	}
	w.size = size
	e, err := w.estimateAt(x, true)
	if err != nil {
		return nil, err
	}
	if o.Chances, o.Findings = w.chances(e), new(*nominal.Findings); len(s.moments) > 0 {
		err = w.restate(o.Findings, e)
	}
	return o, err
}

// restate puts into some findings the values that follow from the moments.
func (w *work) restate(f *coordination.Findings, e *estimate) error {
	points, err := w.runAt(e.x)
	if err != nil {
		return err
	}
	whole, violations := coordination.WholeProgram(w.free).Join(e.x, points, nil), w.violations(e, points)
	f.Variables, f.Constraints, f.Elements = slices.Clone(f.Variables), slices.Clone(f.Constraints), slices.Clone(f.Elements)
	f.Objective, f.Violation, f.Tolerance = w.Sign()*whole.Objective, w.violation(e, points), max(f.Tolerance, w.tolerance(e, points))
	for v := range f.Variables {
		f.Variables[v].Value = e.x[v]
	}
	for k := range f.Constraints {
		c := &f.Constraints[k]
		c.Value, c.Violated = whole.Constraints[c.Row], violations[c.Row] > f.Tolerance
		c.Active = c.Equality || c.Value >= -coordination.Clearly*f.Tolerance*e.rowSizes[c.Row]
	}
	for i, point := range points {
		f.Elements[i].Objective, f.Elements[i].Outputs = point.Objective, point.Outputs
	}
	return nil
}

// checkFits runs the models until fresh runs bear the fits out where each limit is reached, or show only noise.
func (w *work) checkFits(x []float64) error {
	const mostRounds, goodEfolds = 6, 0.2
	if err := (&search{work: w}).begin(x); err != nil {
		return err
	}
	for range mostRounds {
		e, err := w.estimateAt(x, true)
		if err != nil {
			return err
		}
		for _, l := range e.limits {
			if l.column >= 0 {
				l.aimAt(e.sample, 0)
			}
		}
		due := slices.DeleteFunc(w.subjectsOf(e, true), func(s subject) bool {
			c := w.checks[s.function]
			return c != nil && (!s.thorough || c.thorough && (c.isSpent() || len(c.misses) >= checkRuns && c.bound(s.efold) <= goodEfolds*s.efold))
		})
		if len(due) == 0 {
			return nil
		}
		if err = w.runChecks(x, due); err == nil {
			err = w.refit(x)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Judge marks the limits that fail too often among some findings, and names them. It warns of those that may.
func (c *Chances) Judge(f *coordination.Findings) (broken []string) {
	const unsure = 1.25
	for k, constraint := range f.Constraints {
		chance, name := c.Limits[LimitName{constraint.Element, constraint.Name}], constraint.Name+" of "+constraint.Element
		if k > 0 && f.Constraints[k-1].Name == constraint.Name && f.Constraints[k-1].Element == constraint.Element {
			continue
		} else if chance.failsTooOften() {
			f.Constraints[k].Violated = true
			broken = append(broken, fmt.Sprintf("%s fails with a chance of %.2g, where %.2g is allowed", name, chance.Failure, chance.Allowed))
		} else if chance.Allowed > 0 && chance.Failure+2*chance.Error > unsure*chance.Allowed {
			f.Warnings = append(f.Warnings, fmt.Sprintf("the chance that %s fails is %.2g ± %.1g, which does not confirm the allowed %.2g", name, chance.Failure, chance.Error, chance.Allowed))
		}
	}
	return broken
}
