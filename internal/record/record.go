// Package record holds the runs of an element's model, in a list that only grows.
// Every solve of a run or a sweep draws on it. Package runlog keeps it on disk.
package record

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

// Run is one call of a model at one point. Its JSON is a stored format.
type Run struct {
	// ID tells apart the calls that were made, as a worker may report one twice. It is 0 for an answer from a cache or another folder.
	ID       uint64    `json:"id,omitempty"`
	Inputs   []float64 `json:"inputs"`             // those that are variables, in their worker's units
	Outputs  []float64 `json:"outputs,omitempty"`  // nil if it failed
	Jacobian []float64 `json:"jacobian,omitempty"` // outputs by inputs, if the model gave it
	Failure  string    `json:"failure,omitempty"`
	Purpose  Purpose   `json:"purpose"`
	Seconds  float64   `json:"seconds,omitempty"`
	// Seen is every input as the model saw it, parameters too. It is nil where that is the same as Inputs.
	Seen []float64 `json:"seen,omitempty"`
}

// IsPaid reports whether the model was called for it.
func (r Run) IsPaid() bool { return r.ID != 0 }

// outweighs reports whether r says more than another run at the same point.
func (r Run) outweighs(other Run) bool {
	return other.Outputs == nil && r.Outputs != nil || other.Jacobian == nil && r.Jacobian != nil
}

// SameInput is the relative difference that a change of units leaves in an input.
const SameInput = 1e-14

// Key returns the bits of a point, to look it up by.
func Key(x []float64) string {
	key := make([]byte, 0, 8*len(x))
	for _, v := range x {
		key = binary.BigEndian.AppendUint64(key, math.Float64bits(v+0)) // adding 0 turns -0 into 0
	}
	return string(key)
}

// Moment is when a run was asked for.
type Moment struct {
	Solve string `json:"solve"` // the name of the `cascade solve`, or of the sweep's point
	// Wave counts that solve's waves of calls. It is negative for work aside from the solve, which must not change its course.
	Wave int `json:"wave"`
}

// Entry is a run in a record.
type Entry struct {
	Run
	Moment
	Model string `json:"model"` // its fingerprint, which a parameter among the inputs changes
	// End is when the coordinator heard of it, in seconds of its solve. It is 0 where that is not known.
	End float64 `json:"end,omitempty"`
}

// Record is the entries of one element. Its zero value is empty.
type Record struct {
	entries []Entry
	paid    map[uint64]bool
	known   map[point]Run // the most that a solve can learn at each point
	solves  map[string]int
	trusted map[string]bool // see Trust; nil for all
}

type point struct{ solve, model, inputs string }

// Add appends an entry, unless it says nothing new.
func (r *Record) Add(e Entry) (added bool) {
	if r.paid == nil {
		r.paid, r.known, r.solves = map[uint64]bool{}, map[point]Run{}, map[string]int{}
	}
	at := point{e.Solve, e.Model, Key(e.Inputs)}
	known, found := r.known[at]
	news := !found || e.outweighs(known)
	if r.paid[e.ID] || !e.IsPaid() && !news {
		return false
	}
	if news && !e.Purpose.IsCheck() && e.Wave >= 0 {
		r.known[at] = e.Run
	}
	if _, met := r.solves[e.Solve]; !met {
		r.solves[e.Solve] = len(r.solves)
	}
	r.entries, r.paid[e.ID] = append(r.entries, e), e.IsPaid()
	return true
}

// Entries returns all, in the order in which they were added.
func (r *Record) Entries() []Entry { return slices.Clip(r.entries) }

// Before returns what a solve may know of a model at some moment: the runs of its own earlier waves, and those
// of other solves. A wave that was cut short and is repeated thus sees what it saw before, and gives the same answer.
func (r *Record) Before(model string, now Moment) []Entry {
	return r.distinct(func(e Entry) bool {
		if e.Solve == now.Solve {
			return e.Model == model && 0 <= e.Wave && e.Wave < now.Wave
		}
		// What a sweep's point has run aside depends on where a cap stopped it, which must not steer the later points.
		return e.Model == model && r.trusts(e, now) && (e.Wave >= 0 || !r.trusted[e.Solve])
	})
}

// Until is Before with the wave under way, and the work aside.
func (r *Record) Until(model string, now Moment) []Entry {
	return r.distinct(func(e Entry) bool {
		return e.Model == model && r.trusts(e, now) && (e.Solve != now.Solve || e.Wave <= now.Wave)
	})
}

// distinct returns one entry for each point, in an order that owes nothing to how long the runs took.
func (r *Record) distinct(wanted func(Entry) bool) []Entry {
	var all []Entry
	for _, e := range r.entries {
		if wanted(e) && !e.Purpose.IsCheck() {
			all = append(all, e)
		}
	}
	slices.SortStableFunc(all, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(r.solves[a.Solve], r.solves[b.Solve]), cmp.Compare(a.order(), b.order()), slices.Compare(a.Inputs, b.Inputs))
	})
	kept, places := all[:0], make(map[string]int, len(all))
	for _, e := range all {
		key := Key(e.Inputs)
		if i, found := places[key]; !found {
			places[key], kept = len(kept), append(kept, e)
		} else if e.outweighs(kept[i].Run) {
			kept[i] = e
		} else if e.Purpose == Repeat && e.Outputs != nil {
			kept[i].Outputs, kept[i].Jacobian = e.Outputs, e.Jacobian
		}
	}
	return kept
}

// order puts the work aside after all waves.
func (m Moment) order() uint { return uint(m.Wave) }

// Suits reports whether the run has so many inputs, and only finite numbers.
func (r Run) Suits(inputs int) bool {
	return len(r.Inputs) == inputs && !slices.ContainsFunc(slices.Concat(r.Inputs, r.Outputs, r.Jacobian, r.Seen, []float64{r.Seconds}), func(v float64) bool {
		return math.IsNaN(v) || math.IsInf(v, 0)
	})
}
