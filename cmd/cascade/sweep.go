package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/session"
	"github.com/cascade/cascade/internal/sweep"
	"github.com/cascade/cascade/internal/view/page"
)

const sweepExitCodes = `

Exit codes: 0 when every point is converged or infeasible, and one is converged. Otherwise
that of solve for the first point that is neither, and 3 when --max-runs has stopped the work.`

func sweepCommand() *cobra.Command {
	var vary []string
	cmd := &cobra.Command{
		Use:   "sweep FILE --vary NAME=FROM:TO:COUNT --out DIR",
		Short: "Find the optimum for each value of a parameter, or of a fixed variable",
		Long: `Find the optimum for each value of a parameter, or of a variable that is then held. Several --vary
make a grid. DIR gets sweep.csv and sweep.html. The same command carries on with a sweep that was stopped.` + sweepExitCodes,
		Example: `  cascade sweep frame.yaml --vary max_sag=10:18:9 --out sag
  cascade sweep frame.yaml --vary load=4000,5000,6000 --vary arm_b=20:30:3 --out grid`,
	}
	cmd.Flags().StringArrayVar(&vary, "vary", nil, "what to vary, as `NAME=FROM:TO:COUNT` or NAME=A,B,C; repeatable")
	setUpSweep(cmd, func(ctx context.Context, p *spec.Problem, o sweep.Options) (*sweep.Outcome, error) {
		axes, err := sweep.ReadAxes(vary, p)
		if err != nil {
			return nil, err
		}
		return sweep.Grid(ctx, p, axes, o)
	})
	return cmd
}

const usualPoints = 11

func tradeoffCommand() *cobra.Command {
	var against string
	points := usualPoints
	cmd := &cobra.Command{
		Use:   "tradeoff FILE --against FORMULA --out DIR",
		Short: "Find the Pareto front of the objective against a second one",
		Long: `Find the Pareto front of the objective against a formula to minimize as well. DIR gets
tradeoff.csv and tradeoff.html. The same command carries on with a front that was stopped.` + sweepExitCodes,
		Example: `  cascade tradeoff frame.yaml --against "arm_sag + 1200*post_tilt" --points 9 --out front`,
	}
	cmd.Flags().StringVar(&against, "against", "", "`FORMULA` of variables, parameters, outputs and definitions")
	settingVar(cmd.Flags(), &points, "points", "at least 2", "put `N` points on the front, its ends included")
	setUpSweep(cmd, func(ctx context.Context, p *spec.Problem, o sweep.Options) (*sweep.Outcome, error) {
		return sweep.Front(ctx, p, against, points, o)
	})
	return cmd
}

type sweeper func(context.Context, *spec.Problem, sweep.Options) (*sweep.Outcome, error)

// setUpSweep gives cmd the flags that sweep and tradeoff share.
func setUpSweep(cmd *cobra.Command, work sweeper) {
	var shared solveFlags
	var dir string
	flags := cmd.Flags()
	flags.StringVar(&dir, "out", "", "write the table and the page to `DIR`, and carry on from it")
	shared.borrow(flags, []string{
		"set", "start", "from", "fix", "nominal", "strategy", "all-in-one", "tolerance", "derivatives", "multistart", "seed", "max-rounds", "max-runs", "timeout", "async",
	}, placementFlags, []string{"quiet", "log-format", "log-level", "metrics"})
	flags.Lookup("max-rounds").Usage = "stop each solve after `N` rounds (default: the strategy's)"
	flags.Lookup("max-runs").Usage = "start no more than `N` runs of the models for all points together, or as ELEMENT=N of one; repeatable"
	flags.Lookup("timeout").Usage = "stop each solve after this `TIME`, such as 90s or 8h"
	flags.Lookup("cache-dir").Usage = "keep simulations' results in `DIR` (default: inside --out)"
	cmd.Args = cobra.ExactArgs(1)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if dir == "" {
			return fault.BadInput("--out is missing; name a folder for %s.csv and %[1]s.html", cmd.Name())
		}
		progress, err := newRunProgress(cmd.ErrOrStderr(), shared.logFormat, shared.logLevel, shared.quiet)
		if err != nil {
			return err
		}
		return progress.fail(runSweep(cmd, args[0], dir, &shared, progress, work))
	}
}

