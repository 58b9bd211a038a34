package main

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/cluster/deployment"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/output/runlog"
	"github.com/cascade/cascade/problem"
)

func deployCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "deploy",
		Short: "Print a Slurm script, a Compose file or Kubernetes manifests that run a problem",
		Example: `  cascade deploy slurm wing.yaml --time 8h > wing.sbatch
  cascade deploy compose wing.yaml > docker-compose.yml
  cascade deploy kubernetes wing.yaml --image example.com/team/solver:1
  cascade deploy kubernetes wing.yaml --image example.com/team/solver:1 -- sweep --vary load=1000:2000:5`,
	}
	cmd.AddCommand(slurmCommand(), composeCommand(), kubernetesCommand())
	return cmd
}

func composeCommand() *cobra.Command {
	var o deployment.ComposeOptions
	cmd := &cobra.Command{
		Use:   "compose FILE [-- COMMAND]",
		Short: "Print a Compose file, to be saved in the current folder",
		Example: `  cascade deploy compose wing.yaml --element-image wing=solver:1 > docker-compose.yml
  docker-compose run --rm coordinator`,
	}
	setUpDeploy(cmd, &o.Options, 2*time.Minute, func(p *spec.Problem) ([]string, error) {
		return deployment.Compose(cmd.OutOrStdout(), p, o)
	})
	flags := cmd.Flags()
	containerFlags(flags, &o.Options)
	flags.StringVar(&o.TLSDir, "tls-dir", "", "use mutual TLS, with the `DIR` that cascade certs wrote")
	flags.BoolVar(&o.Insecure, "insecure", false, "allow plaintext to workers outside the Compose network")
	flags.StringVar(&o.User, "user", "", "run the containers as `UID:GID` (default: the image's user)")
	flags.BoolVar(&o.NoRunDir, "no-run-dir", false, "keep no checkpoint, so that every run starts afresh")
	flags.StringVar(&o.Build, "build", "", "build the image, if it is absent, from the checkout of Cascade in `DIR`")
	return cmd
}

func kubernetesCommand() *cobra.Command {
	var o deployment.KubernetesOptions
	var labels []string
	cmd := &cobra.Command{
		Use:     "kubernetes FILE [-- COMMAND]",
		Short:   "Print Kubernetes manifests, with the commands that apply them",
		Example: `  cascade deploy kubernetes wing.yaml --image example.com/team/solver:1 --memory 8Gi > wing.k8s.yaml`,
	}
	// A pod may have to wait for a new node, and for a large image.
	setUpDeploy(cmd, &o.Options, 30*time.Minute, func(p *spec.Problem) (_ []string, err error) {
		if o.Labels, err = labelsOf(labels); err != nil {
			return nil, err
		}
		return deployment.Kubernetes(cmd.OutOrStdout(), p, o)
	})
	flags := cmd.Flags()
	containerFlags(flags, &o.Options)
	flags.StringVar(&o.Name, "name", "", "start every object's name with `NAME` (default: the problem's)")
	resourceFlags(flags, &o.Resources)
	flags.Lookup("memory").Usage = "`SIZE` of memory for each worker, and for the coordinator (default 2Gi, and 256Mi for a worker of formulas)"
	flags.StringVar(&o.CPULimit, "cpu-limit", "", "limit every container to these `CORES`, or to its request if that is higher (default: no limit)")
	flags.StringVar(&o.Storage, "storage", "1Gi", "`SIZE` of each volume")
	flags.StringVar(&o.StorageClass, "storage-class", "", "`NAME` of the volumes' class (default: the cluster's)")
	flags.BoolVar(&o.PerElement, "per-element", false, "give each worker its own Secret, from cascade certs --per-element")
	flags.BoolVar(&o.Insecure, "insecure", false, "use plaintext, and no Secrets")
	flags.StringArrayVar(&labels, "label", nil, "put a label on every object and pod, as `KEY=VALUE`; repeatable")
	flags.StringArrayVar(&o.Patches, "patch", nil, "merge the YAML in `FILE` into every pod's spec; repeatable")
	flags.Var(&elementValues{values: &o.ElementPatches, flag: "--element-patch", form: "ELEMENT=FILE, such as wing=gpu.yaml"},
		"element-patch", "merge YAML into the spec of one element's pods, as `ELEMENT=FILE`; repeatable")
	flags.BoolVar(&o.NoNetworkPolicy, "no-network-policy", false, "leave out the NetworkPolicy that lets only the coordinator reach the workers")
	return cmd
}

func labelsOf(words []string) (map[string]string, error) {
	labels := map[string]string{}
	for _, word := range words {
		key, value, found := strings.Cut(word, "=")
		if !found {
			return nil, fault.BadInput("--label %s is not of the form KEY=VALUE, such as team=aero", typed.Quote(word))
		}
		if earlier, repeated := labels[key]; repeated && earlier != value {
			return nil, fault.BadInput("--label gives %s both %s and %s; keep one", typed.Quote(key), typed.Quote(earlier), typed.Quote(value))
		}
		labels[key] = value
	}
	return labels, nil
}

