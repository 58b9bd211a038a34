// Package method lists the strategies, with their defaults and traits.
package method

import (
	"slices"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/atc"
	"github.com/cascade/cascade/internal/coordination/newton"
)

// Method is a strategy with its defaults and its traits.
type Method struct {
	Name      string
	MaxRounds int
	// The published β and Γ. A method without a β has no classic form.
	ClassicBeta, ClassicStep float64

	New func(*coordination.Board) coordination.Strategy
	// SteersBySlopes is true of the SQP methods, which can tell an infeasible problem from a hard one.
	SteersBySlopes bool
	// ExplainsFailure is true of a method whose own reason for being stuck says more than newton could.
	ExplainsFailure bool
}

const (
	fewRounds  = 1000
	manyRounds = 20000
)

// All lists the strategies, the default first.
var All = []Method{
	{Name: "newton", New: newton.New, MaxRounds: fewRounds, SteersBySlopes: true},
	{Name: "al", New: atc.NewAL, MaxRounds: manyRounds, ClassicBeta: 2},
	{Name: "al-ad", New: atc.NewALAD, MaxRounds: manyRounds, ClassicBeta: 1},
	{Name: "dqa", New: atc.NewDQA, MaxRounds: manyRounds, ClassicBeta: 2, ClassicStep: 0.9},
	{Name: "tdqa", New: atc.NewTDQA, MaxRounds: manyRounds, ClassicBeta: 1, ClassicStep: 0.7},
	{Name: "qp", New: atc.NewQP, MaxRounds: manyRounds},
	{Name: "ol", New: atc.NewOL, MaxRounds: manyRounds, ExplainsFailure: true},
	{Name: "epf", New: atc.NewEPF, MaxRounds: manyRounds},
}

// AllInOne solves the problem undecomposed.
var AllInOne = Method{Name: coordination.Undecomposed, New: newton.NewAllInOne, MaxRounds: fewRounds, SteersBySlopes: true}

// CanChoose reports whether the method can search discrete variables, for which it must rule choices out.
func (m Method) CanChoose() bool { return m.SteersBySlopes }

// Of returns the method that the settings name.
func Of(s coordination.Settings) Method {
	if i := slices.IndexFunc(All, func(m Method) bool { return m.Name == s.Strategy }); i >= 0 {
		return All[i]
	}
	return AllInOne
}
