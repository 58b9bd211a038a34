package surrogate

import (
	"math"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
)

// A solve may begin where an earlier one has ended, with its runs and its fits. If that one converged, it has
// already spent the runs that show no further gain. So while the same fits leave no more than they did, only the verdict is due.

// asSure is the factor by which the objective may be less certain than it was. The fits are solved from another guess.
const asSure = 2

// begin takes up the earlier solve's fits, or else asks for an initial design.
func (f *Solve) begin() coordination.Round {
	r, earlier := f.sample(), f.Spec.Earlier()
	objective := f.Sign() * f.Whole.Join(f.Design, f.Points, nil).Objective
	if !f.GoesOn() || earlier == nil || !(math.Abs(objective-earlier.Objective) <= f.Tolerance*math.Abs(objective)) {
		return r
	}
	for _, t := range r.Tasks {
		t.Request.Lesson.Action = element.Resume
	}
	if f.Inherits = earlier.Converged; f.Inherits {
		f.Radius, f.Content = wideRadius, true
	}
	return r
}

// weighInheritance confirms the design, or else begins the search.
func (f *Solve) weighInheritance(o *assessment) coordination.Round {
	f.adopt(o)
	if o.feasible && o.runaway == nil && o.uncertainty() <= asSure*f.Spec.Earlier().Uncertainty && f.claim().Status == coordination.Converged {
		return f.confirm()
	}
	f.note(searchesAgain, "")
	f.Inherits, f.Content = false, false
	return f.predict()
}
