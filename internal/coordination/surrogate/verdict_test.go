package surrogate

import (
	"math"
	"testing"
)

func TestAnUncertaintyThatDwarfsTheObjectiveIsNoAnswer(t *testing.T) {
	for name, c := range map[string]struct {
		uncertainty, objective, outset float64
		want                           bool
	}{
		"a fit that has run wild":          {1e32, -51, 60, true},
		"a fit that has overflowed":        {math.NaN(), -51, 60, true},
		"a large residual brought to zero": {1e5, 1e-3, 1e16, false},
		"a start at an optimum of zero":    {1e-11, 0, 0, false},
		"noise as large as the objective":  {3e6, -1e6, 0, false},
	} {
		if got := senseless(c.uncertainty, c.objective, c.outset); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
