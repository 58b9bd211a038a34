package coordinator

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/checkpoint"
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/solves"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/telemetry/logs"
)

// driver does a run's I/O for every strategy: calls, limits, history and checkpoints.
type driver struct {
	problem  *spec.Problem
	options  Options
	settings coordination.Settings
	log      *zap.Logger

	memories  [][]byte // what each element has learnt of its model: before the run, and then at its verdict
	fault     error    // what cut the run short
	elements  []element.Element
	hosted    []element.Element // as their workers have read them
	described []*element.Description
	waits     bool     // some element waits on a model or a worker, and not on this CPU
	again     bool     // its session has described the elements before
	chooses   bool     // some variable is discrete
	warnings  []string // from their descriptions
	hierarchy *coordination.Hierarchy
	plan      solves.Plan
	solves    *solves.Run
	entering  sync.Mutex // guards the ledger during a wave
	ledger    ledger
	began     time.Time
	underWay  underWay

	folder *rundir.Folder  // nil without Options.RunDir
	stored *checkpoint.Run // what the folder held
	calls  []rundir.Call   // since the last checkpoint

	// For the checkpoints. They do not change in a run.
	problemDigest  []byte
	elementDigests []string
}

// ledger is what a run has spent. No decision depends on it.
type ledger struct {
	Run     string
	Rounds  int
	Seconds float64 // before this process took the run up
	Costs   []cost
}

type cost struct {
	Evaluations, Failures, Inexact int
	LastFailure                    string
	Seconds                        float64
}

var errTimeLimit = errors.New("time limit")

func newDriver(p *spec.Problem, o Options) (*driver, error) {
	d := &driver{problem: p, options: o, plan: solves.Single{}, began: time.Now()}
	var err error
	if d.settings, err = o.resolve(); err != nil {
		return nil, err
	}
	if err := d.allowChoices(p.Variables); err != nil {
		return nil, err
	}
	d.ledger = ledger{Run: strings.ToLower(rand.Text()[:10]), Costs: make([]cost, len(p.Elements))}
	for _, e := range p.Elements {
		d.waits = d.waits || e.Model != nil
	}
	if err := d.openFolder(); err != nil {
		d.close()
		return nil, err
	}
	d.recallCalls()
	d.log = logs.OrNop(o.Logger).With(zap.String("run", d.ledger.Run))
	return d, nil
}

func (d *driver) seconds() float64 { return d.ledger.Seconds + time.Since(d.began).Seconds() }

func (d *driver) run(ctx context.Context) (*Result, error) {
	if d.stored != nil && d.stored.Result != nil && d.hasAddresses() {
		return d.finishedResult(ctx)
	}
	if err := d.begin(ctx); errors.Is(err, fault.ErrBadInput) {
		return nil, err
	} else if err != nil {
		return d.cutShort(ctx, err)
	}
	if err := d.restore(); err != nil {
		return nil, err
	}
	if d.stored != nil && d.stored.Result != nil {
		return d.storedResult()
	} else if d.stored != nil {
		d.log.Info("resuming the run", zap.Int("round", d.ledger.Rounds+1))
	}

	maxRounds := d.roundLimit()
	next := d.solves.Next()
	for next.Ending == nil {
		w := next
		if w.IsRound && d.ledger.Rounds >= maxRounds {
			return d.stopAt(ctx, ending{Status: Limit, Reason: fmt.Sprintf("reached the limit of %d rounds", maxRounds)})
		}
		replies, err := d.wave(ctx, w)
		if err != nil {
			return d.cutShort(ctx, err)
		}
		for t, task := range w.Tasks {
			d.solves.Tell(task.ID, replies[t])
		}
		next = d.solves.Next()
		d.logEvents()
		if w.IsRound {
			d.ledger.Rounds++
			d.announce()
		}
		if !d.solves.Ended() && !w.Free && !w.Fleeting {
			if err := d.save(nil); err != nil {
				return nil, err
			}
		}
	}
	verdict, findings := next.Ending.Claim, next.Ending.Findings
	sensitivities := d.sensitivities(ctx, verdict.Status)
	result := d.result(ending{Status(verdict.Status), verdict.Reason, verdict.Conflicts}, findings)
	sensitivities.addTo(result)
	d.memories = d.solves.Leader().State().Memories
	if err := d.save(result); err != nil {
		return nil, err
	}
	return result, d.publish(result)
}

// begin sets the run up from what the elements say of themselves.
func (d *driver) begin(ctx context.Context) error {
	descriptions, err := d.agree(ctx)
	if err != nil {
		return err
	}
	if d.folder != nil {
		d.elementDigests = elementDigests(d.problem, descriptions)
	}
	for i, memory := range d.memories[:min(len(d.memories), len(descriptions))] {
		descriptions[i].Memory = memory
	}
	d.described = descriptions
	if d.hierarchy, err = coordination.NewHierarchy(d.problem, descriptions); err != nil {
		return err
	}
	d.planStarts()
	d.solves = solves.New(d.hierarchy, d.settings, d.plan)
	return nil
}

func (d *driver) hasAddresses() bool {
	for _, e := range d.problem.Elements {
		if e.Address != "" {
			return true
		}
	}
	return len(d.options.Workers) > 0
}

// cutShort ends a run whose calls were cancelled or failed.
func (d *driver) cutShort(ctx context.Context, err error) (*Result, error) {
	d.fault = err
	why := ending{Status: Failed, Reason: err.Error()}
	switch {
	case errors.Is(context.Cause(ctx), errTimeLimit):
		why = ending{Status: Limit, Reason: fmt.Sprintf("reached the time limit of %v", d.options.Timeout)}
	case ctx.Err() != nil:
		why = ending{Status: Interrupted, Reason: "the run was interrupted"}
	}
	// Formulas can still be evaluated in a moment. Simulations must not be started.
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	for _, e := range d.problem.Elements {
		if e.Model != nil || e.Private || why.Status == Failed {
			cancel()
		}
	}
	return d.stopAt(grace, why)
}

// stopAt reports the best design so far. It leaves the solves as they are, so that
// a resumed run goes on as if it had never stopped.
func (d *driver) stopAt(ctx context.Context, why ending) (*Result, error) {
	var result *Result
	switch {
	case d.solves == nil && d.stored != nil:
		result = d.storedProgress(why)
	case d.solves == nil:
		result = d.result(why, nil)
	default:
		result = d.result(why, d.solves.Leader().Measure(d.ask(ctx)))
	}
	return result, d.publish(result)
}

// logEvents logs the solves' decisions, each with its grounds.
func (d *driver) logEvents() {
	for _, event := range d.solves.TakeEvents() {
		if entry := d.log.Check(zap.DebugLevel, "the solve "+event.Text()); entry != nil {
			fields := []zap.Field{zap.Int("round", d.ledger.Rounds)}
			for _, ground := range event.Grounds {
				fields = append(fields, zap.Float64(ground.Name, ground.Value))
			}
			entry.Write(fields...)
		}
	}
}

func (d *driver) progress() Progress {
	now := d.solves.Leader().Progress()
	p := Progress{
		Round: d.ledger.Rounds, Iteration: now.Iterations, Seconds: d.seconds(),
		Objective: now.Objective, Inconsistency: now.Inconsistency, Violation: now.Violation, Optimality: now.Optimality,
	}
	for _, c := range d.ledger.Costs {
		p.Evaluations += c.Evaluations
	}
	return p
}

func (d *driver) announce() {
	if d.options.Progress != nil {
		d.options.Progress(d.progress())
	}
}
