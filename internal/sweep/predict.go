package sweep

import (
	"math"
	"slices"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
)

const (
	// mostBehind points give a parabola. Higher orders would swell the models' noise.
	mostBehind = 3
	// A prediction reaches no further than this many of the last steps.
	furthestAhead = 2
	// A variable that would move by more than this share is about to do something else.
	largestMove = 0.5
)

// predict continues the optima that lie behind a place, along the axis on which its
// neighbour lies. It is nil unless they rest on the same limits, and no variable is discrete,
// as only then is their path smooth.
func (g *grid) predict(place []int, neighbour int) map[string]spec.Guess {
	if slices.ContainsFunc(g.problem.Variables, spec.IsDiscrete) {
		return nil
	}
	axis := -1
	for k := range place {
		if place[k] != g.places[neighbour][k] {
			axis = k
		}
	}
	values, behind := g.outcome.Axes[axis].Values, slices.Clone(place)
	var rows []Row
	for behind[axis]--; behind[axis] >= 0 && len(rows) < mostBehind; behind[axis]-- {
		n := 0
		for k, a := range g.outcome.Axes {
			n = n*len(a.Values) + behind[k]
		}
		row := g.outcome.Rows[n]
		if row.Status != coordinator.Converged || !slices.Equal(row.Limits, g.outcome.Rows[neighbour].Limits) {
			break
		}
		rows = append(rows, row)
	}
	x := values[place[axis]]
	if len(rows) < 2 || math.Abs(x-rows[0].Values[axis]) > furthestAhead*math.Abs(rows[0].Values[axis]-rows[1].Values[axis]) {
		return nil
	}
	design := g.points[neighbour].design()
	for _, v := range rows[0].Variables {
		guess, move := design[v.Name], 0.0
		for i, row := range rows {
			move += lagrange(rows, i, axis, x) * (row.Variable(v.Name) - v.Value)
		}
		if !(math.Abs(move) <= largestMove*max(math.Abs(v.Value), guess.Size)) {
			return nil
		}
		guess.Value = v.Value + move
		design[v.Name] = guess
	}
	return design
}

// lagrange is the weight of row i in the polynomial through all rows, at x.
func lagrange(rows []Row, i, axis int, x float64) float64 {
	weight := 1.0
	for k, row := range rows {
		if k != i {
			weight *= (x - row.Values[axis]) / (rows[i].Values[axis] - row.Values[axis])
		}
	}
	return weight
}
