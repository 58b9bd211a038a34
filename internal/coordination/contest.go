package coordination

import (
	"slices"

	"github.com/cascade/cascade/internal/element"
)

// A fit can be wrong in ways that its own error bars do not show. So before a verdict, each element
// names the run that seems to beat the design by its real outputs. All elements then run there.

// contest is a verdict that waits for its rivals to be run.
type contest struct {
	claim  Claim
	rivals [][]float64 // designs; the first is being run
	cuts   int         // how often its way has been shortened
}

const (
	// mostUpsets is how often a rival may win before the fits are given up.
	mostUpsets = 5
	// A rival that gains but breaks another element's constraint is tried again at this share of its way, so many times.
	shorterWay, mostCuts = 0.4, 2
)

// confirm has the elements vouch for their fits. Each is told the forces on its linked variables, to weigh its runs.
func (f *fitting) confirm() round {
	f.explain("confirms the design")
	r := f.study(confirming, element.Confirm, f.Forces)
	if !f.outlook.feasible {
		return r
	}
	for t, task := range r.Tasks {
		request, first := &r.Tasks[t].Request, f.parts[task.Element].first
		request.Lesson.LeastGain = f.upsettingGain()
		for j, x := range request.Start {
			if force := f.forceOn(first + j); force != 0 {
				request.Penalties = append(request.Penalties, element.Penalty{Variable: j, Center: x, Linear: force})
			}
		}
	}
	return r
}

// upsettingGain is more than a verdict may leave.
func (f *fitting) upsettingGain() float64 {
	return max(f.outlook.negligible, leftOver*f.Tolerance*f.outlook.magnitude)
}

// forceOn is the sum of the multipliers that pull at copy c through its links.
func (b *board) forceOn(c int) (force float64) {
	for _, k := range b.copies[c].links {
		force += b.links[k].side(c) * b.Multipliers[k]
	}
	return force
}

// nextRival runs one, or lets the verdict stand if none is left.
func (f *fitting) nextRival() round {
	if len(f.contest.rivals) == 0 {
		return f.end(f.contest.claim)
	}
	f.Stage = contesting
	return f.evaluations(spread(f.hierarchy, f.contest.rivals[0]), spread(f.hierarchy, f.Scales.Current), f.Forces, f.Tolerance)
}

// judgeRival goes on from a rival that has really won.
func (f *fitting) judgeRival() round {
	c := &f.contest
	rival, points := c.rivals[0], ran(f.replies)
	gains, wins := f.weighRival(rival, points)
	if gains && !wins && c.cuts < mostCuts {
		c.cuts++
		for v, x := range f.Design {
			rival[v] = x + shorterWay*(rival[v]-x)
		}
		return f.nextRival()
	}
	if c.rivals, c.cuts = c.rivals[1:], 0; !wins {
		f.explain("keeps the design against a run that seemed better")
		return f.nextRival()
	}
	if f.Look.Upsets++; f.Look.Upsets > mostUpsets {
		return f.end(Claim{Status: Stalled, Reason: "runs that the fits do not foresee keep beating the design; " +
			"give each input a `scale`, or a start of its true size"})
	}
	f.explain("goes on from a run that beats the design, though the fits did not foresee it")
	f.Content, f.Look.Sides = false, 0
	f.move(slices.Clone(rival), points)
	return f.scout()
}

// weighRival reports whether a rival has a better objective, and whether it beats the design. The
// merit's weights hold only nearby, so a violation must be clearly outweighed.
func (f *fitting) weighRival(design []float64, points []*element.Point) (gains, wins bool) {
	if points == nil {
		return false, false
	}
	o, rival := f.outlook, meritsOf(f.whole.join(design, points, nil))
	gain, least := o.real.Objective-rival.Objective, f.upsettingGain()+o.slack
	misfit := o.merit(rival) - o.merit(meritsOf(o.real)) + gain
	return gain > least, gain-clearly*max(misfit, 0) > least
}