func runSweep(cmd *cobra.Command, path, dir string, flags *solveFlags, progress *runProgress, work sweeper) error {
	p, solve, err := flags.load(path)
	if err != nil {
		return err
	}
	if solve.Executable, err = os.Executable(); err != nil && solve.Spawn {
		return err
	}
	if progress.warn(idleFlags(solve)); cmd.Name() == "sweep" { // a second objective may use what the file leaves unused
		progress.warn(p.Warnings())
	}
	solve.Logger, solve.Simulations = progress.coordinatorLog(), progress.simulations()
	o := sweep.Options{Dir: dir, Solve: solve}
	if progress.events != nil {
		o.Progress = progress.point
	} else if !flags.quiet {
		o.Progress = sweepProgress(progress.stderr)
	}
	if flags.metrics != "" {
		server, err := serveMetrics(flags.metrics, &o.Solve)
		if err != nil {
			return err
		}
		defer server.Close()
		count, show := server.Points(), o.Progress
		o.Progress = func(s sweep.Step) {
			if count(s.Done, s.Total); show != nil {
				show(s)
			}
		}
	}
	ctx, stop := cancelOnSignal(cmd.Context(), progress.stopping)
	defer stop()
	outcome, err := work(ctx, spec.Unseal((*spec.Sealed)(p)), o)
	progress.stderr.clear()
	if outcome != nil {
		progress.warn(outcome.Warnings())
		if outcome.Capped {
			err = exitCode(3)
		}
		err = errors.Join(writeSweep(cmd.OutOrStdout(), outcome), err)
	}
	if errors.Is(err, session.ErrWorker) {
		if progress.events != nil {
			progress.events.Error(err.Error())
		} else {
			fmt.Fprintln(progress.stderr, shortMessage(err.Error()))
		}
		return exitCode(5)
	} else if err != nil {
		return err
	}
	return verdictCode(ctx, sweepVerdict(outcome))
}

// point is the JSON line for a solve of a sweep or a front.
func (p *runProgress) point(s sweep.Step) {
	p.logger.Info("point", zap.Int("done", s.Done), zap.Int("total", s.Total), zap.String("where", s.Where),
		zap.String("status", string(s.Status)), finiteField("objective", s.Objective), zap.Int("evaluations", s.Evaluations),
		zap.Int("runs", s.Runs), zap.Int("reused_runs", s.ReusedRuns), zap.Int("formula_evaluations", s.Formulas))
}

// sweepProgress prints a line for each solve. After the first few, quick ones go unmentioned.
func sweepProgress(out io.Writer) func(sweep.Step) {
	lines, last := 0, time.Now()
	return func(s sweep.Step) {
		if lines++; lines > longestList && time.Since(last) < time.Second {
			return
		}
		last = time.Now()
		cost := counted(s.Evaluations, "evaluation")
		if s.Recalled {
			cost = "solved earlier"
		} else if s.Runs+s.ReusedRuns > 0 {
			cost = runsAndReused(s.Runs, s.ReusedRuns)
		}
		fmt.Fprintf(out, "[%d/%d] %s: %s, objective %s, %s\n", s.Done, s.Total, printable(s.Where), s.Status, figure(s.Objective), cost)
	}
}

// sweepVerdict takes an infeasible point for an answer, as long as another has an optimum.
func sweepVerdict(o *sweep.Outcome) coordinator.Status {
	verdict := coordinator.Infeasible
	for _, row := range o.Rows {
		if row.Status == coordinator.Converged {
			verdict = row.Status
		} else if row.Status != coordinator.Infeasible {
			return row.Status
		}
	}
	return verdict
}

// firstLimits joins as many as suit a terminal's line.
func firstLimits(limits []string) string {
	const room = 70
	for n := 1; n < len(limits); n++ {
		if len(strings.Join(limits[:n+1], ", ")) > room {
			return fmt.Sprintf("%s, and %d more", strings.Join(limits[:n], ", "), len(limits)-n)
		}
	}
	return strings.Join(limits, ", ")
}

func writeSweep(w io.Writer, o *sweep.Outcome) error {
	var heads []string
	for k := range o.Axes {
		heads = append(heads, shortName(o.Label(k)))
	}
	var rows [][]string
	for _, r := range o.Rows {
		var row []string
		for _, x := range r.Values {
			row = append(row, page.Figure(summaryDigits, x))
		}
		note := firstLimits(r.Limits)
		if r.Status != coordinator.Converged {
			note, _, _ = strings.Cut(r.Message, "\n")
		}
		cost := []string{strconv.Itoa(r.Evaluations)}
		if o.HasModels() {
			cost = []string{strconv.Itoa(r.Runs), strconv.Itoa(r.ReusedRuns)}
		}
		rows = append(rows, slices.Concat(row, []string{string(r.Status), r.ObjectiveText()}, cost, []string{printable(shorten(note, 120))}))
	}
	if heads = append(heads, "status", shortName(o.ObjectiveLabel())); o.HasModels() {
		heads = append(heads, "runs", "reused")
	} else {
		heads = append(heads, "evaluations")
	}
	var out bytes.Buffer
	writeTable(&out, append(heads, "limited by"), rows, "the table")
	if o.NoConflict {
		fmt.Fprintln(&out, "\nThe two objectives do not conflict: one design is best in both.")
	}
	bill := counted(o.Cost().Evaluations, "evaluation")
	if o.HasModels() {
		bill = o.Bill()
	}
	fmt.Fprintf(&out, "\n%d of %s, %s: see %s and %s\n", len(o.Rows), counted(o.Total, "point"), bill, printable(o.Table), printable(o.Page))
	if o.Capped {
		fmt.Fprintln(&out, "The limit of --max-runs has been reached. The same command with a higher one carries on.")
	} else if !o.Through {
		fmt.Fprintln(&out, "The same command carries on.")
	}
	_, err := w.Write(out.Bytes())
	return err
}
