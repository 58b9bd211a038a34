package coordinator

import (
	"context"
	"errors"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/evaluate"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/record"
	"github.com/cascade/cascade/problem"
)

// Evaluate works out the computed variables of the design at p's start, and checks
// its constraints. It changes no chosen variable. Of the options, it takes the
// tolerance, the time limit and those that say where elements run.
func Evaluate(ctx context.Context, p *problem.Problem, o Options) (*Result, error) {
	o.RunDir, o.Resume = "", false
	return EvaluateResumably(ctx, p, o)
}

// EvaluateResumably is Evaluate that also takes RunDir and Resume. A resumed evaluation repeats no run that has ended.
func EvaluateResumably(ctx context.Context, p *problem.Problem, o Options) (*Result, error) {
	o.Strategy, o.Classic, o.AllInOne, o.Derivatives = "", false, false, ""
	o.MaxRuns, o.MaxRunsOf = 0, nil
	result, err := drive(ctx, p, o, (*driver).evaluateAndKeep)
	if result != nil {
		result.Strategy, result.Method.FinishedBy = "evaluate", "evaluate"
	}
	return result, err
}

func (d *driver) evaluateAndKeep(ctx context.Context) (*Result, error) {
	if d.stored != nil {
		return nil, d.refuse("it holds a solve, and this is an evaluation")
	}
	result, err := d.evaluate(ctx)
	if err != nil {
		return result, err
	}
	result.Strategy = "evaluate"
	return result, errors.Join(d.book.Sync(), d.publish(result))
}

func (d *driver) evaluate(ctx context.Context) (*Result, error) {
	err := d.begin(ctx)
	for _, description := range d.described {
		err = errors.Join(err, evaluate.Allow(description))
	}
	if err == nil {
		err = d.takeScatter()
	}
	if errors.Is(err, fault.ErrBadInput) {
		return nil, err
	} else if err != nil {
		return d.cutShort(ctx, err)
	}
	verdict, findings, err := evaluate.Design(d.hierarchy, d.settings, d.askAside(ctx, record.Evaluation))
	if err == nil && d.scatter.system != nil && verdict.Status != coordination.Stalled {
		verdict, findings, err = d.evaluateUnderScatter(ctx, findings)
	}
	if err != nil {
		return d.cutShort(ctx, err)
	}
	return d.result(ending{Status: Status(verdict.Status), Reason: verdict.Reason}, findings), nil
}

func (d *driver) evaluateUnderScatter(ctx context.Context, atMeans *coordination.Findings) (coordination.Claim, *coordination.Findings, error) {
	course := coordination.NewCourse(d.hierarchy.With(coordination.Job{Start: atMeans.Design()}), d.settings, coordination.Job{})
	o, err := d.scatter.system.Measure(scatterHost{d, ctx}, d.settings, coordination.Ending{Findings: atMeans}, course.Scales.Current)
	if err != nil {
		return coordination.Claim{}, nil, err
	}
	d.scatter.latest = o
	verdict := evaluate.Judge(o.Findings)
	if broken := o.Chances.Judge(o.Findings); len(broken) > 0 && verdict.Status == evaluate.Feasible {
		verdict = coordination.Claim{Status: evaluate.Violated, Reason: coordination.Summarize(broken)}
	}
	return verdict, o.Findings, nil
}
