package coordinator

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/study/paper"
)

// fromEveryStart solves the paper's three problems from its 26 starts.
func fromEveryStart(t *testing.T, o Options, check func(label, name string, r *Result)) {
	t.Helper()
	for _, name := range paper.Problems() {
		for i, start := range paper.Starts(name) {
			check(fmt.Sprintf("%s %s start %d", o.Strategy, name, i+1), name, solve(t, load(t, name, start), o))
		}
	}
}

func TestNewtonNeedsAboutTenRounds(t *testing.T) {
	var rounds []int
	fromEveryStart(t, Options{}, func(label, name string, r *Result) {
		wantConverged(t, label, r)
		if e := distance(name, r); e > 1e-5 || r.Rounds > 30 {
			t.Errorf("%s: error %.2g after %d rounds", label, e, r.Rounds)
		}
		rounds = append(rounds, r.Rounds)
	})
	t.Logf("rounds from the 26 starts: median %d of %v", median(rounds), rounds)
	if len(rounds) != 26 || median(rounds) > 10 {
		t.Errorf("the median is %d rounds, over %d starts", median(rounds), len(rounds))
	}
}

func TestNewtonSolvesTheExamples(t *testing.T) {
	for _, name := range sixNames {
		p := load(t, name, nil)
		r := solve(t, p, Options{})
		t.Logf("%s: %d rounds, %d evaluations", name, r.Rounds, r.Evaluations)
		best, _ := paper.Optimum(name)
		objective, _ := recompute(p, r)
		wantConverged(t, name, r)
		wantNear(t, name+" objective", r.Objective, best, 1e-6)
		wantNear(t, name+" objective, recomputed,", r.Objective, objective, 1e-14)
		if r.Rounds > 30 || name == "gp14" && r.Evaluations > 200 {
			t.Errorf("%s took %d rounds and %d evaluations", name, r.Rounds, r.Evaluations)
		}
		if !sameBits(r, solve(t, p, Options{Parallel: 1})) {
			t.Errorf("%s: a second run differs", name)
		}
		for _, o := range []Options{{AllInOne: true}, {Derivatives: "forward"}, {Derivatives: "central"}} {
			r := solve(t, p, o)
			wantConverged(t, fmt.Sprintf("%s with %+v", name, o), r)
			if residual := kktResidual(p, r); residual > 1e-5 {
				t.Errorf("%s with %+v: KKT residual %.2g", name, o, residual)
			}
			wantNear(t, name+" objective", r.Objective, best, 1e-6)
		}
	}
}

func TestALooseToleranceStillMeansNear(t *testing.T) {
	for _, strategy := range []string{"newton", "al-ad", "tdqa"} {
		fromEveryStart(t, Options{Strategy: strategy, Tolerance: 1e-2}, func(label, name string, r *Result) {
			if e := distance(name, r); r.Status != Converged || e > 0.5 {
				t.Errorf("%s: %s with error %.2g", label, r.Status, e)
			}
		})
	}
}

func TestSafeguardedStrategiesConvergeWithoutTuning(t *testing.T) {
	for _, strategy := range append(published, "epf") {
		t.Run(strategy, func(t *testing.T) {
			t.Parallel()
			fromEveryStart(t, Options{Strategy: strategy}, func(label, name string, r *Result) {
				wantConverged(t, label, r)
				if e := distance(name, r); e > 1e-3 {
					t.Errorf("%s: error %.2g", label, e)
				}
			})
			for _, name := range []string{"sellar", "speed-reducer"} {
				r := solve(t, load(t, name, nil), Options{Strategy: strategy})
				best, _ := paper.Optimum(name)
				wantConverged(t, name, r)
				wantNear(t, name+" objective", r.Objective, best, 1e-4)
			}
		})
	}
}

func TestQuadraticPenaltyComesNear(t *testing.T) {
	isLong(t)
	for _, name := range paper.Problems() {
		r := solve(t, load(t, name, nil), Options{Strategy: "qp"})
		t.Logf("%s: %s after %d rounds, error %.2g", name, r.Status, r.Rounds, distance(name, r))
		if distance(name, r) > 1e-2 || tookOver(r) {
			t.Errorf("%s: %s with error %.2g: %s", name, r.Status, distance(name, r), r.Message)
		}
		wantConverged(t, name+" at a loose tolerance", solve(t, load(t, name, nil), Options{Strategy: "qp", Tolerance: 1e-3}))
	}
}

func TestOrdinaryLagrangianNeedsStrictConvexity(t *testing.T) {
	convex := parse(t, `
variables: {x: {}, y: {}, u: {}}
elements:
  top:    {minimize: (x - 1)^2 + (y - 2)^2}
  middle: {parent: top, minimize: (x - 5)^2}
  bottom: {parent: middle, minimize: 3*(y + 2)^2 + (u - 4)^2, constraints: {cap: u + y <= 1}}`)
	r := solve(t, convex, Options{Strategy: "ol"})
	wantConverged(t, "ol", r)
	wantNear(t, "the objective", r.Objective, float64(solve(t, convex, Options{AllInOne: true}).Objective), 1e-6)

	for _, name := range []string{"gp14", "sellar"} {
		r := solve(t, load(t, name, nil), Options{Strategy: "ol"})
		if r.Status != Stalled || !strings.Contains(r.Message, "strictly convex") {
			t.Errorf("%s: %s: %s", name, r.Status, r.Message)
		}
	}
	fromEveryStart(t, Options{Strategy: "ol"}, func(label, name string, r *Result) {
		if e := distance(name, r); e > 1e3 || r.Status == Converged && e > 1e-3 {
			t.Errorf("%s: %s with error %.2g", label, r.Status, e)
		}
	})
}

// Each element waits inside its solve until all have arrived, so a driver that
// called them one by one would never finish.
func TestSolvesOfARoundOverlap(t *testing.T) {
	for _, strategy := range []string{"tdqa", "newton"} {
		var mu sync.Mutex
		arrived, gate := 0, make(chan struct{})
		const elements = 5
		r, err := solveThrough(t, load(t, "gp14", nil), Options{Strategy: strategy}, func(e element.Element) element.Element {
			return intercepted{e, func(ctx context.Context, request *element.Request) (*element.Reply, error) {
				mu.Lock()
				mine := gate
				if arrived++; arrived == elements {
					close(gate)
					arrived, gate = 0, make(chan struct{})
				}
				mu.Unlock()
				<-mine
				return e.Solve(ctx, request)
			}}
		})
		if err != nil {
			t.Fatal(err)
		}
		wantConverged(t, strategy, r)
	}
}
