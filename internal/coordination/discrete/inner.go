package discrete

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cascade/cascade/internal/checkpoint"
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/method"
	"github.com/cascade/cascade/internal/coordination/surrogate"
	"github.com/cascade/cascade/internal/coordination/verify"
	"github.com/cascade/cascade/internal/input/spec"
)

// member is an inner solve.
type member struct {
	solve  coordination.Solve
	course *coordination.Course
	fitted *surrogate.Solve // the solve again, if it runs models

	Job     coordination.Job
	Node    *node // for which it is made, if any
	Holds   bool  // its choice
	Retried bool
	Doubted bool // that was for a conflict
	Stored  *checkpoint.Solve
}

// crewSize is how many inner solves run side by side. It must not depend on the
// machine. More would share a round's wait, but solve nodes that a better design would have cut off.
const crewSize = 4

// fill starts as many of the waiting solves as there is room for.
func (c *Search) fill() {
	for len(c.Crew) < crewSize {
		if len(c.Queue) == 0 && !c.grow() {
			return
		} else if len(c.Queue) > 0 {
			m := c.Queue[0]
			m.Job.Spare, m.Job.MostRounds = true, method.Of(c.Settings).MaxRounds
			if !c.Fitted() || m.Job.OnFits {
				m.Job.MostRounds = mostInnerRounds
			}
			if m.Job.Sizes = c.Sizes; m.Job.OnFits {
				m.Job.Sizes = c.Scales.Typical
			}
			c.begin(m)
			if c.Fitted() {
				m.course.Memories, m.course.Notes = slices.Clone(c.Memories), slices.Clone(c.Notes)
			}
			c.Crew, c.Queue = append(c.Crew, m), c.Queue[1:]
		}
	}
}

// explain records how an inner solve has ended.
func (c *Search) explain(m *member) {
	if m.Job.OnFits {
		return
	}
	o, what := m.course.Ending(), "a relaxation"
	if m.Holds {
		what = "the choice " + c.choices.describe(m.Job.Start)
	}
	c.Trace.Note(endsInnerSolve, fmt.Sprintf("%s is %s", what, o.Claim.Status),
		coordination.Given("rounds", float64(m.course.Rounds)), coordination.Given("objective", o.Findings.Objective), coordination.Given("violation", o.Findings.Violation))
}

func (c *Search) begin(m *member) {
	if m.course = c.innerCourse(m.Job); m.course.Fitted() {
		m.fitted = surrogate.New(m.course)
		m.solve = m.fitted
	} else {
		m.solve = verify.New(m.course)
	}
}

// innerCourse gives the held choices their scales, and an undecomposed solve the catalogues' cuts.
func (c *Search) innerCourse(job coordination.Job) *coordination.Course {
	h := c.With(job)
	for v, variable := range c.Variables {
		if spec.IsDiscrete(variable) && job.Lower[v] == job.Upper[v] {
			h.Variables[v].Scale = heldScale(&variable, job.Lower[v], h.Fitted())
		}
	}
	if job.Undecomposed {
		h.Cuts = newChoices(h).cuts()
	}
	return coordination.NewCourse(h, c.Settings, job)
}

// Store implements coordination.Solve.
func (c *Search) Store() (checkpoint.Solve, error) {
	for _, m := range c.Crew {
		stored, err := m.solve.Store()
		if err != nil {
			return stored, err
		}
		m.Stored = &stored
	}
	state, err := checkpoint.Encode[checkpoint.Choosing](c)
	if err != nil {
		return checkpoint.Solve{}, err
	}
	return c.StoreCourse(state)
}

// Restore implements coordination.Solve.
func (c *Search) Restore(s checkpoint.Solve) error {
	err := errors.Join(c.RestoreCourse(s), checkpoint.Decode[checkpoint.Choosing](s.Strategy, c))
	for _, m := range c.Crew {
		if err == nil {
			err = c.restoreInner(m)
		}
	}
	return err
}

func (c *Search) restoreInner(m *member) (err error) {
	if m.Stored == nil {
		return coordination.ErrMisfit
	}
	if m.Job, err = c.JobOf(*m.Stored); err != nil || m.Job.Lower == nil || m.Job.Upper == nil {
		return coordination.ErrMisfit
	}
	c.begin(m)
	return m.solve.Restore(*m.Stored)
}
