package record

// Purpose names the rule that asked for a run. Users read it in runs/ELEMENT.csv.
type Purpose string

// The purposes that an element gives its own runs.
const (
	InitialDesign Purpose = "initial design" // one move along each input, for a first fit
	Geometry      Purpose = "geometry"       // where the fit is least sure of the slopes
	Spare         Purpose = "spare"          // beside a trial, as there was concurrency left
	Confirmation  Purpose = "confirmation"   // near the design, before a verdict
	Poll          Purpose = "poll"           // along one input whose effect is in doubt
	Noise         Purpose = "noise"
	Kink          Purpose = "kink"
	Jump          Purpose = "jump"
	FailureCheck  Purpose = "failure check"
	GradientCheck Purpose = "gradient check"
	Neighbour     Purpose = "neighbour" // another choice of the discrete variables
	Trial         Purpose = "trial"
)
