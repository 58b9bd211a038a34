package record

import (
	"slices"
	"strings"
)

// BroughtBy returns the entry as a solve has brought it from another folder. It is trusted along with that solve.
func (e Entry) BroughtBy(solve string) Entry {
	e.ID, e.Solve = 0, solve+"/"+e.Solve
	return e
}

// owner is the solve that has made the run, or brought it.
func (e Entry) owner() string {
	owner, _, _ := strings.Cut(e.Solve, "/")
	return owner
}

// Trust lets a solve draw only on itself and on these. The others may have run a model that has been edited since.
func (r *Record) Trust(solves map[string]bool) { r.trusted = solves }

func (r *Record) trusts(e Entry, now Moment) bool {
	return r.trusted == nil || e.owner() == now.Solve || r.trusted[e.owner()]
}

// Precedes reports whether a solve that Trust has named has any run of the model.
func (r *Record) Precedes(model string) bool {
	return slices.ContainsFunc(r.entries, func(e Entry) bool { return e.Model == model && r.trusted[e.owner()] })
}
