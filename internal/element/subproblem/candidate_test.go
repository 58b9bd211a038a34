package subproblem

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/element"
)

// The model has a minimum at x = 1, where the design is, and a narrow, deeper one at x = 3.
func TestARivalIsARunThatReallyGains(t *testing.T) {
	const source = `
variables: {x: {lower: 0, upper: 5, start: 1}, mass: {start: 2}}
elements:
  top: {minimize: mass}
  kid: {parent: top, model: {inputs: [x], outputs: [m]}, constraints: [mass == m, x <= LIMIT]}`
	model := func(_ context.Context, in map[string]float64) (map[string]float64, error) {
		x := in["x"]
		return map[string]float64{"m": 2 + (x-1)*(x-1) - 5*math.Exp(-100*(x-3)*(x-3))}, nil
	}
	for name, c := range map[string]struct {
		limit            string
		price, leastGain float64 // the price is of mass
		want             []float64
	}{
		"its response follows it":       {"4", 1, 0.1, []float64{3, 1}},
		"its gain is too small":         {"4", 1, 0.9, nil},
		"it breaks a constraint":        {"2", 1, 0.1, nil},
		"nobody pays for what it gives": {"4", 0, 0.1, nil},
	} {
		e, _, r := host(t, strings.Replace(source, "LIMIT", c.limit, 1), model)
		r.Penalties = []element.Penalty{{Variable: 1, Center: 2, Linear: c.price}}
		learnt := new(element.Learnt)
		teach := func(lesson element.Lesson) {
			lesson.Memory, r.Lesson = learnt.Memory, &lesson
			learnt = solved(t, e, r).Learnt
		}
		teach(element.Lesson{Action: element.Try})
		teach(element.Lesson{Action: element.Begin})
		teach(element.Lesson{Action: element.Visit, Points: [][]float64{{3, 2}}})
		for learnt.Complete = false; !learnt.Complete; {
			teach(element.Lesson{Action: element.Confirm, LeastGain: c.leastGain})
		}
		if !near(learnt.Candidate, c.want, 1e-12) {
			t.Errorf("%s: the rival is %v, want %v", name, learnt.Candidate, c.want)
		}
	}
}
