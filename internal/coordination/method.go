package coordination

import (
	"slices"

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
	Seed                          int64
}

// SafeStep is below 2/3, where simultaneous solves on flat objectives start to swing.
const SafeStep = 0.5

// Method is a strategy with its defaults and its traits.
type Method struct {
	Name      string
	MaxRounds int
	// The published β and Γ. A method without a β has no classic form.
	ClassicBeta, ClassicStep float64

	make func(*board) strategy
	// steersBySlopes is true of the SQP methods, which can tell an infeasible problem from a hard one.
	steersBySlopes bool
	// explainsFailure is true of a method whose own reason for being stuck says more than newton could.
	explainsFailure bool
	undecomposed    bool
}

const (
	fewRounds  = 1000
	manyRounds = 20000
)

// Methods lists the strategies, the default first.
var Methods = []Method{
	{Name: "newton", make: newNewton, MaxRounds: fewRounds, steersBySlopes: true},
	{Name: "al", make: newAL, MaxRounds: manyRounds, ClassicBeta: 2},
	{Name: "al-ad", make: newALAD, MaxRounds: manyRounds, ClassicBeta: 1},
	{Name: "dqa", make: newDQA, MaxRounds: manyRounds, ClassicBeta: 2, ClassicStep: 0.9},
	{Name: "tdqa", make: newTDQA, MaxRounds: manyRounds, ClassicBeta: 1, ClassicStep: 0.7},
	{Name: "qp", make: newQP, MaxRounds: manyRounds},
	{Name: "ol", make: newOL, MaxRounds: manyRounds, explainsFailure: true},
	{Name: "epf", make: newEPF, MaxRounds: manyRounds},
}

// AllInOne solves the problem undecomposed.
var AllInOne = Method{Name: "all-in-one", make: newAllInOne, MaxRounds: fewRounds, steersBySlopes: true, undecomposed: true}

// CanChoose reports whether the method can search discrete variables, for which it must rule choices out.
func (m Method) CanChoose() bool { return m.steersBySlopes }

// Method returns the method that the settings name.
func (s Settings) Method() Method {
	if i := slices.IndexFunc(Methods, func(m Method) bool { return m.Name == s.Strategy }); i >= 0 {
		return Methods[i]
	}
	return AllInOne
}