// containerFlags are those of Compose and Kubernetes alike.
func containerFlags(flags *pflag.FlagSet, o *deployment.Options) {
	flags.Lookup("from").Usage = "start from the `RUN` last, which is the last solve on the coordinator's volume, or from a result.json or a run's folder here"
	flags.StringVar(&o.RunDir, "run-dir", "", "keep the run in the folder `NAME` of the coordinator's volume (default run)")
	flags.StringVar(&o.Image, "image", deployment.DefaultImage, "the containers' `IMAGE`, with cascade on its PATH")
	flags.Var(&elementValues{values: &o.ElementImages, flag: "--element-image", form: "ELEMENT=IMAGE, such as wing=solver:1"},
		"element-image", "use another image for one worker, as `ELEMENT=IMAGE`; repeatable")
	flags.BoolVar(&o.KeepEntrypoint, "keep-entrypoint", false, "start the workers that run programs through their images' ENTRYPOINT")
	flags.StringArrayVar(&o.Include, "include", nil, "give the models one more file or folder, at `PATH`; repeatable")
	flags.StringVar(&o.InImage, "in-image", "", "mount no file, because the images hold the problem at `PATH`")
}

func resourceFlags(flags *pflag.FlagSet, r *deployment.Resources) {
	flags.StringVar(&r.CPU, "cpu", "", "`CORES` for each worker that runs a program (default: the model's concurrency)")
	flags.StringVar(&r.Memory, "memory", "", "`SIZE` of memory for each worker, and for the coordinator (default 2Gi)")
	flags.Var(&elementValues{values: &r.ElementCPU, flag: "--element-cpu", form: "ELEMENT=CORES, such as wing=8"},
		"element-cpu", "the cores of one element, as `ELEMENT=CORES`; repeatable")
	flags.Var(&elementValues{values: &r.ElementMemory, flag: "--element-memory", form: "ELEMENT=SIZE, such as wing=16Gi"},
		"element-memory", "the memory of one element, as `ELEMENT=SIZE`; repeatable")
}

// forwardedFlags are those of solve that go to the coordinator as they are.
var forwardedFlags = []string{
	"start", "fix", "nominal", "sensitivities", "strategy", "classic", "tolerance", "beta", "step", "weight", "derivatives",
	"multistart", "seed", "max-rounds", "max-runs", "timeout", "parallel", "async",
}

// setUpDeploy gives cmd the flags that all platforms share, and has it fill in o before write.
func setUpDeploy(cmd *cobra.Command, o *deployment.Options, workerTimeout time.Duration, write func(*spec.Problem) (warnings []string, err error)) {
	var solve solveFlags
	flags := cmd.Flags()
	flags.SortFlags = false
	ofSolve := pflag.NewFlagSet("solve", pflag.ContinueOnError)
	solve.register(ofSolve)
	for _, name := range append([]string{"set", "from", "worker"}, forwardedFlags...) {
		flags.AddFlag(ofSolve.Lookup(name))
	}
	flags.DurationVar(&o.WorkerTimeout, "worker-timeout", workerTimeout, "`TIME` to wait for a lost worker")

	flags.Var(&elementValues{values: &o.Replicas, flag: "--replicas", form: "ELEMENT=N, such as wing=3"},
		"replicas", "give an element several workers that share its runs, as `ELEMENT=N`; repeatable")

	cmd.Long = cmp.Or(cmd.Long, cmd.Short+".") + "\n\nIt deploys solve. For sweep, tradeoff or evaluate, end the line with -- and that command with its flags."
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if dash := cmd.ArgsLenAtDash(); dash > 0 {
			args = args[:dash]
		}
		return cobra.ExactArgs(1)(cmd, args)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		command, err := readDeployedCommand(cmd, args[1:], o)
		if err != nil {
			return err
		}
		if o.From = solve.from; o.From == deployment.LastRun && cmd.Name() != "slurm" {
			solve.from = "" // it is on the cluster
		}
		loaded, options, solveErr := solve.load(args[0])
		o.Workers, o.SolveFlags = options.Workers, append(forward(flags), command.ownFlags()...)
		if err := errors.Join(solveErr, checkSolveOptions(cmd.Context(), options)); err != nil {
			return err
		}
		p := spec.Unseal((*spec.Sealed)(loaded))
		if _, err := runlog.LimitOf(p, options.MaxRuns, options.MaxRunsOf); err != nil {
			return err
		}
		if err := command.check(p); err != nil {
			return err
		}
		warnings, err := write(p)
		if o.Command != "tradeoff" { // a second objective may use what the file leaves unused
			warnings = append(warnings, p.Warnings...)
		}
		for _, warning := range warnings {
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
