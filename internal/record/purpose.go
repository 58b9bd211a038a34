package record

import "slices"

// Purpose names the rule that asked for a run. Users read it in runs/ELEMENT.csv, and it is stored.
type Purpose string

// The purposes of whole designs, at which the coordinator has every model run.
const (
	Start       Purpose = "start"
	Trial       Purpose = "trial"       // a step of the method
	Candidate   Purpose = "candidate"   // a run that seemed to beat the design
	Restart     Purpose = "restart"     // elsewhere, or aside on flat ground
	Neighbour   Purpose = "neighbour"   // another choice of the discrete variables
	Restoration Purpose = "restoration" // towards a feasible design, with the last runs that are allowed
	Sensitivity Purpose = "sensitivity"
	Evaluation  Purpose = "evaluation" // of a given design
)

// The purposes that an element gives its own runs.
const (
	InitialDesign Purpose = "initial design" // one move along each input, for a first fit
	Geometry      Purpose = "geometry"       // where the fit is least sure of the slopes
	Spare         Purpose = "spare"          // beside a trial, as there was concurrency left
	Confirmation  Purpose = "confirmation"   // near the design, before a verdict
	Poll          Purpose = "poll"           // along one input whose effect is in doubt
	DirectSearch  Purpose = "direct search"  // where the fits do not explain the runs
	Noise         Purpose = "noise"
	Kink          Purpose = "kink"
	Jump          Purpose = "jump"
	FailureCheck  Purpose = "failure check"
	Repeat        Purpose = "repeat" // of a run that surprised, whose answer it replaces
	GradientCheck Purpose = "gradient check"
	TableCheck    Purpose = "table check"
	Difference    Purpose = "difference"
)

// The purposes of runs under scatter.
const (
	Means       Purpose = "means"        // a design, with nothing scattered
	ScatterSpan Purpose = "scatter span" // one input far out in its scatter, or a direction that no run has taken
	Realization Purpose = "realization"  // at which a limit is just reached, to check the fits there
)

// IsForScatter reports whether the purpose is one of those.
func (p Purpose) IsForScatter() bool { return p == Means || p == ScatterSpan || p == Realization }

// The purposes of runs that repeat an earlier one, to check the model. No solver sees their answers.
const (
	ModelCheck  Purpose = "model check"  // that it is still the one that gave a cache or a record
	OutageCheck Purpose = "outage check" // that it still works at all
)

// IsCheck reports whether the run only checked the model.
func (p Purpose) IsCheck() bool { return p == ModelCheck || p == OutageCheck }

// IsDesign reports whether the other models were run at the same design.
func (p Purpose) IsDesign() bool {
	return slices.Contains([]Purpose{Start, Trial, Candidate, Restart, Neighbour, Restoration}, p)
}
