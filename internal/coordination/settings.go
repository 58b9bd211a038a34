package coordination

import (
	"github.com/cascade/cascade/internal/element"
)

// Settings are the options on which the answer depends.
type Settings struct {
	Strategy                      string
	Classic                       bool
	Tolerance, Beta, Step, Weight float64
	Derivatives                   element.Derivatives
	Fits                          bool // models are known by fits, and not by differences
	Binding                       bool // the tolerance is the user's, so noise does not widen it
	Starts                        int  // 0 for one
	Nominal                       bool // scatter is ignored
	Seed                          int64
}

// Undecomposed is the Strategy of a solve that coordinates nothing.
const Undecomposed = "all-in-one"
