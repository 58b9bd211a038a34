package coordinator

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/checkpoint"
	"github.com/cascade/cascade/internal/cluster/queue"
	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/coordination/solves"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/output/runlog"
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

	book    *runlog.Book
	shared  bool // the book is a session's, and holds other solves' runs too
	reserve reserve
	scatter underScatter

	queues   map[int]*queue.Queue // of the elements that delegate their runs
	seen     sync.Map             // of []record.Entry, by element; see runsBefore
	ordered  atomic.Bool          // some run has been ordered
	caughtUp bool                 // that was in an earlier wave, so no worker has an order that the record lacks

	folder *rundir.Folder  // nil without Options.RunDir
	stored *checkpoint.Run // what the folder held
	calls  []rundir.Call   // since the last checkpoint

	// For the checkpoints. They do not change in a run.
	problemDigest  []byte
	elementDigests []string
}

// ledger is what a run has spent, and what it has brought.
type ledger struct {
	Run           string
	Rounds        int
	ScatterRounds int      // of the Rounds, those under scatter
	Waves         int      // of calls that may have run a model
	Warnings      []string // of what --from has not brought
	Seconds       float64  // before this process took the run up
	Costs         []cost
}

type cost struct {
	Evaluations, Failures, Inexact int
	TableRows                      int
	Inherits, RanAtStart           bool // --from has brought its runs; one of them is at the start
	LastFailure                    string
	Seconds                        float64
}

var errTimeLimit = errors.New("time limit")

func newDriver(p *spec.Problem, o Options) (*driver, error) { return newDriverWith(p, o, nil) }

// newDriverWith takes the book of a session, or nil.
func newDriverWith(p *spec.Problem, o Options, book *runlog.Book) (*driver, error) {
	d := &driver{book: book, shared: book != nil, problem: p, options: o, plan: solves.Single{}, began: time.Now()}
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
	if err = d.openFolder(); err == nil {
		err = d.openBook()
	}
	if err != nil {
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
	if err := d.beginSolves(ctx); errors.Is(err, fault.ErrBadInput) {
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

	end := d.startUnderScatter()
	for end == nil {
		claimed, err := d.step(ctx)
		if claimed != nil || err != nil {
			d.stopRuns()
		}
		if stopped, ok := errors.AsType[stop](err); ok {
			return d.cutShort(ctx, stopped.error)
		} else if err != nil {
			return nil, err
		} else if claimed != nil {
			end = d.settle(ctx, *claimed)
		} else if end = d.startUnderScatter(); end != nil {
			d.stopRuns()
		}
	}
	end, err := d.goOnUnderScatter(ctx, *end)
	if err != nil {
		return d.cutShort(ctx, err)
	}
	verdict, findings := end.Claim, end.Findings
	sensitivities := d.sensitivities(ctx, verdict.Status)
	result := d.result(ending{Status(verdict.Status), verdict.Reason, verdict.Conflicts}, findings)
	sensitivities.addTo(result)
	d.memories = d.solves.Leader().State().Memories
	d.keepFits()
	if err := d.save(result); err != nil {
		return nil, err
	}
	return result, d.publish(result)
}

// stop is an error that ends the run with a result.
type stop struct{ error }

var errRoundLimit = errors.New("round limit")

// step makes the solves' next calls, and stores the run. It returns their ending once they have one.
func (d *driver) step(ctx context.Context) (*coordination.Ending, error) {
	w := d.solves.Next()
	if w.Ending != nil {
		return w.Ending, nil
	} else if w.IsRound && d.ledger.Rounds >= d.roundLimit() {
		return nil, stop{errRoundLimit}
	}
	replies, err := d.wave(ctx, w, d.now())
	if errors.As(err, new(cappedError)) && d.spendReserve(ctx) {
		return nil, nil // the same calls get what that has left
	} else if err != nil {
		return nil, stop{err}
	}
	for t, task := range w.Tasks {
		d.solves.Tell(task.ID, replies[t])
	}
	ended := d.solves.Next().Ending != nil
	if d.logEvents(); !w.Free {
		d.ledger.Waves++
		d.seen.Clear()
	}
	if w.IsRound {
		d.ledger.Rounds++
		d.announce()
	}
	if ended || w.Free || w.Fleeting {
		return nil, nil
	}
	return nil, d.save(nil)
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
	d.openQueues()
	d.hierarchy, err = coordination.NewHierarchy(d.problem, descriptions)
	return err
}

// beginSolves is begin for a run that solves.
func (d *driver) beginSolves(ctx context.Context) error {
	err := d.begin(ctx)
	if err == nil {
		err = d.takeScatter()
	}
	if err == nil {
		err = d.reserveRuns()
	}
	if err == nil && d.problem.Earlier() != nil && d.stored == nil && d.hierarchy.Fitted() {
		err = d.inherit(ctx)
	}
	if err != nil {
		return err
	}
	d.takeInheritance()
	d.planStarts()
	d.solves = solves.New(d.hierarchy, d.nominalSettings(), d.plan)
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

// logEvents logs the solves' decisions, each with its grounds.
func (d *driver) logEvents() {
	for _, event := range d.solves.TakeEvents() {
		d.logEvent(event)
	}
}

func (d *driver) logEvent(event coordination.Event) {
	if entry := d.log.Check(zap.DebugLevel, "the solve "+event.Text()); entry != nil {
		fields := []zap.Field{zap.Int("round", d.ledger.Rounds)}
		for _, ground := range event.Grounds {
			fields = append(fields, zap.Float64(ground.Name, ground.Value))
		}
		entry.Write(fields...)
	}
}

func (d *driver) progress() Progress {
	now := d.solves.Leader().Progress()
	if d.scatter.latest != nil {
		now = d.scatter.latest.Findings.Figures
	}
	p := Progress{
		Round: d.ledger.Rounds, Iteration: now.Iterations, Seconds: d.seconds(),
		Objective: now.Objective, Inconsistency: now.Inconsistency, Violation: now.Violation, Optimality: now.Optimality,
	}
	for i, c := range d.ledger.Costs {
		e := ElementResult{Evaluations: c.Evaluations}
		if d.simulates(i) {
			d.addRuns(&e, i)
		}
		p.Evaluations, p.FormulaEvaluations = p.Evaluations+e.Evaluations, p.FormulaEvaluations+max(0, e.Evaluations-e.Runs)
		p.Runs, p.ReusedRuns = p.Runs+e.Runs, p.ReusedRuns+e.ReusedRuns
	}
	return p
}

func (d *driver) announce() {
	if d.options.Progress != nil {
		d.options.Progress(d.progress())
	}
}
