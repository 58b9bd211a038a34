package main

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/cluster/deployment"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/problem"
)

func deployCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "deploy",
		Short: "Print a Slurm script, a Compose file or Kubernetes manifests that run a problem",
		Example: `  cascade deploy slurm wing.yaml --time 8h > wing.sbatch
  cascade deploy compose wing.yaml > docker-compose.yml
  cascade deploy kubernetes wing.yaml --image example.com/team/solver:1`,
	}
	cmd.AddCommand(slurmCommand(), composeCommand(), kubernetesCommand())
	return cmd
}

func composeCommand() *cobra.Command {
	var o deployment.ComposeOptions
	cmd := &cobra.Command{
		Use:   "compose FILE",
		Short: "Print a Compose file, to be saved in the current folder",
		Example: `  cascade deploy compose wing.yaml --element-image wing=solver:1 > docker-compose.yml
  docker-compose run --rm coordinator`,
	}
	setUpDeploy(cmd, &o.Options, 2*time.Minute, func(p *spec.Problem) ([]string, error) {
		return deployment.Compose(cmd.OutOrStdout(), p, o)
	})
	flags := cmd.Flags()
	imageFlags(flags, &o.Options)
	flags.StringVar(&o.TLSDir, "tls-dir", "", "use mutual TLS, with the `DIR` that cascade certs wrote")
	flags.BoolVar(&o.Insecure, "insecure", false, "allow plaintext to workers outside the Compose network")
	flags.StringVar(&o.User, "user", "", "run the containers as `UID:GID` (default: the image's user)")
	flags.BoolVar(&o.NoRunDir, "no-run-dir", false, "keep no checkpoint, so that every run starts afresh")
	flags.StringVar(&o.Build, "build", "", "build the image, if it is absent, from the checkout of Cascade in `DIR`")
	return cmd
}

func kubernetesCommand() *cobra.Command {
	var o deployment.KubernetesOptions
	cmd := &cobra.Command{
		Use:     "kubernetes FILE",
		Short:   "Print Kubernetes manifests, with the commands that apply them",
		Example: `  cascade deploy kubernetes wing.yaml --image example.com/team/solver:1 --memory 8Gi > wing.k8s.yaml`,
	}
	// A pod may have to wait for a new node, and for a large image.
	setUpDeploy(cmd, &o.Options, 30*time.Minute, func(p *spec.Problem) ([]string, error) {
		return deployment.Kubernetes(cmd.OutOrStdout(), p, o)
	})
	flags := cmd.Flags()
	imageFlags(flags, &o.Options)
	flags.StringVar(&o.Name, "name", "", "start every object's name with `NAME` (default: the problem's)")
	resourceFlags(flags, &o.Resources)
	flags.StringVar(&o.Storage, "storage", "1Gi", "`SIZE` of each volume")
	flags.StringVar(&o.StorageClass, "storage-class", "", "`NAME` of the volumes' class (default: the cluster's)")
	flags.BoolVar(&o.PerElement, "per-element", false, "give each worker its own Secret, from cascade certs --per-element")
	flags.BoolVar(&o.Insecure, "insecure", false, "use plaintext, and no Secrets")
	return cmd
}

func imageFlags(flags *pflag.FlagSet, o *deployment.Options) {
	flags.StringVar(&o.Image, "image", deployment.DefaultImage, "the containers' `IMAGE`, with cascade on its PATH")
	flags.Var(&elementValues{values: &o.ElementImages, flag: "--element-image", form: "ELEMENT=IMAGE, such as wing=solver:1"},
		"element-image", "use another image for one worker, as `ELEMENT=IMAGE`; repeatable")
	flags.BoolVar(&o.KeepEntrypoint, "keep-entrypoint", false, "start the workers that run programs through their images' ENTRYPOINT")
	flags.StringArrayVar(&o.Include, "include", nil, "give the models one more file or folder, at `PATH`; repeatable")
	flags.StringVar(&o.InImage, "in-image", "", "mount no file, because the images hold the problem at `PATH`")
}

func resourceFlags(flags *pflag.FlagSet, r *deployment.Resources) {
	flags.StringVar(&r.CPU, "cpu", "", "`CORES` for each worker that runs a program (default: the model's concurrency)")
	flags.StringVar(&r.Memory, "memory", "2Gi", "`SIZE` of memory for each worker, and for the coordinator")
	flags.Var(&elementValues{values: &r.ElementCPU, flag: "--element-cpu", form: "ELEMENT=CORES, such as wing=8"},
		"element-cpu", "the cores of one element, as `ELEMENT=CORES`; repeatable")
	flags.Var(&elementValues{values: &r.ElementMemory, flag: "--element-memory", form: "ELEMENT=SIZE, such as wing=16Gi"},
		"element-memory", "the memory of one element, as `ELEMENT=SIZE`; repeatable")
}

// forwardedFlags are those of solve that go to the coordinator as they are.
var forwardedFlags = []string{
	"start", "fix", "sensitivities", "strategy", "classic", "tolerance", "beta", "step", "weight", "derivatives",
	"multistart", "seed", "max-rounds", "max-runs", "timeout", "parallel", "async",
}

// setUpDeploy gives cmd the flags that all platforms share, and has it fill in o before write.
func setUpDeploy(cmd *cobra.Command, o *deployment.Options, workerTimeout time.Duration, write func(*spec.Problem) (warnings []string, err error)) {
	var solve solveFlags
	flags := cmd.Flags()
	flags.SortFlags = false
	ofSolve := pflag.NewFlagSet("solve", pflag.ContinueOnError)
	solve.register(ofSolve)
	for _, name := range append([]string{"set", "worker"}, forwardedFlags...) {
		flags.AddFlag(ofSolve.Lookup(name))
	}
	flags.DurationVar(&o.WorkerTimeout, "worker-timeout", workerTimeout, "`TIME` to wait for a lost worker")

	cmd.Args = cobra.ExactArgs(1)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		loaded, options, solveErr := solve.load(args[0])
		o.Workers, o.SolveFlags = options.Workers, forward(flags)
		if err := errors.Join(solveErr, checkSolveOptions(cmd.Context(), options)); err != nil {
			return err
		}
		p := spec.Unseal((*spec.Sealed)(loaded))
		if _, err := runlog.LimitOf(p, options.MaxRuns, options.MaxRunsOf); err != nil {
			return err
		}
		warnings, err := write(p)
		for _, warning := range append(warnings, p.Warnings...) {
			cmd.PrintErrln("warning:", printable(warning))
		}
		return err
	}
}

func forward(flags *pflag.FlagSet) (words []string) {
	for _, name := range forwardedFlags {
		flag := flags.Lookup(name)
		if !flag.Changed {
			continue
		}
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(interface{ GetSlice() []string }); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			words = append(words, "--"+name+"="+value)
		}
	}
	return words
}

// checkSolveOptions tries them on a problem that costs nothing, so that a mistake
// shows now and not in a container's log.
func checkSolveOptions(ctx context.Context, o coordinator.Options) error {
	p, err := problem.Parse("trial", []byte("{variables: {x: {}}, elements: {e: {minimize: x^2}}}"), problem.Options{})
	if err == nil {
		o.Workers, o.MaxRunsOf = nil, nil // they name the elements of the real problem
		_, err = coordinator.Solve(ctx, p, o)
	}
	return err
}
