package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/cluster/remote"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/problem"
)

type solveFlags struct {
	options             coordinator.Options
	start, set, workers []string
	fix                 []string
	from                string
	json, quiet         bool
	metrics             string
	logFormat, logLevel string
}

func (f *solveFlags) register(flags *pflag.FlagSet) {
	o := &f.options
	flags.SortFlags = false
	flags.StringArrayVar(&f.set, "set", nil, "override a parameter, as `NAME=V`; repeatable")
	flags.StringArrayVar(&f.start, "start", nil, "override a variable's start, as `NAME=V`; repeatable")
	flags.StringVar(&f.from, "from", "", "start from the design in `PATH`: a result.json, or a run's folder, which brings its runs too")
	flags.StringArrayVar(&f.fix, "fix", nil, "hold a variable, as `NAME=V`; repeatable")
	flags.BoolVar(&o.Sensitivities, "sensitivities", false, "add the optimal objective's change for a unit of each parameter")

	flags.StringVar(&o.Strategy, "strategy", "", "`NAME` of the strategy: "+strings.Join(coordinator.Strategies(), ", ")+" (default newton)")
	flags.BoolVar(&o.Classic, "classic", false, "run the strategy as published: no scaling, no safeguards, its own stopping rule")
	flags.BoolVar(&o.Nominal, "nominal", false, "ignore all scatter, and take every value at its mean")
	flags.BoolVar(&o.AllInOne, "all-in-one", false, "solve undecomposed, to check a decomposition")
	settingVar(flags, &o.Tolerance, "tolerance", "above 0", "bound on inconsistency, violation and optimality (default 1e-6)")
	settingVar(flags, &o.Beta, "beta", "at least 1", "factor by which weights grow (default: the strategy's)")
	settingVar(flags, &o.Step, "step", "above 0 and at most 1", "share of each move that dqa and tdqa take (default: the strategy's)")
	settingVar(flags, &o.Weight, "weight", "above 0", "first penalty weight (default 1)")
	flags.StringVar(&o.Derivatives, "derivatives", "", "`KIND` of derivatives: exact where available (default), forward or central")
	settingVar(flags, &o.Multistart, "multistart", "at least 1", "solve from `N` starts side by side: the file's own, and others spread over the bounds")
	flags.Int64Var(&o.Seed, "seed", 0, "whole `NUMBER` that chooses the starts of --multistart")

	settingVar(flags, &o.MaxRounds, "max-rounds", "at least 1", "stop after `N` rounds (default: the strategy's)")
	flags.Var(&runLimits{options: o}, "max-runs", "start no more than `N` runs of the models, or as ELEMENT=N of one; repeatable")
	flags.DurationVar(&o.Timeout, "timeout", 0, "stop after this `TIME`, such as 90s or 8h")
	settingVar(flags, &o.Parallel, "parallel", "at least 1", "solve at most `N` elements at once (default all)")
	flags.BoolVar(&o.Async, "async", false, "wait only for the runs that a step needs; the answer may then depend on timing")

	flags.BoolVar(&o.Spawn, "spawn", false, "start a worker process for each element, on this machine")
	flags.StringArrayVar(&f.workers, "worker", nil, "use a running worker, as `ELEMENT=HOST:PORT` or ELEMENT=@FILE, or several with commas; repeatable")
	flags.DurationVar(&o.WorkerTimeout, "worker-timeout", remote.DefaultTimeout, "`TIME` to wait for a lost worker")
	flags.BoolVar(&o.StopWorkers, "stop-workers", false, "at a verdict, end the workers that run with --exit-when-done")
	flags.StringVar(&o.TLSDir, "tls-dir", "", "`DIR` with ca.crt, tls.crt and tls.key, for mutual TLS")
	flags.BoolVar(&o.Insecure, "insecure", false, "allow plaintext beyond loopback")

	flags.StringVar(&o.RunDir, "run-dir", "", "keep the result, history, report and checkpoint in `DIR`")
	flags.BoolVar(&o.Resume, "resume", false, "carry on with the run in --run-dir, or start it if there is none")
	flags.StringVar(&o.CacheDir, "cache-dir", "", "keep simulations' results in `DIR` (default: inside --run-dir)")

	flags.BoolVar(&f.json, "json", false, "print the result as JSON")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "show no progress, only warnings and the result")
	flags.StringVar(&f.logFormat, "log-format", "text", "`FORMAT` of stderr: text or json")
	flags.StringVar(&f.logLevel, "log-level", "", "`LEVEL` of the log: debug, info (default), warn or error")
	flags.StringVar(&f.metrics, "metrics", "", "serve Prometheus metrics at `HOST:PORT`")
}

// resolve reads the flags that hold lists. The coordinator checks how options combine.
func (f *solveFlags) resolve() (overrides problem.Options, options coordinator.Options, err error) {
	options = f.options
	var setErr, startErr, fixErr, workerErr, timeErr error
	overrides.Units = map[string]string{}
	if overrides.Set, err = typed.Quantities(f.set, overrides.Units); err != nil {
		setErr = fmt.Errorf("--set: %w", err)
	}
	if overrides.Start, err = typed.Quantities(f.start, overrides.Units); err != nil {
		startErr = fmt.Errorf("--start: %w", err)
	}
	overrides.From = f.from
	if overrides.Fix, err = typed.Quantities(f.fix, overrides.Units); err != nil {
		fixErr = fmt.Errorf("--fix: %w", err)
	}
	for name := range overrides.Fix {
		if _, started := overrides.Start[name]; started {
			fixErr = fault.BadInput("%s has both --start and --fix; keep one", typed.Quote(name))
		}
	}
	options.Workers, workerErr = byElement("--worker", "ELEMENT=HOST:PORT, such as wing=127.0.0.1:7070", f.workers)
	if options.WorkerTimeout <= 0 {
		timeErr = fault.BadInput("--worker-timeout is %v; it must be above 0, such as %v", options.WorkerTimeout, time.Minute)
	}
	return overrides, options, errors.Join(setErr, startErr, fixErr, workerErr, timeErr)
}

// idleFlags warns of settings that the chosen strategy has no use for.
func idleFlags(o coordinator.Options) (warnings []string) {
	strategy := cmp.Or(strings.ToLower(o.Strategy), "newton")
	if o.AllInOne {
		strategy = "--all-in-one"
	} else if o.Classic && o.Strategy == "" {
		strategy = "al-ad"
	}
	if o.Beta != 0 && (strategy == "newton" || o.AllInOne) {
		warnings = append(warnings, "--beta has no effect with "+strategy)
	}
	if o.Step != 0 && strategy != "dqa" && strategy != "tdqa" {
		warnings = append(warnings, "--step has no effect with "+strategy)
	}
	if o.Seed != 0 && o.Multistart <= 1 {
		warnings = append(warnings, "--seed has no effect without --multistart")
	}
	if o.Weight != 0 && o.AllInOne {
		warnings = append(warnings, "--weight has no effect with "+strategy)
	}
	return warnings
}
