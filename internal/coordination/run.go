package coordination

import (
	"slices"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
)

// Job is one solve of a run: the problem from another start, or within narrower
// bounds. Each list has a value for every variable, or is nil to keep the problem's.
type Job struct{ Start, Lower, Upper []float64 }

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

func (r *Run) active() []*Machine {
	return slices.DeleteFunc(slices.Clone(r.solves), (*Machine).Ended)
}

// Ended reports whether the plan is through.
func (r *Run) Ended() bool { return len(r.active()) == 0 }

// Leader returns the solve that the run reports.
func (r *Run) Leader() *Machine { return r.plan.Leader(r.solves) }

// Wave returns the calls to make next. They count as a round unless they only
// evaluate a start or check a claim.
func (r *Run) Wave() (tasks []Task, isRound bool) {
	for _, m := range r.active() {
		tasks, isRound = append(tasks, m.complete(m.Pending.Tasks)...), isRound || m.Phase == solving
	}
	return tasks, isRound
}

// Advance takes the replies to Wave, in its order.
func (r *Run) Advance(replies []*element.Reply) {
	for _, m := range r.active() {
		count := len(m.Pending.Tasks)
		m.advance(replies[:count])
		replies = replies[count:]
	}
	if r.Ended() {
		r.extend()
	}
}

// Fits reports whether a point has element i's shape, and finite numbers.
func (r *Run) Fits(i int, at *element.Point) bool { return r.hierarchy.parts[i].fits(at) }
