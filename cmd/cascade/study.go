package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/problemfile"
	"github.com/cascade/cascade/internal/session"
	"github.com/cascade/cascade/internal/study"
	"github.com/cascade/cascade/internal/telemetry/logs"
	"github.com/cascade/cascade/internal/view/page"
)

type studyFlags struct {
	shared                        solveFlags
	options                       study.Options
	paper                         bool
	strategies, betas, tolerances []string
	starts, optimum, cost         string
}

func studyCommand() *cobra.Command {
	var flags studyFlags
	cmd := &cobra.Command{
		Use:   "study FILE --out DIR",
		Short: "Sweep strategies, beta, tolerances and starts, and name the cheapest setting",
		Long: `Solve a problem in every combination of strategy, beta, tolerance and start, and name the
cheapest setting that reaches the wanted accuracy from every start. DIR gets study.csv, with
a row for each run, and study.html. The same command carries on with a study that was stopped.`,
		Example: `  cascade study wing.yaml --out study --starts starts.csv --accuracy 1e-4
  cascade study wing.yaml --out study --classic --strategy al,dqa --beta 1.2,1.4,...,3
  cascade study --paper --out paper`,
		Args: flags.check,
		RunE: func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args) },
	}
	flags.register(cmd.Flags())
	return cmd
}

func (f *studyFlags) register(flags *pflag.FlagSet) {
	o := &f.options
	o.Goal.Accuracy = 1e-3
	flags.SortFlags = false
	flags.StringVar(&o.Dir, "out", "", "write study.csv and study.html to `DIR`, and carry on from it")
	flags.BoolVar(&f.paper, "paper", false, "run the published study, in place of a FILE")
	flags.StringSliceVar(&f.strategies, "strategy", nil, "`LIST` of strategies (default newton,al,al-ad,dqa,tdqa)")
	flags.StringSliceVar(&f.betas, "beta", nil, "`LIST` of factors by which weights grow, such as 1.5,2 or 1.1,1.2,...,3 (default: the strategy's)")
	flags.StringSliceVar(&f.tolerances, "tolerance", nil, "`LIST` of tolerances (default 1e-2,1e-4,1e-6)")
	flags.StringVar(&f.starts, "starts", "", "`TABLE` with a column for each variable and a row for each start (default: the file's start)")
	flags.StringVar(&f.optimum, "optimum", "", "`PATH` of a result.json or a one-row table to measure errors against (default: solve all in one)")
	settingVar(flags, &o.Goal.Accuracy, "accuracy", "above 0", "largest error that a setting may leave")
	flags.BoolVar(&o.Goal.Relative, "relative", false, "hold each variable's relative error to --accuracy, rather than the distance from the optimum")
	flags.StringVar(&f.cost, "cost", "evaluations", "`UNIT` in which settings are ranked: evaluations or rounds")
	settingVar(flags, &o.Jobs, "jobs", "at least 1", "do `N` runs at once (default: one for each core)")

	f.shared.borrow(flags, []string{
		"classic", "set", "start", "step", "weight", "derivatives", "max-rounds", "timeout", "parallel",
		"spawn", "worker", "worker-timeout", "tls-dir", "insecure", "quiet",
	})
	flags.Lookup("max-rounds").Usage = "stop each run after `N` rounds (default: the strategy's)"
	flags.Lookup("timeout").Usage = "stop each run after this `TIME`, such as 90s or 8h"
	// A list invites the plural.
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		if singular, ok := map[string]string{"strategies": "strategy", "betas": "beta", "tolerances": "tolerance"}[name]; ok {
			name = singular
		}
		return pflag.NormalizedName(name)
	})
}

func (f *studyFlags) check(cmd *cobra.Command, args []string) error {
	if !f.paper {
		if err := cobra.ExactArgs(1)(cmd, args); err != nil {
			return err
		}
	} else if len(args) > 0 {
		return fault.BadInput("--paper has its own problems; leave out either it or %s", args[0])
	}
	for _, name := range []string{"strategy", "beta", "tolerance", "starts", "optimum", "set", "start", "step", "weight", "worker"} {
		if f.paper && cmd.Flags().Changed(name) {
			return fault.BadInput("--paper runs the published grid, so it takes no --%s; to vary it, study a file from `cascade example`", name)
		}
	}
	switch {
	case f.options.Dir == "":
		return fault.BadInput("--out is missing; name a folder for study.csv and study.html")
	case f.options.Goal.Accuracy < 0:
		return fault.BadInput("--accuracy is %g; it must be above 0", f.options.Goal.Accuracy)
	case f.options.Jobs < 0:
		return fault.BadInput("--jobs is %d; it must be at least 1", f.options.Jobs)
	case f.cost != "evaluations" && f.cost != "rounds":
		return fault.BadInput("--cost is %q; it must be evaluations or rounds", f.cost)
	}
	return nil
}

