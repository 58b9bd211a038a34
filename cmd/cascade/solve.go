package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/output/jsontext"
	"github.com/cascade/cascade/internal/view/report"
	"github.com/cascade/cascade/problem"
)

func solveCommand() *cobra.Command {
	var flags solveFlags
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Find the optimum of a problem",
		Long: `Find the optimum of a problem. The result goes to stdout, and progress to stderr.

Exit codes: 0 converged (or settled, with --classic), 1 a fault of Cascade or the disk,
2 bad usage or a bad file, 3 limit or stalled, 4 infeasible or unbounded, 5 a worker or
a model failed, 130 and 143 interrupted.`,
		Example: `  cascade solve wing.yaml
  cascade solve wing.yaml --set load=1500 --json > result.json
  cascade solve wing.yaml --spawn --run-dir runs/wing --resume`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			progress, err := newRunProgress(cmd.ErrOrStderr(), flags.logFormat, flags.logLevel, flags.quiet)
			if err != nil {
				return err
			}
			return progress.fail(solve(cmd.Context(), cmd.OutOrStdout(), args[0], &flags, progress, coordinator.Solve))
		},
	}
	flags.register(cmd.Flags())
	return cmd
}

// solver is coordinator.Solve or coordinator.EvaluateResumably.
type solver func(context.Context, *problem.Problem, coordinator.Options) (*coordinator.Result, error)

func solve(ctx context.Context, stdout io.Writer, path string, flags *solveFlags, progress *runProgress, work solver) error {
	p, options, err := flags.load(path)
	if err != nil {
		return err
	}
	layout := spec.Unseal((*spec.Sealed)(p))
	progress.warn(append(idleFlags(options), layout.Warnings...))
	options.Logger, options.Simulations = progress.coordinatorLog(), progress.simulations()
	if !progress.quiet || progress.events != nil { // measuring a large problem takes time
		options.Progress = progress.round
	}
	if options.Spawn {
		if options.Executable, err = os.Executable(); err != nil {
			return err
		}
	}
	if flags.metrics != "" {
		server, err := serveMetrics(flags.metrics, &options)
		if err != nil {
			return err
		}
		defer server.Close()
	}

	ctx, stop := cancelOnSignal(ctx, progress.stopping)
	defer stop()
	stopLive := keepFolderLive(&options)
	result, err := work(ctx, p, options)
	stopLive()
	progress.stderr.clear()
	if result == nil {
		return err
	}
	progress.end(result)
	var page string
	if options.RunDir != "" && err == nil {
		var warnings []string
		page, warnings, err = report.Write(options.RunDir)
		progress.warn(warnings)
	}
	if flags.json {
		err = errors.Join(err, jsontext.Write(stdout, result))
	} else {
		err = errors.Join(err, writeSummary(stdout, result, layout, page))
	}
	if err != nil {
		return err
	}
	return verdictCode(ctx, result.Status)
}

func verdictCode(ctx context.Context, status coordinator.Status) error {
	switch status {
	case coordinator.Converged, coordinator.Settled, coordinator.Feasible:
		return nil
	case coordinator.Limit, coordinator.Stalled, coordinator.Violated:
		return exitCode(3)
	case coordinator.Infeasible, coordinator.Unbounded:
		return exitCode(4)
	case coordinator.Failed:
		return exitCode(5)
	}
	return cmp.Or(context.Cause(ctx), error(exitCode(1))) // interrupted: the cause is the signal's code
}
