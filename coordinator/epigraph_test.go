package coordinator

import "testing"

func TestTheStartOfAHelperVariableIsAGuess(t *testing.T) {
	for body, consistent := range map[string]bool{
		`maximize: t, constraints: [t <= 5 - x^2, t <= 4 + x]`:              false,
		`minimize: t + x^2, constraints: [(x - 1)^2 <= t, t >= 0.01]`:       false,
		`minimize: t + x^2, constraints: [t >= 2]`:                          true,
		`minimize: t + x^2, constraints: [t*(1 + x^2) >= 2]`:                true,
		`minimize: t + x^2, constraints: [t >= x^2, t*(1 + x^2) >= 2]`:      true,
		`minimize: t + x^2, constraints: [t == 1 + x^2]`:                    true,
		`minimize: (x - 9)^2, constraints: [t >= x^2 + 1, t*x <= 10 + x^2]`: true,
	} {
		r := solve(t, parse(t, "{variables: {x: {start: 0}, t: {start: 1}}, elements: {e: {"+body+"}}}"), Options{})
		if r.Start == nil || r.Start.Consistent != consistent {
			t.Errorf("%s: the start is %+v", body, r.Start)
		}
	}
}
