package subproblem

import (
	"math"
	"testing"
)

func TestTheErrorsOfAFitThatOverflowsStayFinite(t *testing.T) {
	got := capped([]float64{-2, math.Inf(-1), 1e306, math.NaN()})
	if got[0] != -2 || got[1] != -1e100 || got[2] != 1e100 || math.Abs(got[3]) != 1e100 {
		t.Errorf("got %v", got)
	}
}
