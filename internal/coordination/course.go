package coordination

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/cascade/cascade/internal/checkpoint"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/record"
)

// Solve is a Stepper that a run can hold and store.
type Solve interface {
	Stepper
	// State returns what every kind of solve has.
	State() *Course
	// Progress is the solve as the elements last left it.
	Progress() Figures
	// Measure is Best, but may evaluate the elements. It leaves the solve as it is.
	Measure(Ask) *Findings
	// Optimum returns the ended solve as a continuous one.
	Optimum() *Course
	// Working returns the continuous solve that stands for one which has not ended.
	Working() *Course
	// Reopen sets out again from the best design, as under another tolerance.
	Reopen()
	Store() (checkpoint.Solve, error)
	Restore(checkpoint.Solve) error
}

// Course is what every kind of solve has: its board, its opening, the round under way, and its end.
type Course struct {
	*Board
	*Mailbox
	schedule func() Schedule

	Phase     Phase
	Pending   Round // the tasks under way and, once there is one, the claim
	Computing computing
	Start     []float64 // with the computed variables; nil if there are none
	First     *Baseline // once the start has been evaluated
	Surveys   int
	Rounds    int  // counted only under Job.MostRounds
	Central   bool `stored:"Sharpened"` // central differences have replaced forward ones
	Warnings  []string
	Final     *Findings // set with the verdict, which is Pending.Claim

	TakenOverBy string // the method that is at work in place of the strategy, if any
	Takeovers   int    // so far. On fits, each is of one subproblem.
	Updates     int    // of a relaxation's multipliers, on fits
}

// BySQP names the SQP on the joined problem, where it takes over from a strategy.
const BySQP = "sqp"

// Phase is stored as its number, so new ones go last.
type Phase int

// Every solve opens with ComputingStart and Surveying. Checking, Polling and Restarting follow a strategy's claim.
const (
	Surveying Phase = iota
	Solving
	Checking
	ComputingStart
	Restarting
	Polling
)

// NewCourse begins a solve of a hierarchy that is under the job's start and bounds already.
func NewCourse(h *Hierarchy, s Settings, job Job) *Course {
	if job.Undecomposed {
		s.Strategy = Undecomposed
	}
	c := &Course{Board: &Board{Hierarchy: h, Position: new(Position), Settings: s, Job: job, Whole: WholeProgram(h)}, Mailbox: new(Mailbox)}
	c.schedule = sync.OnceValue(c.computedSchedule)
	c.Reset()
	return c
}

// State implements Solve.
func (c *Course) State() *Course { return c }

// Optimum implements Solve.
func (c *Course) Optimum() *Course { return c }

// Working implements Solve.
func (c *Course) Working() *Course { return c }

// Ended reports whether the solve has its verdict.
func (c *Course) Ended() bool { return c.Final != nil }

// End gives the solve its verdict.
func (c *Course) End(claim Claim, f *Findings) { c.Pending, c.Final = Round{Claim: &claim}, f }

// Surveyed reports whether the start has been evaluated.
func (c *Course) Surveyed() bool { return len(c.Points) > 0 }

// Proceed is Stepper.Next for a solve whose advance takes the replies to Pending, and sets the next.
func (c *Course) Proceed(advance func([]*element.Reply)) Step {
	if replies, all := c.Collect(); all && !c.failsAtStart(replies) {
		c.Refuted = false
		c.Remember(replies)
		advance(replies)
	}
	if c.Ended() {
		return Step{Ending: &Ending{*c.Pending.Claim, c.Final}}
	}
	if c.IsEmpty() {
		c.Post(c.FillIn(c.Pending))
	}
	free := c.Pending.Free || c.Job.OnFits
	return Step{Tasks: c.Waiting(), Free: free, IsRound: c.Phase == Solving && !free}
}

// SpendRound counts a round. It returns a claim once the job has had its share.
func (c *Course) SpendRound() *Claim {
	if c.Job.MostRounds == 0 {
		return nil
	}
	if c.Rounds++; c.Rounds <= c.Job.MostRounds {
		return nil
	}
	return &Claim{Status: Stalled, Reason: fmt.Sprintf("it did not converge in %d rounds", c.Job.MostRounds)}
}

