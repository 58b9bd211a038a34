package coordination

import (
	"slices"

	"github.com/cascade/cascade/internal/element"
)

// excursions are a fitted solve's further starts: beyond a flat spot that an
// element has seen past, and away from a point that seems infeasible.
type excursions struct {
	Leads [][]float64 // designs; the first Taken have been tried
	Taken int
	Jumps int // of those, how many left an infeasible point

	Claim *Claim // the best end so far
	Best  *Findings
}

const mostExcursions = 3

// jumps holds their lengths, in sizes. The last is for a start that is far too small.
var jumps = [mostExcursions]float64{0.9, 0.9, 30}

func (e *excursions) addLead(lead []float64) {
	if !slices.ContainsFunc(e.Leads, func(known []float64) bool { return slices.Equal(known, lead) }) {
		e.Leads = append(e.Leads, lead)
	}
}

// beats reports whether one design is clearly better than another, or as good and confirmed.
func beats(a, b *Findings, sign float64, confirmed bool) bool {
	if a.Violation > a.Tolerance || b.Violation > b.Tolerance {
		return a.Violation/a.Tolerance < b.Violation/b.Tolerance
	}
	gain := sign * (b.Objective - a.Objective)
	return gain > 0 || confirmed && gain > -a.Uncertainty
}

// end keeps the best verdict so far, and sets out again if there is somewhere to go.
func (f *fitting) end(claim Claim) round {
	e, found := &f.Search, f.findings(claim.Status)
	if e.Best == nil || beats(found, e.Best, f.sign(), claim.Status == Converged) {
		e.Claim, e.Best = &claim, found
	}
	if !f.WasFeasible && claim.Status != Unbounded && e.Taken == len(e.Leads) && e.Jumps < mostExcursions {
		e.Leads = append(e.Leads, f.whole.Aside(f.Design, f.Scales.Current, jumps[e.Jumps], e.Jumps))
		e.Jumps++
	}
	return f.leave()
}

func (f *fitting) leave() round {
	e := &f.Search
	if e.Taken == len(e.Leads) || e.Taken >= mostExcursions {
		e.Best.Iterations = f.Iterations
		f.machine.Final = e.Best
		return round{Claim: e.Claim}
	}
	f.Stage = leaving
	e.Taken++
	return f.evaluations(spread(f.hierarchy, e.Leads[e.Taken-1]), spread(f.hierarchy, f.Scales.Current), nil, f.Tolerance)
}

func (f *fitting) arrive() round {
	points := ran(f.replies)
	if points == nil && f.Search.Best == nil {
		return f.study(reviewing, element.Review, f.Forces)
	} else if points == nil {
		return f.leave()
	}
	f.move(f.Search.Leads[f.Search.Taken-1], points)
	f.Scales = f.machine.roughScales()
	return f.scout()
}

// soFar reports the best design that has been run.
func (f *fitting) soFar() *Findings {
	now := f.findings("")
	if best := f.Search.Best; best != nil && !beats(now, best, f.sign(), false) {
		return best
	}
	return now
}

// reopen forgets the verdicts, which were reached under another tolerance, and goes back to the best design.
func (f *fitting) reopen() {
	e, m := &f.Search, f.machine
	if f.Stage == beginning || f.Stage == scouting {
		return
	}
	best := f.soFar().design()
	e.Claim, e.Best, f.Idle, f.Probes, f.Content = nil, nil, 0, 0, false
	if slices.Equal(best, f.Design) {
		m.Pending = f.study(reviewing, element.Review, f.Forces)
		return
	}
	e.Leads, e.Taken = [][]float64{best}, 0
	m.Pending = f.leave()
}
