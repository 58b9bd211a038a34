package study

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/session"
	"github.com/cascade/cascade/internal/session/journal"
	"github.com/cascade/cascade/problem"
)

// sweep is the runs of one case.
type sweep struct {
	*study
	Case
	workers  *workers
	origins  []origin
	entries  [][]*entry // by setting and start; nil until the run has ended
	warnings []string

	auditing sync.Mutex
	audit    *session.Audit
	auditRun string // the name under which the models last answered it
	attested bool
}

// origin is the problem at one start.
type origin struct {
	problem *spec.Problem
	digest  string
}

func newOrigin(p *spec.Problem) origin {
	starts := make([]any, 0, 2*len(p.Variables))
	for _, v := range p.Variables {
		starts = append(starts, v.Start, v.HasStart)
	}
	return origin{p, journal.Digest(starts...)}
}

func (from origin) solve(ctx context.Context, o coordinator.Options) (*coordinator.Result, error) {
	return coordinator.Solve(ctx, (*problem.Problem)(spec.Seal(from.problem)), o)
}

// newSweep refuses a bad start or setting before any run has cost anything.
func (s *study) newSweep(ctx context.Context, c Case) (*sweep, error) {
	if len(c.Starts) == 0 {
		c.Starts = []Start{{Name: "1"}}
	}
	if n := len(c.Settings) * len(c.Starts); n > maxRuns {
		return nil, tooManyRuns(n)
	}
	w := &sweep{study: s, Case: c, warnings: slices.Clone(c.Problem.Warnings)}
	for _, start := range c.Starts {
		p, err := c.Problem.WithStart(start.Values)
		if err != nil {
			return nil, fmt.Errorf("start %s: %w", typed.Quote(start.Name), err)
		}
		for _, warning := range p.Warnings {
			if !slices.Contains(c.Problem.Warnings, warning) {
				w.warnings = append(w.warnings, fmt.Sprintf("start %s: %s", typed.Quote(start.Name), warning))
			}
		}
		w.origins = append(w.origins, newOrigin(p))
	}
	for _, setting := range c.Settings {
		if err := checkOptions(ctx, w.origins[0], setting.apply(s.Solve)); err != nil {
			return nil, err
		}
	}
	var err error
	w.workers, err = openWorkers(ctx, c.Problem, s.Solve)
	return w, err
}

// checkOptions asks for a run that is cancelled already, which can only be refused.
func checkOptions(ctx context.Context, from origin, o coordinator.Options) error {
	ctx, cancel := context.WithCancel(ctx)
	cancel()
	o.Spawn, o.Logger = false, nil
	_, err := from.solve(ctx, o)
	return err
}

// key covers all that decides a run. Where the elements run does not, except
// that a worker's cache lowers the count of evaluations.
func (w *sweep) key(from origin, o coordinator.Options) string {
	return journal.Digest(w.Version, w.workers.digest, w.workers.cached, from.digest,
		o.Strategy, o.Classic, o.AllInOne, o.Beta, o.Tolerance, o.Step, o.Weight, o.Derivatives, o.MaxRounds, o.Timeout)
}

// recall takes the runs that the journal holds.
func (w *sweep) recall() {
	for _, setting := range w.Settings {
		entries := make([]*entry, len(w.origins))
		for k, from := range w.origins {
			w.tally.Total++
			if entries[k] = w.journal.Entries[w.key(from, setting.apply(w.Solve))]; entries[k] != nil {
				w.tally.Ended++
				w.tally.Reused++
			}
		}
		w.entries = append(w.entries, entries)
	}
}

func (w *sweep) run(ctx context.Context) error {
	if w.Optimum == nil {
		if err := w.findOptimum(ctx); err != nil {
			return err
		}
	}
	runs, running := errgroup.WithContext(ctx)
	runs.SetLimit(w.Jobs)
	for i, setting := range w.Settings {
		for k, from := range w.origins {
			if w.entries[i][k] != nil {
				continue
			}
			runs.Go(func() error {
				e, err := w.solve(running, from, setting.apply(w.Solve))
				if err != nil {
					return err
				}
				w.count(func(t *Tally) {
					w.entries[i][k] = e
					if t.Ended++; e.Status == coordinator.Failed {
						t.Failed++
					}
				})
				return nil
			})
		}
	}
	if err := runs.Wait(); err != nil {
		return err
	}
	return w.settle(ctx)
}

