package surrogate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/record"
)

// A fit can be wrong in ways that its own error bars do not show. So before a verdict, each element
// names the run that seems to beat the design by its real outputs. All elements then run there.

// pendingVerdict is a verdict that waits for its candidates to be run.
type pendingVerdict struct {
	Ending     *coordination.Ending
	Candidates [][]float64 // designs; the first is being run

	Weights   []float64 // of the constraints in the merit function
	LeastGain float64   // by which a candidate must win

	IsRough  bool // the solve has stalled for a reason that a direct search may get past
	Searched bool // the candidates are from such a search
}

// mostRefutations is how often a candidate may win before the fits are given up.
const mostRefutations = 5

// confirm has the elements vouch for their fits.
func (f *Solve) confirm() coordination.Round {
	f.note(confirmsDesign, "")
	r := f.study(confirming, element.Confirm, f.Lambda)
	if !f.assessment.feasible {
		return r
	}
	move := floats.SubTo(make([]float64, len(f.Design)), f.assessment.to.X, f.Design)
	for _, t := range r.Tasks {
		t.Request.Lesson.Moves = [][]float64{f.OfPart(t.Element, move)}
	}
	return f.priced(r, f.refutingGain())
}

// priced tells each element the forces on its linked variables, to weigh its runs.
func (f *Solve) priced(r coordination.Round, leastGain float64) coordination.Round {
	for t, task := range r.Tasks {
		request, first := &r.Tasks[t].Request, f.Parts[task.Element].First
		request.Lesson.LeastGain = leastGain
		for j, x := range request.Start {
			if force := f.ForceOn(first + j); force != 0 {
				request.Penalties = append(request.Penalties, element.Penalty{Variable: j, Center: x, Linear: force})
			}
		}
	}
	return r
}

// refutingGain is more than a verdict may leave.
func (f *Solve) refutingGain() float64 {
	return max(f.assessment.negligible, leftOver*f.Tolerance*f.assessment.magnitude)
}

func (f *Solve) takeCandidates() {
	for t, reply := range f.replies {
		if candidate := reply.Learnt.Candidate; len(candidate) > 0 {
			f.Verdict.Candidates = append(f.Verdict.Candidates, f.DesignWith(f.Pending.Tasks[t].Element, candidate))
		}
	}
}

// nextCandidate runs one, or lets the verdict stand if none is left.
func (f *Solve) nextCandidate() coordination.Round {
	if len(f.Verdict.Candidates) == 0 && f.maySearch() {
		return f.search()
	} else if len(f.Verdict.Candidates) == 0 {
		return f.end(*f.Verdict.Ending)
	}
	f.Stage = tryingCandidate
	return f.runAt(f.Verdict.Candidates[0]).For(record.Candidate)
}

// judgeCandidate goes on from a candidate that has really won.
func (f *Solve) judgeCandidate() coordination.Round {
	c := &f.Verdict
	candidate, points := c.Candidates[0], coordination.Ran(f.replies)
	if c.Candidates = c.Candidates[1:]; points == nil || !f.wins(candidate, points) {
		f.Trace.Note(keepsIncumbent, "")
		return f.nextCandidate()
	}
	if !c.Searched {
		f.Look.Refutations++
	}
	if f.Look.Refutations > mostRefutations && !c.Searched {
		c.Ending.Claim = coordination.Claim{Status: coordination.Stalled, Reason: "runs that the fits do not foresee keep beating the design; " +
			"give each input a `scale`, or a start of its true size"}
		c.Candidates, c.IsRough = nil, true
		return f.nextCandidate()
	}
	f.Trace.Note(takesCandidate, "")
	f.Content, f.Inherits, f.Look.Sides = false, false, 0
	f.move(slices.Clone(candidate), points)
	return f.sample()
}

// wins reports whether a candidate beats the design. The merit's weights hold only nearby, so a violation must be clearly outweighed.
func (f *Solve) wins(design []float64, points []*element.Point) bool {
	c := f.Verdict
	incumbent, candidate := f.Whole.Join(f.Design, f.Points, nil), f.Whole.Join(design, f.withSlopes(points, f.Points), nil)
	if c.Searched && !c.Ending.Feasible() {
		return f.Violation(incumbent) > 2*f.Violation(candidate)
	}
	m, gain := meritFunction{c.Weights, f.Whole.Equality}, incumbent.Objective-candidate.Objective
	misfit := m.merit(candidate) - m.merit(incumbent) + gain
	return gain-coordination.Clearly*max(misfit, 0) > c.LeastGain
}
