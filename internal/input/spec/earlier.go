package spec

import "cmp"

// Earlier is the run whose folder --from has named.
type Earlier struct {
	Folder                 string
	Converged              bool
	UnderScatter           bool    // it has converged on a design that scatter has shaped
	Objective, Uncertainty float64 // NaN where its result has none
}

// Earlier returns the run that a problem and its variants go on from, or nil.
func (p *Problem) Earlier() *Earlier { return cmp.Or(p.Base, p).From }
