package coordination

import (
	"github.com/cascade/cascade/internal/numeric/sqp"
)

// The numbers that several methods share.
const (
	Rounding = sqp.Rounding
	// Clearly is the factor by which a figure must exceed another, or a tolerance, to leave no doubt.
	Clearly = 10
	// Tightening is the factor by which a strategy's own tolerance falls after each claim that fails the check.
	Tightening = 10
	// RoughAccuracy is enough for an element far from the answer.
	RoughAccuracy = 1e-3
	// LeastMagnitude is the share of its variation against which an objective near zero is judged.
	LeastMagnitude = 1e-3
)
