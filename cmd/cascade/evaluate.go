package main

import (
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/output/rundir"
)

// placementFlags say where elements run.
var placementFlags = []string{"parallel", "spawn", "worker", "worker-timeout", "stop-workers", "tls-dir", "insecure", "cache-dir"}

func evaluateCommand() *cobra.Command {
	var flags solveFlags
	cmd := &cobra.Command{
		Use:   "evaluate FILE",
		Short: "Work out one given design: its objective, and every constraint's margin",
		Long: `Work out the design at its start. Computed variables follow from the chosen ones through
all elements, loops included. Nothing is optimized.

Exit codes: 0 feasible, 2 bad usage or a bad file, 3 violated, or stalled where a loop
does not settle, 5 a worker or a model failed.`,
		Example: `  cascade evaluate wing.yaml --start span=12
  cascade evaluate wing.yaml --from runs/wing --set load=1500`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			progress, err := newRunProgress(cmd.ErrOrStderr(), flags.logFormat, flags.logLevel, flags.quiet)
			if err != nil {
				return err
			}
			// An optimum of noisy models meets its constraints no better than its own tolerance.
			if earlier, err := rundir.ReadDesign(flags.from); err == nil && flags.options.Tolerance == 0 && earlier.Tolerance > usualTolerance {
				flags.options.Tolerance = earlier.Tolerance
			}
			return progress.fail(solve(cmd.Context(), cmd.OutOrStdout(), args[0], &flags, progress, coordinator.EvaluateResumably))
		},
	}
	flags.borrow(cmd.Flags(), []string{"set", "start", "from", "fix", "nominal", "tolerance", "timeout"}, placementFlags,
		[]string{"run-dir", "resume", "json", "quiet", "log-format", "log-level", "metrics"})
	cmd.Flags().Lookup("run-dir").Usage = "keep the result, the report and the runs in `DIR`"
	cmd.Flags().Lookup("tolerance").Usage = "share of its size by which a constraint may be broken (default 1e-6, or that of --from)"
	return cmd
}

const usualTolerance = 1e-6

// borrow gives another command some of the flags of solve.
func (f *solveFlags) borrow(flags *pflag.FlagSet, lists ...[]string) {
	all := pflag.NewFlagSet("solve", pflag.ContinueOnError)
	f.register(all)
	flags.SortFlags = false
	for _, name := range slices.Concat(lists...) {
		flags.AddFlag(all.Lookup(name))
	}
}
