package coordinator

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// units are three that may each be switched on, at a price. One that is on earns the
// most at a setting of its own, of which the runs with it off show nothing.
type units struct{ price, earning, setting [3]float64 }

func (u units) cost(in map[string]float64) (float64, error) {
	sum := 10.0
	for i := range u.price {
		x := in[fmt.Sprintf("x[%d]", i)]
		sum += 0.1*(x-1)*(x-1) + in[fmt.Sprintf("on[%d]", i)]*(u.price[i]-u.earning[i]+(x-u.setting[i])*(x-u.setting[i]))
	}
	return sum, nil
}

// least is also the only design that no neighbour beats, as the units do not interact.
func (u units) least() float64 {
	sum := 10.0
	for i := range u.price {
		sum += min(0, u.price[i]-u.earning[i]+(u.setting[i]-1)*(u.setting[i]-1)/11)
	}
	return sum
}

func TestANeighbourIsJudgedAtItsOwnBestDesign(t *testing.T) {
	isLong(t)
	p := parse(t, `{variables: {on: {values: [0, 1], size: 3, start: 0}, x: {lower: 0, upper: 4, size: 3, start: 1.5}},
  elements: {a: {model: {inputs: [on, x], outputs: [f]}, minimize: f}}}`)
	random := rand.New(rand.NewPCG(14, 4))
	for range 8 {
		var u units
		for i := range u.price {
			u.price[i], u.earning[i], u.setting[i] = 1+random.Float64(), 3*random.Float64(), 4*random.Float64()
		}
		r := solveWithModel(t, p, Options{}, u.cost)
		if r.Status != Converged || !(math.Abs(float64(r.Objective)-u.least()) <= 1e-4) {
			t.Errorf("%s (%s) at %v; the least is %v for %+v", r.Status, r.Message, r.Objective, u.least(), u)
		}
	}
}

func TestAnOutputThatOnlyCountsIsNotTakenForNoise(t *testing.T) {
	p := parse(t, `{variables: {n: {integer: true, lower: 1, upper: 6, start: 1}, x: {lower: 0, start: 1}},
  elements: {a: {minimize: 12/(n*x) + x^2}, b: {parent: a, model: {inputs: [n], outputs: [f]}, minimize: f}}}`)
	r := solveWithModel(t, p, Options{}, func(in map[string]float64) (float64, error) { return in["n"], nil })
	wantConverged(t, "the search", r)
	// For each n, the least is n + 3(6/n)^(2/3).
	if wantNear(t, "the objective", r.Objective, 3+3*math.Cbrt(4), 1e-6); r.Tolerance > 1e-6 {
		t.Errorf("the tolerance is %v", r.Tolerance)
	}
}

// The unit pays only at a setting far from the best one without it, and the runs without it outnumber those with it.
func TestANeighbourIsNotDroppedOnTheFitOfAnotherChoice(t *testing.T) {
	isLong(t)
	t.Parallel()
	p := parse(t, `{variables: {on: {values: [0, 1], start: 0}, x: {lower: 0.5, upper: 10, size: 3, start: 2}},
  elements: {a: {model: {inputs: [on, x], outputs: [f]}, minimize: f}}}`)
	random := rand.New(rand.NewPCG(21, 4))
	for range 12 {
		price, power, setting := 0.1+0.3*random.Float64(), 1+random.Float64(), 2+1.5*random.Float64()
		unit := func(x float64) float64 { return price*math.Pow(x, power) + (x-setting)*(x-setting) }
		least := math.Inf(1)
		for x := 0.5; x < 4; x += 1e-4 {
			least = min(least, unit(x))
		}
		const gain = 0.2
		earning := least - price*math.Pow(0.5, power) + gain
		r := solveWithModel(t, p, Options{}, func(in map[string]float64) (float64, error) {
			a, b, c := in["x[0]"], in["x[1]"], in["x[2]"]
			return price*math.Pow(a, power) + b + 2/b + c*c/2 + 3/c + in["on"]*((a-setting)*(a-setting)-earning), nil
		})
		if r.Status != Converged || r.Variables["on"] != 1 {
			t.Errorf("price %.3g, power %.3g, setting %.3g: %s at %v", price, power, setting, r.Status, r.Variables)
		}
	}
}
