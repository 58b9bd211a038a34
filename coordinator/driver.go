package coordinator

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/numeric/sqp"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/telemetry/logs"
)

// driver does a run's I/O for every strategy: calls, limits, history and checkpoints.
type driver struct {
	problem  *spec.Problem
	options  Options
	settings settings
	method   method
	log      *zap.Logger

	elements []element.Element
	waits    bool // some element waits on a model or a worker, and not on this CPU
	machine  *machine
	ledger   ledger
	began    time.Time

	folder *rundir.Folder // nil without Options.RunDir
	stored *checkpoint    // what the folder held
	calls  []rundir.Call  // since the last checkpoint

	// For the checkpoints. They do not change in a run.
	problemDigest []byte
	partDigests   []string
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
	d := &driver{problem: p, options: o, began: time.Now()}
	var err error
	if d.settings, d.method, err = o.resolve(); err != nil {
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
	d.log = logs.OrNop(o.Logger).With(zap.String("run", d.ledger.Run))
	return d, nil
}

func (d *driver) seconds() float64 { return d.ledger.Seconds + time.Since(d.began).Seconds() }

func (d *driver) run(ctx context.Context) (*Result, error) {
	if d.stored != nil && d.stored.Result != nil && d.hasAddresses() {
		return d.storedResult() // its workers may be gone by now
	}
	h, err := d.describe(ctx)
	if err != nil {
		return d.cutShort(ctx, err)
	}
	d.machine = newMachine(h, d.settings, d.method)
	if err := d.restore(); err != nil {
		return nil, err
	}
	if d.stored != nil && d.stored.Result != nil {
		return d.storedResult()
	} else if d.stored != nil {
		d.log.Info("resuming the run", zap.Int("round", d.ledger.Rounds+1))
	}

	m, maxRounds := d.machine, cmp.Or(d.options.MaxRounds, d.method.maxRounds)
	for m.final == nil {
		counts := m.Phase == solving
		if counts && d.ledger.Rounds >= maxRounds {
			return d.stopAt(ctx, claim{Status: Limit, Reason: fmt.Sprintf("reached the limit of %d rounds", maxRounds)})
		}
		replies, err := d.wave(ctx, m.Pending.Tasks, counts)
		if err != nil {
			return d.cutShort(ctx, err)
		}
		m.advance(replies)
		if counts {
			d.ledger.Rounds++
			d.announce()
		}
		if m.final == nil {
			if err := d.save(nil); err != nil {
				return nil, err
			}
		}
	}
	result := d.result(*m.Pending.Claim, m.final)
	if err := d.save(result); err != nil {
		return nil, err
	}
	return result, d.publish(result)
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
	why := claim{Status: Failed, Reason: err.Error()}
	switch {
	case errors.Is(context.Cause(ctx), errTimeLimit):
		why = claim{Status: Limit, Reason: fmt.Sprintf("reached the time limit of %v", d.options.Timeout)}
	case ctx.Err() != nil:
		why = claim{Status: Interrupted, Reason: "the run was interrupted"}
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

// stopAt reports the best design so far. It leaves the machine as it is, so that
// a resumed run goes on as if it had never stopped.
func (d *driver) stopAt(ctx context.Context, why claim) (*Result, error) {
	var result *Result
	switch m := d.machine; {
	case m == nil && d.stored != nil:
		result = d.storedProgress(why)
	case m == nil || len(m.Points) == 0:
		result = d.result(why, nil)
	default:
		result = d.result(why, new(d.assessNow(ctx)))
	}
	return result, d.publish(result)
}

// assessNow measures the design, or estimates it if the elements cannot be asked.
func (d *driver) assessNow(ctx context.Context) assessment {
	replies, err := d.wave(ctx, d.machine.checkRound().Tasks, false)
	if err != nil {
		return d.machine.estimate()
	}
	return d.machine.assess(replies)
}

// progress is the run as the elements last left it.
func (d *driver) progress() Progress {
	m := d.machine
	p := Progress{
		Round: d.ledger.Rounds, Iteration: m.Iterations, Seconds: d.seconds(), Optimality: m.Optimality,
		Objective: math.NaN(), Violation: math.NaN(),
	}
	for _, c := range d.ledger.Costs {
		p.Evaluations += c.Evaluations
	}
	if len(m.Points) > 0 {
		point := m.whole.join(m.Design, m.Points, nil)
		p.Objective, p.Violation = m.sign()*point.Objective, sqp.Largest(m.whole.Violations(point, m.Scales))
		p.Inconsistency = m.inconsistency()
		if m.Classic {
			p.Inconsistency, p.Optimality = sqp.Largest(m.gaps(m.Copies)), math.NaN()
		}
	}
	return p
}

func (d *driver) announce() {
	if d.options.Progress != nil {
		d.options.Progress(d.progress())
	}
}
