package surrogate

import (
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/record"
)

// restarts are the further starts of a solve that has met no feasible design.
type restarts struct {
	Leads [][]float64 // designs; the first Taken have been tried
	Taken int
	Jumps int // of those, how many left an infeasible point

	Claim *coordination.Claim // the best end so far
	Best  *coordination.Findings
}

const mostRestarts = 3

// jumps holds their lengths, in scales. The last is for a start that is far too small.
var jumps = [mostRestarts]float64{0.9, 0.9, 30}

// end keeps the best verdict so far, and sets out again if there is somewhere to go.
func (f *Solve) end(ending coordination.Ending) coordination.Round {
	e, claim, found := &f.Restarts, ending.Claim, ending.Findings
	f.Verdict = pendingVerdict{}
	margin := 0.0
	if claim.Status == coordination.Converged { // as good is enough for a design that has been confirmed
		margin = -found.Uncertainty
	}
	if e.Best == nil || found.Beats(e.Best, margin) {
		e.Claim, e.Best = &claim, found
	}
	if !f.WasFeasible && claim.Status != coordination.Unbounded && e.Taken == len(e.Leads) && e.Jumps < mostRestarts {
		e.Leads = append(e.Leads, f.Whole.Aside(f.Design, f.Scales.Current, jumps[e.Jumps], e.Jumps))
		e.Jumps++
	}
	return f.restart()
}

func (f *Solve) restart() coordination.Round {
	e := &f.Restarts
	if e.Taken == len(e.Leads) || e.Taken >= mostRestarts {
		e.Best.Iterations = f.Iterations
		f.Final = e.Best
		return coordination.Round{Claim: e.Claim}
	}
	f.Trace.Note(restartsElsewhere, "")
	f.Stage, f.Inherits = restarting, false
	e.Taken++
	return f.EvaluationsAt(e.Leads[e.Taken-1], nil, f.Tolerance).For(record.Restart)
}

func (f *Solve) beginRestart() coordination.Round {
	points := coordination.Ran(f.replies)
	if points == nil && f.Restarts.Best == nil {
		return f.study(reviewing, element.Review, f.Lambda)
	} else if points == nil {
		return f.restart()
	}
	f.move(f.Restarts.Leads[f.Restarts.Taken-1], points)
	f.Scales = f.RoughScales()
	return f.sample()
}

// soFar reports the best design that has been run.
func (f *Solve) soFar() *coordination.Findings {
	now := f.lastRun()
	if best := f.Restarts.Best; best != nil && !now.Beats(best, 0) {
		return best
	}
	return now
}

// Reopen implements coordination.Solve. It forgets the verdicts, and goes back to the best design.
func (f *Solve) Reopen() {
	e := &f.Restarts
	if f.Final = nil; f.Stage == beginning || f.Stage == sampling {
		return
	}
	if f.Tour.Estimated { // the tour goes on, and has no verdict to forget
		return
	}
	best := f.soFar().Design()
	e.Claim, e.Best, f.Content = nil, nil, false
	f.regainPatience()
	if slices.Equal(best, f.Design) {
		f.Pending = f.study(reviewing, element.Review, f.Lambda)
		return
	}
	e.Leads, e.Taken = [][]float64{best}, 0
	f.Pending = f.restart()
}
