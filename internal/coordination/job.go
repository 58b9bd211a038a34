package coordination

import (
	"slices"

	"github.com/cascade/cascade/internal/element"
)

// Job is one solve of a run: the problem from another start, or within narrower
// bounds. Each list has a value for every variable, or is nil to keep the problem's.
type Job struct {
	Start, Lower, Upper []float64
	Spare               bool // it is one of many, and ends as Failed if its start cannot be evaluated
	MostRounds          int  // after which it ends by itself; 0 for no limit
	Again               bool // it begins where another solve has stalled, or at a design that beats its verdict

	// The rest is for the solves inside a search of discrete variables.
	Inner        bool             // it is one of those, so its variables count as continuous, and its verdict only guides the search
	Undecomposed bool             // whatever the strategy
	OnFits       bool             // the models' fits count as formulas
	Sizes        []float64        // the variables' least typical ones, as a start that another solve left at zero says nothing of them
	Last         []*element.Point // where the models have worked before
}

// With returns the hierarchy under a job's start and bounds.
func (h *Hierarchy) With(job Job) *Hierarchy {
	if job.Start == nil && job.Lower == nil && job.Upper == nil {
		return h
	}
	changed := *h
	changed.Variables, changed.Parts, changed.hasFits = slices.Clone(h.Variables), slices.Clone(h.Parts), h.hasFits && !job.OnFits
	for i := range changed.Variables {
		v := &changed.Variables[i]
		if job.Lower != nil {
			v.Lower = max(v.Lower, job.Lower[i])
		}
		if job.Upper != nil {
			v.Upper = min(v.Upper, job.Upper[i])
		}
		// An inner solve from the problem's own start computes what that leaves open.
		if job.Start != nil && (!job.Inner || job.OnFits || job.Start[i] != v.Start) {
			v.Start, v.HasStart = job.Start[i], true
		}
		v.Start = min(max(v.Start, v.Lower), v.Upper)
	}
	changed.index()
	return &changed
}
