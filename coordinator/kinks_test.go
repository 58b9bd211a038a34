package coordinator

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// bowls is a convex problem whose objective is the peak of several smooth functions.
type bowls struct {
	centres [][]float64
	heights []float64
	start   []float64
}

func newBowls(seed uint64) bowls {
	r := rand.New(rand.NewPCG(seed, 7))
	point := func(n int) (x []float64) {
		for range n {
			x = append(x, 1+3*r.Float64())
		}
		return x
	}
	b := bowls{start: point(2 + r.IntN(3))}
	for range 2 + r.IntN(4) {
		b.centres, b.heights = append(b.centres, point(len(b.start))), append(b.heights, 0.5+2*r.Float64())
	}
	return b
}

func (b bowls) variables() string {
	return fmt.Sprintf("x: {size: %d, lower: 0, upper: 6, start: %s}", len(b.start), strings.ReplaceAll(fmt.Sprint(b.start), " ", ", "))
}

// smooth is the same problem with a constraint for each bowl, as formulas.
func (b bowls) smooth() string {
	var limits []string
	for i, centre := range b.centres {
		sum := "1"
		for j, c := range centre {
			sum += fmt.Sprintf(" + (x[%d] - %v)^2", j, c)
		}
		limits = append(limits, fmt.Sprintf(`"%v*(%s) <= top"`, b.heights[i], sum))
	}
	return fmt.Sprintf("{variables: {%s, top: {start: 50}}, elements: {a: {minimize: top, constraints: [%s]}}}", b.variables(), strings.Join(limits, ", "))
}

func (b bowls) peak(digits int) modelFunc {
	return func(_ context.Context, x map[string]float64) (map[string]float64, error) {
		peak := 0.0
		for i, centre := range b.centres {
			sum := 1.0
			for j, c := range centre {
				sum += math.Pow(x[fmt.Sprintf("x[%d]", j)]-c, 2)
			}
			peak = max(peak, b.heights[i]*sum)
		}
		return map[string]float64{"peak": printed(peak, digits)}, nil
	}
}

func TestAKinkInAModelNeverPassesForAnOptimum(t *testing.T) {
	isLong(t)
	t.Parallel()
	count, warned := *problems/10, 0
	for seed := *firstSeed; seed < *firstSeed+uint64(count); seed++ {
		b := newBowls(seed)
		best := solve(t, parse(t, b.smooth()), Options{}).Objective
		source := fmt.Sprintf("{variables: {%s}, elements: {a: {model: {inputs: [x], outputs: [peak]}, minimize: peak}}}", b.variables())
		r := solveModels(t, source, Options{}, b.peak([]int{17, 6}[seed%2]))
		t.Logf("seed %d: %s after %d runs, %.1e above the optimum, warnings %d", seed, r.Status, r.Evaluations, r.Objective/best-1, len(r.Warnings))
		if r.Status == Converged {
			wantNear(t, fmt.Sprint("the objective of seed ", seed), r.Objective, float64(best), 3e-4)
		} else if r.Status != Stalled || !strings.Contains(r.Message, "kink") {
			t.Errorf("seed %d is %s: %s", seed, r.Status, r.Message)
		}
		if strings.Contains(strings.Join(r.Warnings, ""), "output peak has a kink") {
			warned++
		}
	}
	if warned < count/2 {
		t.Errorf("only %d of %d runs warn of the peak", warned, count)
	}
}
