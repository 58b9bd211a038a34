package coordinator

import (
	"context"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/cascade/cascade/internal/element"
)

func TestTheResultSaysHowTheFunctionsWereKnown(t *testing.T) {
	t.Parallel()
	p := load(t, "gp7", nil)
	for _, c := range []struct {
		result *Result
		want   string
	}{
		{solve(t, p, Options{}), "formulas"},
		{solve(t, p, Options{Derivatives: "central"}), "differences"},
		{solveModels(t, loop, Options{}, new(logged).run), "fits"},
		{solveModels(t, loop, Options{Derivatives: "forward"}, new(logged).run), "differences"},
	} {
		if m := c.result.Method; m.Models != c.want || m.FinishedBy != "newton" || m.MultiplierUpdates == 0 {
			t.Errorf("with %s, the method is %+v", c.want, m)
		}
	}
}

// ol has no penalty, so it cannot solve gp14.
func TestTheResultSaysWhenSQPHadToFinish(t *testing.T) {
	isLong(t)
	t.Parallel()
	r := solveAsBlackBoxes(t, load(t, "gp14", nil), 7, Options{Strategy: "ol", Tolerance: 1e-3})
	wantConverged(t, "ol", r)
	if m := r.Method; m.FinishedBy != "sqp" || m.Takeovers == 0 || !says(r, "sqp took over") {
		t.Errorf("the method is %+v, and the warnings are %q", m, r.Warnings)
	}
}

// The elements must solve on their fits, and every trial must be where their last answers were.
func TestAStrategyChoosesTheTrials(t *testing.T) {
	t.Parallel()
	for _, strategy := range published {
		var trials, foreign atomic.Int64
		r := solveWrapped(t, parse(t, loop), Options{Strategy: strategy}, func(e element.Element) element.Element {
			var answer []float64
			return intercepted{e, func(ctx context.Context, request *element.Request) (*element.Reply, error) {
				reply, err := e.Solve(ctx, request)
				switch l := request.Lesson; {
				case err != nil || l == nil:
				case request.MaxIterations > 0:
					answer = reply.Point.X
				case l.Action == element.Try && request.Purpose == "trial":
					if trials.Add(1); answer == nil || !floats.EqualApprox(answer, request.Start, 1e-7) {
						foreign.Add(1)
					}
				}
				return reply, err
			}}
		}, new(logged).run)
		wantConverged(t, strategy, r)
		const models = 2
		if m := r.Method; m.FinishedBy != strategy || foreign.Load() > int64(models*m.Takeovers) || 2*foreign.Load() >= trials.Load() {
			t.Errorf("%s: %d of %d trials were not the elements' answers, by %+v", strategy, foreign.Load(), trials.Load(), m)
		}
	}
}
