package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/cluster/spawn"
	"github.com/cascade/cascade/internal/element"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/telemetry/logs"
	"github.com/cascade/cascade/problem"
	"github.com/cascade/cascade/worker"
)

func workerCommand() *cobra.Command {
	var (
		options                   worker.Options
		name, logFormat, logLevel string
		set                       []string
		spawned                   bool
	)
	cmd := &cobra.Command{
		Use:   "worker FILE --element NAME",
		Short: "Host one element for a coordinator",
		Long: `Host one element for a coordinator, until SIGTERM or Ctrl-C.

A stop by signal exits 0. With --exit-when-done or --exit-when-idle it exits 143
or 130 instead, so that a job's scheduler starts the worker again.`,
		Example: `  cascade worker p.yaml --element e2 --listen 127.0.0.1:7072
  cascade worker p.yaml --element e2 --listen :7070 --tls-dir certs/worker`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, stop := cancelOnSignal(cmd.Context(), func() {})
			defer stop()
			if spawned {
				return spawn.Child(ctx)
			}
			var err error
			if options.Logger, err = logs.To(cmd.ErrOrStderr(), logFormat, logLevel); err != nil {
				return err
			}
			units := map[string]string{}
			parameters, err := typed.Quantities(set, units)
			if err != nil {
				return fault.BadInput("--set %w", err)
			}
			p, err := problem.Load(args[0], problem.Options{Set: parameters, Units: units, Element: name})
			if err != nil {
				return err
			}
			for _, warning := range p.Warnings() {
				options.Logger.Warn(warning)
			}
			err = worker.Serve(ctx, p, name, options)
			switch {
			case errors.Is(err, element.ErrModel):
				fmt.Fprintln(cmd.ErrOrStderr(), printableLines(err.Error()))
				return exitCode(5)
			case err == nil && (options.ExitWhenDone || options.ExitWhenIdle > 0):
				return context.Cause(ctx) // nil, unless a signal came
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&name, "element", "", "the `NAME` of the element to host")
	flags.StringVar(&options.Listen, "listen", "127.0.0.1:7070", "serve on `HOST:PORT`; port 0 picks a free one")
	flags.StringVar(&options.AddressFile, "address-file", "", "write HOST:PORT to `FILE`, for a coordinator with --worker NAME=@FILE")
	flags.StringVar(&options.AddressHost, "address-host", "", "write this `HOST` there (default: that of --listen, or this machine's name)")
	flags.StringArrayVar(&set, "set", nil, "override a parameter with `NAME=V`, as the coordinator does; repeatable")
	flags.StringVar(&options.CacheDir, "cache-dir", "", "keep the model's results in `DIR`")
	flags.StringVar(&options.FailureDir, "failure-dir", "", "move the folders of a command's failed runs to `DIR`")
	flags.StringVar(&options.RunsDir, "runs-dir", "", "keep a table of the model's runs in `DIR`")
	flags.StringVar(&options.WorkDir, "work-dir", "", "run a command in folders below `DIR` (default: the temporary folder)")
	flags.BoolVar(&options.Srun, "srun", false, "run each command through srun, in a --work-dir that all nodes see")
	flags.StringArrayVar(&options.SrunFlags, "srun-flag", nil, "give srun a `FLAG`, as in --srun-flag=--cpus-per-task=4; repeatable")
	flags.StringVar(&options.TLSDir, "tls-dir", "", "use mutual TLS, with ca.crt, tls.crt and tls.key from `DIR`")
	flags.StringArrayVar(&options.Coordinators, "coordinator", nil, "serve only a coordinator whose certificate has this `NAME`; repeatable")
	flags.BoolVar(&options.Insecure, "insecure", false, "allow plaintext beyond loopback")
	flags.StringVar(&options.HealthListen, "health-listen", "", "also serve gRPC health alone, in plaintext, on `HOST:PORT`")
	flags.StringVar(&options.Metrics, "metrics", "", "serve Prometheus metrics on `HOST:PORT`")
	flags.BoolVar(&options.ExitWhenDone, "exit-when-done", false, "exit when a run with --stop-workers has its verdict")
	flags.DurationVar(&options.ExitWhenIdle, "exit-when-idle", 0, "exit after this long without a coordinator")
	flags.StringVar(&logFormat, "log-format", "text", "text or json")
	flags.StringVar(&logLevel, "log-level", "info", "debug, info, warn or error")
	flags.BoolVar(&spawned, "spawned", false, "take the problem from the coordinator that started this process")
	cobra.CheckErr(flags.MarkHidden("spawned"))
	cobra.CheckErr(cmd.MarkFlagRequired("element"))
	return cmd
}
