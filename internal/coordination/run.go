package coordination

import (
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/cores"
)

// Job is one solve of a run: the problem from another start, or within narrower
// bounds. Each list has a value for every variable, or is nil to keep the problem's.
type Job struct {
	Start, Lower, Upper []float64
	// MostRounds makes the solve a spare one. It then ends by itself after so many
	// rounds, and with the status Failed if its start cannot be evaluated.
	MostRounds int
	Again      bool // it begins where another solve has stalled

	// The rest is for the solves inside one that has discrete variables.
	Inner        bool             // its variables count as continuous
	Undecomposed bool             // whatever the strategy
	OnFits       bool             // the models' fits count as formulas
	Sizes        []float64        // the variables' least typical ones, as a start that another solve left at zero says nothing of them
	Last         []*element.Point // where the models have worked before
}

// Plan chooses the solves of a run, as several starts, a sweep or a branching
// would. It keeps no state: all that it knows is in the solves so far.
type Plan interface {
	// Next is called when every solve has ended, and at first with none. It
	// returns the jobs to solve side by side, or none to end the run.
	Next(ended []*Machine) []Job
	// Leader returns the solve that the run reports. Some may not have ended.
	Leader(solves []*Machine) *Machine
}

// Single is the plan of one solve, of the problem as it stands.
type Single struct{}

// Next implements Plan.
func (Single) Next(ended []*Machine) []Job {
	if len(ended) > 0 {
		return nil
	}
	return []Job{{}}
}

// Leader implements Plan.
func (Single) Leader(solves []*Machine) *Machine { return solves[0] }

// Run holds the solves of one run. Their calls go out together, so they share
// the workers, the caches and a checkpoint.
type Run struct {
	hierarchy *hierarchy
	settings  Settings
	plan      Plan
	solves    []*Machine
}

// NewRun begins a run over the elements as they have described themselves.
func NewRun(p *spec.Problem, descriptions []*element.Description, s Settings, plan Plan) (*Run, error) {
	h, err := newHierarchy(p, descriptions)
	if err != nil {
		return nil, err
	}
	r := &Run{hierarchy: h, settings: s, plan: plan}
	r.extend()
	return r, nil
}

func (r *Run) extend() {
	for _, job := range r.plan.Next(r.solves) {
		r.solves = append(r.solves, newMachine(r.hierarchy, r.settings, job))
	}
}

// active returns the solves whose calls go out next. Those that only ask the fits go
// first, so that no solve waits for another's models with work of its own undone.
func (r *Run) active() []*Machine {
	open := slices.DeleteFunc(slices.Clone(r.solves), (*Machine).Ended)
	if free := slices.DeleteFunc(slices.Clone(open), func(m *Machine) bool { return !m.Pending.Free }); len(free) > 0 {
		return free
	}
	return open
}

// Ended reports whether the plan is through.
func (r *Run) Ended() bool { return len(r.active()) == 0 }

// Leader returns the solve that the run reports.
func (r *Run) Leader() *Machine { return r.plan.Leader(r.solves) }

// Wave is the calls that go out together.
type Wave struct {
	Tasks   []Task
	IsRound bool
	Free    bool // they run no model. The run cannot be stored after them.
	// Fleeting calls are cheaper to repeat than the run is to store.
	Fleeting bool
}

// Wave returns the calls to make next.
func (r *Run) Wave() Wave {
	w := Wave{Fleeting: true}
	for _, m := range r.active() {
		if tasks := m.complete(m.Pending); w.Tasks == nil {
			w.Tasks = slices.Clip(tasks)
		} else {
			w.Tasks = append(w.Tasks, tasks...)
		}
		w.IsRound, w.Free = w.IsRound || m.isRound(), m.Pending.Free
		w.Fleeting = w.Fleeting && m.chooser() != nil && m.chooser().isFleeting()
	}
	return w
}

// Reasons returns why each step since the last call was taken or refused.
func (r *Run) Reasons() []string {
	var all []string
	for _, m := range r.solves {
		all, m.reasons = append(all, m.reasons...), nil
	}
	return all
}

// Advance takes the replies to Wave, in its order.
func (r *Run) Advance(replies []*element.Reply) {
	if advanceAll(r.active(), replies); r.Ended() {
		r.extend()
	}
}

// advanceAll gives each solve its share of the replies. They share nothing that changes, so they go side by side.
func advanceAll(solves []*Machine, replies []*element.Reply) {
	shares := make([][]*element.Reply, len(solves))
	for i, m := range solves {
		shares[i], replies = replies[:len(m.Pending.Tasks)], replies[len(m.Pending.Tasks):]
	}
	cores.Each(len(solves), func(i int) { solves[i].advance(shares[i]) })
}

// Answers reports whether a reply has the shape that its task asks for, and finite numbers.
func (r *Run) Answers(t Task, reply *element.Reply) bool {
	p := &r.hierarchy.parts[t.Element]
	return p.fits(reply.Point) && (t.Request.Lesson == nil || p.understands(t.Request.Lesson.Action, reply.Learnt))
}