// solve does one run. A failed run is not stored: its cause may have passed by
// the time that the study is carried on.
func (w *sweep) solve(ctx context.Context, from origin, o coordinator.Options) (*entry, error) {
	key := w.key(from, o)
	if e := w.journal.Entries[key]; e != nil {
		return e, nil
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	result, err := from.solve(ctx, w.workers.place(o))
	switch {
	case err != nil:
		return nil, err
	case result.Status == coordinator.Interrupted:
		return nil, cmp.Or(context.Cause(ctx), context.Canceled)
	}
	// Without this, each further run would wait for a worker that is gone, or
	// would measure a model that was edited meanwhile.
	if result.Status == coordinator.Failed || w.workers.simulated {
		if err := w.workers.check(ctx); err != nil {
			return nil, err
		}
	}
	e := newEntry(key, result, from.problem.Warnings)
	if result.Status == coordinator.Failed {
		return e, nil
	}
	if err := w.attest(ctx, e); err != nil {
		return nil, err
	}
	return e, w.journal.Add(e)
}

// findOptimum solves the problem undecomposed, from the first start that works
// and as tightly as it allows.
func (w *sweep) findOptimum(ctx context.Context) error {
	tolerances := []float64{1e-9, 1e-6, 1e-4}
	if w.workers.simulated {
		tolerances = tolerances[1:] // differences cannot reach the first
	}
	var why string
	for _, from := range append([]origin{newOrigin(w.Problem)}, w.origins...) {
		for _, tolerance := range tolerances {
			o := w.Solve
			o.AllInOne, o.Classic, o.Tolerance = true, false, tolerance
			o.MaxRounds, o.Timeout, o.Step, o.Weight = 0, 0, 0, 0 // those are for the runs under study
			e, err := w.solve(ctx, from, o)
			if err != nil {
				return err
			}
			if e.Status == coordinator.Converged {
				w.Optimum = &Optimum{"the problem solved all in one to " + toleranceText(tolerance), map[string]float64{}}
				for name, x := range e.Variables {
					w.Optimum.Design[name] = float64(x)
				}
				return nil
			}
			why = fmt.Sprintf("%s: %s", e.Status, e.Message)
			if e.Status != coordinator.Stalled && e.Status != coordinator.Limit {
				break
			}
		}
	}
	w.warnings = append(w.warnings, "errors are not measured, because the problem could not be solved all in one ("+why+"); "+
		"add --optimum to the same command, and it measures them from the stored runs")
	return nil
}

func (w *sweep) findings() *Findings {
	f := &Findings{Problem: w.Problem.Name, Goal: w.Goal, Optimum: w.Optimum, Warnings: w.warnings, published: w.published}
	if w.workers.cached {
		f.Goal.ByRounds = true
		f.Warnings = append(f.Warnings, "a running worker answers from its cache what an earlier run has computed, "+
			"so evaluations may be undercounted; settings are ranked by rounds")
	}
	for _, start := range w.Starts {
		f.Starts = append(f.Starts, start.Name)
	}
	ruler := newRuler(w.Optimum, w.Problem)
	for i, setting := range w.Settings {
		rows := make([]*Row, len(w.Starts))
		for k, e := range w.entries[i] {
			if e == nil {
				continue
			}
			design := e.Variables
			if e.Status == coordinator.Failed {
				design = nil // it may be just the start
			}
			rows[k] = &Row{Setting: setting, Start: f.Starts[k], entry: e}
			rows[k].Error, rows[k].RelativeError = ruler.errors(design)
		}
		f.Scores = append(f.Scores, newScore(setting, rows, f.Goal))
	}
	f.Warnings = append(f.Warnings, doubts(f.Rows())...)
	return f
}
