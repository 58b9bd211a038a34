package coordination

import (
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/numeric/cores"
)

// Stepper is a solve as its driver sees it. It never waits, and does no I/O.
type Stepper interface {
	// Next returns the tasks that lack a reply. Once all have one, it works out the next tasks, or the ending.
	Next() Step
	// Tell takes the reply to a task. Replies may come in any order.
	Tell(TaskID, *element.Reply)
	// Best reports the best design so far. It is nil before the start has been evaluated.
	Best() *Findings
}

// Step is the calls that may go out together, or else how the Stepper has ended.
type Step struct {
	Tasks  []Task
	Ending *Ending

	IsRound bool // tasks that only evaluate a start, check a claim or ask the fits are no round
	Free    bool // the tasks only ask the fits. The Stepper cannot be stored after them.
	// Fleeting tasks are cheaper to repeat than the Stepper is to store.
	Fleeting bool
}

// TaskID tells apart all the tasks of one Stepper.
type TaskID int

// Task is a call to one element.
type Task struct {
	ID      TaskID `stored:"-"`
	Element int
	Request element.Request
	Spare   bool // if it gives element.ErrStart, its reply is a StartFailed
}

// StartFailed stands in for the reply to a spare task whose start could not be evaluated.
func StartFailed(cause error) *element.Reply {
	return &element.Reply{Outcome: element.Unusable, LastFailure: cause.Error()}
}

// Ask makes calls side by side, and returns the replies in their order.
type Ask func([]Task) ([]*element.Reply, error)

// Mailbox numbers the tasks of one round after another, and puts their replies in order.
type Mailbox struct {
	next    TaskID
	tasks   []Task // nil between rounds
	replies []*element.Reply
	missing int
}

// Post begins a round, and takes over its tasks.
func (m *Mailbox) Post(tasks []Task) {
	m.tasks, m.replies, m.missing = tasks, make([]*element.Reply, len(tasks)), len(tasks)
	for t := range tasks {
		tasks[t].ID = m.next + TaskID(t)
	}
	m.next += TaskID(len(tasks))
}

// IsEmpty reports whether no round is under way.
func (m *Mailbox) IsEmpty() bool { return m.tasks == nil }

// Tell implements Stepper. It ignores a reply that comes twice, or belongs to an earlier round.
func (m *Mailbox) Tell(id TaskID, reply *element.Reply) {
	if t := len(m.tasks) - int(m.next-id); t >= 0 && t < len(m.tasks) && m.replies[t] == nil {
		m.replies[t] = reply
		m.missing--
	}
}

// Waiting returns the tasks that lack a reply.
func (m *Mailbox) Waiting() []Task {
	if m.missing == len(m.tasks) {
		return m.tasks
	}
	return slices.DeleteFunc(slices.Clone(m.tasks), func(t Task) bool { return m.replies[t.ID-m.tasks[0].ID] != nil })
}

// Collect ends the round and returns its replies, if all have come.
func (m *Mailbox) Collect() (replies []*element.Reply, all bool) {
	if m.IsEmpty() || m.missing > 0 {
		return nil, false
	}
	replies, m.tasks, m.replies = m.replies, nil, nil
	return replies, true
}

// Join returns the next steps of some solves as one.
func Join(solves []Solve) Step {
	all := Step{Fleeting: true}
	for _, s := range solves {
		step := s.Next()
		all.Tasks = append(all.Tasks, step.Tasks...)
		all.IsRound, all.Free, all.Fleeting = all.IsRound || step.IsRound, step.Free, all.Fleeting && step.Fleeting
	}
	return all
}

// Relay gives each solve its share of the replies to Join. They share nothing that changes, so they go on side by side.
func Relay(solves []Solve, replies []*element.Reply) {
	for _, s := range solves {
		for _, t := range s.Next().Tasks {
			s.Tell(t.ID, replies[0])
			replies = replies[1:]
		}
	}
	cores.Each(len(solves), func(i int) { solves[i].Next() })
}

// Drive takes a Stepper that needs no checkpoint to its end.
func Drive(s Stepper, ask Ask) (*Ending, error) {
	step := s.Next()
	for ; step.Ending == nil; step = s.Next() {
		replies, err := ask(step.Tasks)
		if err != nil {
			return nil, err
		}
		for t, task := range step.Tasks {
			s.Tell(task.ID, replies[t])
		}
	}
	return step.Ending, nil
}
