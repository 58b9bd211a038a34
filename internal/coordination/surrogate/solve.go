// Package surrogate leads a solve whose models are known by fits, as a derivative-free trust-region method.
package surrogate

import (
	"errors"
	"slices"

	"github.com/cascade/cascade/internal/checkpoint"
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
)

// New returns the solve that takes a course.
func New(c *coordination.Course) *Solve { return &Solve{Course: c} }

// Next implements coordination.Stepper.
func (f *Solve) Next() coordination.Step {
	step := f.Proceed(f.advance)
	step.IsRound = step.IsRound && f.Stage != sampling && f.Trial.Retries == 0
	return step
}

func (f *Solve) advance(replies []*element.Reply) {
	if f.Opening() && !f.Open(replies) {
		return
	}
	if f.replies = replies; slices.ContainsFunc(replies, func(r *element.Reply) bool { return r.Learnt != nil && r.Learnt.Refitted }) {
		f.Trace.Note(dropsRuns, "")
		f.Radius, f.Content, f.Milestones = max(f.Radius, wideRadius), false, nil
		f.regainPatience()
	}
	switch f.Phase, f.Pending = coordination.Solving, f.next(); {
	case !f.Pending.Finite():
		f.End(coordination.Claim{Status: coordination.Stalled, Reason: "the iteration diverged"}, f.soFar())
	case !f.Ended() && !f.Pending.Free && f.Stage != sampling && f.Trial.Retries == 0:
		if claim := f.SpendRound(); claim != nil {
			f.End(*claim, f.soFar())
		}
	}
}

// Best implements coordination.Stepper.
func (f *Solve) Best() *coordination.Findings {
	if f.Ended() || !f.Surveyed() {
		return f.Final
	}
	return f.soFar()
}

// Measure implements coordination.Solve. The best design has been run already.
func (f *Solve) Measure(coordination.Ask) *coordination.Findings { return f.Best() }

// Store implements coordination.Solve.
func (f *Solve) Store() (checkpoint.Solve, error) {
	state, err := checkpoint.Encode[checkpoint.Fitting](f)
	if err != nil {
		return checkpoint.Solve{}, err
	}
	return f.StoreCourse(state)
}

// Restore implements coordination.Solve.
func (f *Solve) Restore(s checkpoint.Solve) error {
	return errors.Join(f.RestoreCourse(s), checkpoint.Decode[checkpoint.Fitting](s.Strategy, f))
}

// Prospect is where a solve is heading, by its fits. Its objectives are those to minimize.
type Prospect struct {
	Objective float64 // at the optimum of the fits
	Feasible  bool    // that optimum is, or else the design
	Misfit    float64 // what the violations at that optimum are worth
	Length    float64 // of the step to that optimum, in scales

	Gain, Regret, Noise, Negligible, Variation float64 // see assessment
}

// Prospect returns nil unless the solve has just chosen its next runs, from an optimum of the fits inside the trust region.
func (f *Solve) Prospect() *Prospect {
	o := f.assessment
	if f.Pending.Free || f.Trial.Retries > 0 || f.Stage != trying && f.Stage != improvingGeometry && f.Stage != confirming || !o.solved || o.misled || o.limited {
		return nil
	}
	return &Prospect{
		Objective: o.to.Objective, Feasible: o.reachable || o.feasible, Misfit: o.merit(o.to) - o.to.Objective, Length: o.length,
		Gain: o.gain, Regret: o.regret, Noise: o.noise, Negligible: o.negligible, Variation: o.variation,
	}
}

// GivenUp returns the verdict so far, if the solve has met no feasible design and is about to restart elsewhere.
func (f *Solve) GivenUp() *coordination.Ending {
	if f.Stage != restarting || f.WasFeasible {
		return nil
	}
	return &coordination.Ending{Claim: *f.Restarts.Claim, Findings: f.Restarts.Best}
}
