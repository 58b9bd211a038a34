package surrogate

import (
	"math"
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/record"
)

// Two ways on for a solve whose fits have let it down.

const (
	// mostRetreats ends the matter where two models send the design onto each other's plateaus.
	mostRetreats = 5
	// mostSearches is how often a direct search may hand the solve back to the fits.
	mostSearches = 10
	// searchGain is the share of the objective that a direct search must gain. It is too slow to polish.
	searchGain = creepingAtKink
)

// offPlateau returns a design to go back to, if a review has found that the design lies on an output's plateau.
func (f *Solve) offPlateau() []float64 {
	for t, reply := range f.replies {
		if len(reply.Learnt.Candidate) > 0 && f.Retreats < mostRetreats && !f.Tour.Estimated {
			return f.DesignWith(f.Pending.Tasks[t].Element, reply.Learnt.Candidate)
		}
	}
	return nil
}

func (f *Solve) retreat(design []float64) coordination.Round {
	f.Trace.Note(leavesPlateau, "")
	f.Stage, f.Refuge = retreating, design
	f.Retreats++
	return f.runAt(design).For(record.Restart)
}

func (f *Solve) endRetreat() {
	if points := coordination.Ran(f.replies); points != nil {
		f.move(f.Refuge, points)
		f.Radius, f.Milestones, f.Content = firstRadius, nil, false
		f.regainPatience()
	}
	f.Refuge = nil
}

// maySearch reports whether a direct search could help a solve that is about to stall.
func (f *Solve) maySearch() bool {
	v := f.Verdict
	return v.Ending.Claim.Status == coordination.Stalled && v.IsRough && f.Searches < mostSearches &&
		!slices.ContainsFunc(f.Parts, func(p coordination.Part) bool { return p.Fitted && p.Revision < element.RecordsRuns })
}

// search has each element look for a candidate by direct search.
func (f *Solve) search() coordination.Round {
	f.Trace.Note(searchesDirectly, "")
	v := &f.Verdict
	if v.IsRough, v.LeastGain = false, 0; v.Ending.Feasible() {
		v.LeastGain = searchGain * max(math.Abs(v.Ending.Findings.Objective), coordination.LeastMagnitude*f.FirstObjective, coordination.Rounding)
	}
	if noise := v.Ending.Findings.Uncertainty; !math.IsNaN(noise) { // or else the search would only pick the luckiest run
		v.LeastGain = max(v.LeastGain, 2*noise)
	}
	v.Searched = true
	f.Searches++
	return f.priced(f.study(searching, element.Search, f.Lambda), v.LeastGain)
}

// leavesLittle reports whether the fits work over a fair region, and see less to gain than a direct search could find.
func (f *Solve) leavesLittle() bool {
	o := f.assessment
	_, kinked := f.whoSays(isKinked)
	return o.feasible && o.solved && !o.atEdge && !kinked && f.Radius > narrowRadius && max(o.gain, o.regret, o.noise) < searchGain*math.Abs(o.real.Objective)
}
