// Package solves holds the solves of one run, and the plans that choose them.
package solves

import (
	"slices"

	"github.com/cascade/cascade/internal/checkpoint"
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/discrete"
	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/coordination/surrogate"
	"github.com/cascade/cascade/internal/coordination/verify"
)

// Plan chooses the solves of a run, as several starts, a sweep or a branching
// would. It keeps no state: all that it knows is in the solves so far.
type Plan interface {
	// Next is called when every solve has ended, and at first with none. It
	// returns the jobs to solve side by side, or none to end the run.
	Next(ended []coordination.Solve) []coordination.Job
	// Leader returns the solve that the run reports. Some may not have ended.
	Leader(solves []coordination.Solve) coordination.Solve
}

// Single is the plan of one solve, of the problem as it stands.
type Single struct{}

// Next implements Plan.
func (Single) Next(ended []coordination.Solve) []coordination.Job {
	if len(ended) > 0 {
		return nil
	}
	return []coordination.Job{{}}
}

// Leader implements Plan. A later solve began from a better design.
func (Single) Leader(solves []coordination.Solve) coordination.Solve {
	for _, s := range slices.Backward(solves[1:]) {
		if s.Best() != nil {
			return s
		}
	}
	return solves[0]
}

// Run is the Stepper of all the solves of one run. Their calls go out together, so they share
// the workers, the caches and a checkpoint.
type Run struct {
	coordination.Mailbox
	hierarchy *coordination.Hierarchy
	settings  coordination.Settings
	plan      Plan
	solves    []coordination.Solve

	active []coordination.Solve // those whose tasks are under way
	step   coordination.Step
}

// New begins a run.
func New(h *coordination.Hierarchy, s coordination.Settings, plan Plan) *Run {
	r := &Run{hierarchy: h, settings: s, plan: plan}
	r.extend()
	return r
}

// newSolve picks the kind of solve that the problem needs.
func (r *Run) newSolve(job coordination.Job) coordination.Solve {
	switch course := coordination.NewCourse(r.hierarchy.With(job), r.settings, job); {
	case course.HasChoices:
		return discrete.New(course)
	case course.Fitted():
		return surrogate.New(course)
	default:
		return verify.New(course)
	}
}

func (r *Run) extend() {
	for _, job := range r.plan.Next(r.solves) {
		r.solves = append(r.solves, r.newSolve(job))
	}
}

// Next implements coordination.Stepper.
func (r *Run) Next() coordination.Step {
	if replies, all := r.Collect(); all {
		if coordination.Relay(r.active, replies); r.Ended() {
			r.extend()
		}
	}
	if r.Ended() {
		return r.Leader().Next()
	}
	if r.IsEmpty() {
		r.active = r.due()
		r.step = coordination.Join(r.active)
		r.Post(r.step.Tasks)
	}
	r.step.Tasks = r.Waiting()
	return r.step
}

// due returns the solves whose calls go out next. Those that only ask the fits go
// first, so that no solve waits for another's models with work of its own undone.
func (r *Run) due() []coordination.Solve {
	open := slices.DeleteFunc(slices.Clone(r.solves), func(s coordination.Solve) bool { return s.State().Ended() })
	if free := slices.DeleteFunc(slices.Clone(open), func(s coordination.Solve) bool { return !s.Next().Free }); len(free) > 0 {
		return free
	}
	return open
}

// mostRefutations is how often a verdict may be refuted by a design that was run, before the run gives up.
const mostRefutations = 3

const goesOnFromRun coordination.Decision = "goes on from a design that was run, and refutes its verdict"

// GoOnFrom gives an ended run one more solve, and reports whether it may have one.
func (r *Run) GoOnFrom(f *coordination.Findings) bool {
	if len(slices.DeleteFunc(slices.Clone(r.solves), func(s coordination.Solve) bool { return !s.State().Job.Again })) >= mostRefutations {
		return false
	}
	if slices.ContainsFunc(r.solves, func(s coordination.Solve) bool {
		return s.State().Job.Again && slices.Equal(s.State().Job.Start, f.Design())
	}) {
		return false
	}
	s := r.newSolve(coordination.Job{Start: f.Design(), Again: true})
	s.State().Trace.Note(goesOnFromRun, "", coordination.Given("objective", f.Objective))
	r.solves = append(r.solves, s)
	return true
}

// Ended reports whether the plan is through.
func (r *Run) Ended() bool {
	return !slices.ContainsFunc(r.solves, func(s coordination.Solve) bool { return !s.State().Ended() })
}

// Leader returns the solve that the run reports.
func (r *Run) Leader() coordination.Solve { return r.plan.Leader(r.solves) }

// Best implements coordination.Stepper.
func (r *Run) Best() *coordination.Findings { return r.Leader().Best() }

// Baseline returns where the run's first solve began, or nil before that is evaluated.
func (r *Run) Baseline() *coordination.Baseline { return r.solves[0].State().First }

// Effort returns how often the solves have updated the links' multipliers, and how often another method has taken over from their strategy.
func (r *Run) Effort() (updates, takeovers int) {
	for _, s := range r.solves {
		c := s.State()
		switch takeovers += c.Takeovers; {
		case len(c.Links) == 0 || c.Strategy == coordination.Undecomposed:
		case c.Fitted() && !method.Of(c.Settings).SteersBySlopes:
			updates += c.Updates
		default:
			updates += s.Progress().Iterations
		}
	}
	return updates, takeovers
}

// TakeEvents returns the solves' decisions since the last call.
func (r *Run) TakeEvents() (all []coordination.Event) {
	for _, s := range r.solves {
		all = append(all, s.State().Trace.TakeEvents()...)
	}
	return all
}

// Store returns each solve as a checkpoint holds it. They share memory with the run.
func (r *Run) Store() ([]checkpoint.Solve, error) {
	stored := make([]checkpoint.Solve, len(r.solves))
	for i, s := range r.solves {
		var err error
		if stored[i], err = s.Store(); err != nil {
			return nil, err
		}
	}
	return stored, nil
}

// Restore puts a new run where a stored one was.
func (r *Run) Restore(stored []checkpoint.Solve) error {
	r.solves = nil
	for _, state := range stored {
		job, err := r.hierarchy.JobOf(state)
		if err != nil {
			return err
		}
		s := r.newSolve(job)
		if err := s.Restore(state); err != nil {
			return err
		}
		r.solves = append(r.solves, s)
	}
	return nil
}

// Reopen lets a restored run go on under a tolerance other than the one it was stored with.
func (r *Run) Reopen() {
	for _, s := range r.solves {
		if s.State().Surveyed() {
			s.Reopen()
		}
	}
}
