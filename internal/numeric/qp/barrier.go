package qp

import (
	"math"
	"slices"
)

// In a large hierarchy, the barriers of the many nodes below add up to a force that pins the few at
// the top to their bounds. As the barriers fade, these come free one by one, at an iteration
// each. A heavier barrier for each of them lets them follow the path together.

const (
	// crowd is how many nodes may lean on one before it needs a heavier barrier.
	crowd = 100
	// firstCentre is every pair's gap·price at the start. A heavy pair waits there for the others to pass it.
	firstCentre = 1.0
)

// barrierWeights returns the factor on each node's barrier. It is the root of the nodes that lean on it, in crowds.
// A row takes the greatest among its variables, and passes that on to the others.
func (s *Solver) barrierWeights() []float64 {
	barriers := slices.Repeat([]float64{1}, len(s.kkt.frozen))
	if s.Variables < large {
		return barriers
	}
	for v, leaning := range s.kkt.ldl.SubtreeSizes() {
		barriers[v] = max(1, math.Sqrt(float64(leaning)/crowd))
	}
	variables, rows := barriers[:s.Variables], barriers[s.Variables:]
	for e, k := range s.Jacobian.Rows {
		rows[k] = max(rows[k], variables[s.Jacobian.Cols[e]])
	}
	for e, j := range s.Jacobian.Cols {
		variables[j] = max(variables[j], rows[s.Jacobian.Rows[e]])
	}
	return barriers
}

// centreFor is the target for gap·price at a node of that barrier weight.
func centreFor(centre, barrier float64) float64 { return max(centre, min(centre*barrier, firstCentre)) }
