package surrogate

import (
	"github.com/cascade/cascade/internal/coordination"
)

// The decisions of this package.
const (
	takesStep         coordination.Decision = "takes a step"
	refusesStep       coordination.Decision = "refuses a step"
	meetsFailure      coordination.Decision = "refuses a step at which an element fails"
	retriesStep       coordination.Decision = "tries the step again, a hair's breadth shorter"
	improvesGeometry  coordination.Decision = "takes a geometry step"
	shrinksRegion     coordination.Decision = "shrinks the region, as the solve on the fits went astray"
	rescales          coordination.Decision = "samples again, as some inputs have become far smaller than their scales"
	looksAside        coordination.Decision = "looks aside, as the ground is flat"
	confirmsDesign    coordination.Decision = "confirms the design"
	keepsIncumbent    coordination.Decision = "keeps the design against a run that seemed better"
	takesCandidate    coordination.Decision = "goes on from a run that beats the design, though the fits did not foresee it"
	leavesPlateau     coordination.Decision = "goes back, as an output gives no slope at the design"
	searchesDirectly  coordination.Decision = "searches without the fits"
	endsTour          coordination.Decision = "runs the models at the design that their tables have led to"
	dropsRuns         coordination.Decision = "goes on without the rows of a table, or a wrong answer"
	searchesAgain     coordination.Decision = "searches again, as the earlier verdict no longer holds"
	restartsElsewhere coordination.Decision = "restarts"
)

// note adds the figures of the last assessment to a decision's grounds.
func (f *Solve) note(d coordination.Decision, subject string, grounds ...coordination.Ground) {
	o := f.assessment
	if o == nil { // the run was resumed in the middle of a trial
		f.Trace.Note(d, subject, grounds...)
		return
	}
	f.Trace.Note(d, subject, append(grounds,
		coordination.Given("objective", f.Sign()*o.real.Objective), coordination.Given("violation", o.violation),
		coordination.Given("step", o.length), coordination.Given("radius", f.Radius),
		coordination.Given("gain", o.gain), coordination.Given("regret", o.regret),
		coordination.Given("noise", o.noise), coordination.Given("negligible", o.negligible))...)
}
