package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/telemetry/logs"
)

// runProgress is all that a run says on stderr: a table and plain warnings for
// people, or else JSON lines alone.
type runProgress struct {
	stderr *statusLine
	logger *zap.Logger
	events *zap.Logger // for the JSON lines written here; nil for text
	quiet  bool
	warned map[string]bool

	latest, shown coordinator.Progress
	started       bool // the table has its head
	showsRuns     bool // in that head
}

func newRunProgress(out io.Writer, format, level string, quiet bool) (*runProgress, error) {
	stderr := newStatusLine(out)
	if quiet && level == "" {
		level = "warn"
	}
	logger, err := logs.To(stderr, format, level)
	if err != nil {
		return nil, err
	}
	p := &runProgress{stderr: stderr, logger: logger, quiet: quiet, warned: map[string]bool{}}
	if format == "json" {
		p.events = logger
	}
	return p, nil
}

// coordinatorLog returns the logger for the coordinator. That tags it with the run's
// id, and the JSON lines written here take the tag up.
func (p *runProgress) coordinatorLog() *zap.Logger {
	if p.events == nil {
		return p.logger
	}
	return p.logger.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core { return tagCopier{core, p} }))
}

// simulations returns what shows the running simulations.
func (p *runProgress) simulations() func([]coordinator.Simulation) {
	display := &simulationDisplay{logger: func() *zap.Logger { return cmp.Or(p.events, p.logger) }}
	if p.stderr.isTerminal() && p.events == nil && !p.quiet {
		display.line = p.stderr
	}
	return display.update
}

type tagCopier struct {
	zapcore.Core
	progress *runProgress
}

func (c tagCopier) With(fields []zapcore.Field) zapcore.Core {
	c.progress.events = c.progress.logger.With(fields...)
	return c.Core.With(fields)
}

func (p *runProgress) warn(warnings []string) {
	var fresh []string
	for _, warning := range warnings {
		if !p.warned[warning] {
			p.warned[warning] = true
			fresh = append(fresh, warning)
		}
	}
	if p.events != nil {
		for _, warning := range fresh {
			p.events.Warn(warning)
		}
		return
	}
	fresh, more := abridge(fresh)
	for _, warning := range fresh {
		fmt.Fprintln(p.stderr, "warning:", printableLines(warning))
	}
	if more > 0 {
		fmt.Fprintf(p.stderr, "warning: and %d more, which --json lists\n", more)
	}
}

func (p *runProgress) round(now coordinator.Progress) {
	p.latest = now
	switch {
	case p.events != nil:
		p.events.Info("round", zap.Int("round", now.Round), zap.Int("iteration", now.Iteration),
			finiteField("objective", now.Objective), finiteField("inconsistency", now.Inconsistency),
			finiteField("violation", now.Violation), finiteField("optimality", now.Optimality),
			zap.Int("evaluations", now.Evaluations), zap.Float64("seconds", now.Seconds),
			zap.Int("runs", now.Runs), zap.Int("reused_runs", now.ReusedRuns), zap.Int("formula_evaluations", now.FormulaEvaluations))
	case p.quiet:
	case !p.started || now.Round%tableStride(now.Round) == 0 || now.Seconds-p.shown.Seconds >= 1:
		p.showLatest()
	}
}

// tableStride thins a quick run's table: every round up to 50, every tenth up to 500, and so on.
func tableStride(round int) int {
	stride := 1
	for round/stride > 50 {
		stride *= 10
	}
	return stride
}

func (p *runProgress) showLatest() {
	const columns, runColumns = "%6v %9v %14v %13v %9v %10v %11v %8v\n", "%5v %6v %8v"
	now := p.latest
	head, cost, hasRuns := "evaluations", strconv.Itoa(now.Evaluations), p.showsRuns || now.Runs+now.ReusedRuns > 0
	if hasRuns {
		head, cost = fmt.Sprintf(runColumns, "runs", "reused", "formulas"), fmt.Sprintf(runColumns, now.Runs, now.ReusedRuns, now.FormulaEvaluations)
	}
	if !p.started || hasRuns != p.showsRuns {
		fmt.Fprintf(p.stderr, columns, "round", "iteration", "objective", "inconsistency", "violation", "optimality", head, "seconds")
	}
	fmt.Fprintf(p.stderr, columns, now.Round, now.Iteration, figure(now.Objective), residual(now.Inconsistency),
		residual(now.Violation), residual(now.Optimality), cost, fmt.Sprintf("%.2f", now.Seconds))
	p.started, p.showsRuns, p.shown = true, hasRuns, now
}

// stopping may be called while the run goes on.
func (p *runProgress) stopping() {
	p.logger.Warn("stopping, to give the result so far; a second signal exits at once")
}

func (p *runProgress) end(result *coordinator.Result) {
	if p.started {
		if p.shown.Round != p.latest.Round {
			p.showLatest()
		}
		fmt.Fprintln(p.stderr)
	}
	p.warn(result.Warnings)
	if p.events != nil {
		p.events.Info("result", zap.String("status", string(result.Status)), zap.String("why", result.Message), zap.Int("round", result.Rounds))
	}
}

// fail puts an error into a JSON log, where the program's last words would not parse.
func (p *runProgress) fail(err error) error {
	if p.events == nil || err == nil || errors.As(err, new(exitCode)) {
		return err
	}
	p.events.Error(err.Error())
	return exitCodeOf(err)
}

func finiteField(name string, x float64) zap.Field {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return zap.Reflect(name, nil)
	}
	return zap.Float64(name, x)
}