// FillIn adds what is the same in every strategy's requests.
func (c *Course) FillIn(r Round) []Task {
	tasks, free := slices.Clone(r.Tasks), r.Free || c.Job.OnFits
	for t := range tasks {
		part, request := &c.Parts[tasks[t].Element], &tasks[t].Request
		request.Fingerprint, request.Derivatives, request.OnFits = part.Fingerprint, c.Derivatives, free
		request.Purpose = cmp.Or(r.Purpose, c.purpose())
		tasks[t].Spare = c.Job.Spare && !c.Surveyed()
		if len(request.Lower) == 0 {
			request.Lower, request.Upper = part.Lower, part.Upper
		}
		if part.Fitted {
			lesson := element.Lesson{Action: element.Try}
			if request.Lesson != nil {
				lesson = *request.Lesson
			} else if free {
				lesson.Action = element.Predict
			}
			lesson.Memory, request.Lesson = c.Memories[tasks[t].Element], &lesson
		}
		if !c.Surveyed() && c.Job.Last != nil {
			request.Last = c.Job.Last[tasks[t].Element]
		} else if c.Surveyed() && request.Last == nil {
			request.Last = c.Points[tasks[t].Element]
			if c.Central && request.Last.GradientError > 0 {
				request.Derivatives = element.Central
			}
		}
	}
	return tasks
}

// Reset puts every variable at its start.
func (c *Course) Reset() {
	*c = Course{Board: c.Board, Mailbox: c.Mailbox, schedule: c.schedule}
	*c.Position = Position{
		Design: c.StartingDesign(), Multipliers: make([]float64, len(c.Links)), Weights: make([]float64, len(c.Links)),
		Outcomes: make([]element.Outcome, len(c.Parts)), Optimality: math.NaN(),
	}
	if c.Fitted() {
		c.Memories, c.Notes = make([][]byte, len(c.Parts)), make([][]string, len(c.Parts))
		for i, part := range c.Parts {
			c.Memories[i] = part.Memory
		}
	}
	if c.beginSurvey(); len(c.schedule().Steps) > 0 {
		c.Phase, c.Pending = ComputingStart, c.computeRound()
	}
}

// Remember keeps what the fitted elements have learnt.
func (c *Course) Remember(replies []*element.Reply) {
	for t, reply := range replies {
		if i := c.Pending.Tasks[t].Element; c.Parts[i].Fitted && reply.Learnt != nil {
			c.Memories[i], c.Notes[i] = reply.Learnt.Memory, reply.Learnt.Notes
		}
	}
}

// failsAtStart ends the solve if one of the replies is a StartFailed.
func (c *Course) failsAtStart(replies []*element.Reply) bool {
	t := slices.IndexFunc(replies, func(r *element.Reply) bool { return r.Point == nil })
	if t < 0 {
		return false
	}
	c.End(Claim{Status: Failed, Reason: replies[t].LastFailure}, c.Unknown())
	return true
}

// ValueTasks asks some parts for their values at a design, which takes at most one run of each model.
func (c *Course) ValueTasks(design []float64, parts []int) []Task {
	var r Round
	for _, i := range parts {
		r.Tasks = append(r.Tasks, Task{Element: i, Request: element.Request{
			Start: c.OfPart(i, design), Scale: c.OfPart(i, c.Scales.Current), Tolerance: c.Tolerance, ValuesOnly: true,
		}})
	}
	return c.FillIn(r)
}

// Evaluated reports whether a reply has the values at x. An older worker moves off a point that fails.
func Evaluated(reply *element.Reply, x []float64) bool {
	return reply.Outcome != element.Unusable && slices.Equal(reply.Point.X, x)
}

func (c *Course) purpose() record.Purpose {
	switch {
	case c.Phase == Restarting:
		return record.Restart
	case c.Phase == Polling:
		return record.Poll
	case !c.Opening():
		return record.Trial
	case c.Job.Last != nil:
		return record.Neighbour
	}
	return record.Start
}