func (f *studyFlags) cases(stderr io.Writer, args []string, overrides problemfile.Options) (_ []study.Case, err error) {
	if f.paper {
		return study.Paper()
	}
	betas, betaErr := study.Numbers("--beta", f.betas)
	tolerances, toleranceErr := study.Numbers("--tolerance", f.tolerances)
	if err := errors.Join(betaErr, toleranceErr); err != nil {
		return nil, err
	}
	var c study.Case
	if c.Settings, err = study.Grid(f.strategies, betas, tolerances, f.shared.options.Classic); err != nil {
		return nil, err
	}
	if c.Problem, err = problemfile.Load(args[0], overrides); err != nil {
		return nil, err
	}
	var startsErr, optimumErr error
	if f.starts != "" {
		var warnings []string
		c.Starts, warnings, startsErr = study.ReadStarts(f.starts, c.Problem)
		for _, warning := range warnings {
			fmt.Fprintln(stderr, "warning:", printable(warning))
		}
	}
	if f.optimum != "" {
		c.Optimum, optimumErr = study.ReadOptimum(f.optimum, c.Problem)
	}
	return []study.Case{c}, errors.Join(startsErr, optimumErr)
}

func (f *studyFlags) run(cmd *cobra.Command, args []string) error {
	overrides, solve, err := f.shared.resolve()
	if err != nil {
		return err
	}
	cases, err := f.cases(cmd.ErrOrStderr(), args, problemfile.Options{Set: overrides.Set, Start: overrides.Start, Units: overrides.Units})
	if err != nil {
		return err
	}
	stderr := cmd.ErrOrStderr()
	if solve.Logger, err = logs.To(stderr, "text", "error"); err != nil {
		return err
	}
	if solve.Executable, err = os.Executable(); err != nil && solve.Spawn {
		return err
	}
	o := f.options
	o.Solve, o.Version, o.Goal.ByRounds = solve, versionLine(), f.cost == "rounds"
	bar := newProgressBar(stderr)
	if !f.shared.quiet {
		o.Progress = bar.update
	}

	ctx, stop := cancelOnSignal(cmd.Context(), func() {})
	defer stop()
	outcome, err := study.Run(ctx, cases, o)
	bar.end()
	if outcome != nil {
		if err := writeStudy(cmd.OutOrStdout(), stderr, outcome); err != nil {
			return err
		}
	}
	switch {
	case errors.Is(err, session.ErrWorker):
		fmt.Fprintln(stderr, shortMessage(err.Error()))
		return exitCode(5)
	case err == nil && outcome.Failed == outcome.Total:
		return exitCode(5)
	}
	return err
}

func writeStudy(stdout, stderr io.Writer, o *study.Outcome) error {
	out := tabwriter.NewWriter(stdout, 0, 0, 2, ' ', 0)
	for _, f := range o.Findings {
		warnings, more := abridge(f.Warnings)
		for _, warning := range warnings {
			fmt.Fprintln(stderr, "warning:", shortMessage(warning))
		}
		if more > 0 {
			fmt.Fprintf(stderr, "warning: and %d more, which the page lists\n", more)
		}
		if failures := f.Failures(); len(failures) > 0 {
			row := failures[0]
			fmt.Fprintf(stderr, "warning: %s failed from start %s: %s\n", row.Flags(), shortName(row.Start), shortMessage(row.Message))
		}
		fmt.Fprintf(out, "%s: each strategy at its best\n", shortName(f.Problem))
		fmt.Fprintf(out, "  strategy\tbeta\ttolerance\tevaluations\trounds\t%s\taccurate\n", f.Goal.Measure())
		for _, s := range f.Best() {
			line := fmt.Sprintf("  %s\t%s\t%s\t%s\t%s\t%s\t%d of %d", s.Name(), s.BetaText(), s.ToleranceText(),
				page.Figure(3, s.Evaluations), page.Figure(3, s.Rounds), page.Figure(2, s.Worst), s.Reached, len(s.Rows))
			fmt.Fprintln(out, strings.ReplaceAll(line, page.Missing, "-"))
		}
		fmt.Fprintln(out, f.Conclusion())
		if cheapest := f.Cheapest(); cheapest != nil {
			fmt.Fprintf(out, "  %s\n", cheapest.Flags())
		}
		fmt.Fprintln(out)
	}
	fmt.Fprintf(out, "%d of %s ended", o.Ended, counted(o.Total, "run"))
	if o.Reused > 0 {
		fmt.Fprintf(out, ", %d of them earlier", o.Reused)
	}
	if o.Failed > 0 {
		fmt.Fprintf(out, ", and %d failed", o.Failed)
	}
	fmt.Fprintf(out, ": see %s and %s\n", printable(o.Table), printable(o.Page))
	if o.Ended < o.Total {
		fmt.Fprintln(out, "The same command carries on.")
	}
	return out.Flush()
}
