package main

import (
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/cluster/deployment"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
)

func slurmCommand() *cobra.Command {
	var (
		o             deployment.SlurmOptions
		elementSbatch []string
	)
	cmd := &cobra.Command{
		Use:   "slurm FILE [-- COMMAND]",
		Short: "Print a script for sbatch",
		Long: `Print a script for sbatch, which runs a worker for each element and the coordinator.

The nodes must share the disk that holds this program, the problem and the run's
folder. The job resumes after a requeue or its time limit, and exits with the run's code.`,
		Example: `  cascade deploy slurm wing.yaml --time 8h --sbatch=--partition=short > wing.sbatch
  sbatch wing.sbatch`,
	}
	// NFS can take a minute to show a new file, and a node as long to start a step.
	setUpDeploy(cmd, &o.Options, 5*time.Minute, func(p *spec.Problem) (_ []string, err error) {
		if o.ElementSbatch, err = flagsByElement(elementSbatch); err != nil {
			return nil, err
		}
		if o.Executable == "" {
			if o.Executable, err = os.Executable(); err != nil {
				return nil, err
			}
		}
		return deployment.Slurm(cmd.OutOrStdout(), p, o)
	})
	flags := cmd.Flags()
	flags.StringVar(&o.Name, "name", "", "the job's `NAME` (default: the problem's)")
	flags.StringVar(&o.RunDir, "run-dir", "", "keep the run in `DIR` (default NAME-run, or for another command such as NAME-sweep)")
	flags.DurationVar(&o.Time, "time", 0, "the job's `LIMIT`, such as 8h, after which it is requeued (default: the partition's)")
	resourceFlags(flags, &o.Resources)
	flags.StringArrayVar(&o.Srun, "srun", nil, "run each simulation of `ELEMENT` as a job step, on any node; repeatable")
	flags.StringArrayVar(&o.Sbatch, "sbatch", nil, "give the whole job a `FLAG` of sbatch, as in --sbatch=--account=aero; repeatable")
	flags.StringArrayVar(&elementSbatch, "element-sbatch", nil, "give one element's part a flag, as `ELEMENT=FLAG`; repeatable")
	flags.StringVar(&o.Executable, "executable", "", "the `PATH` of cascade on the nodes (default: this program's)")
	flags.StringVar(&o.TLSDir, "tls-dir", "", "use the `DIR` that cascade certs wrote (default: certificates for this job alone)")
	return cmd
}

// flagsByElement reads --element-sbatch, whose values hold further equals signs.
func flagsByElement(values []string) (map[string][]string, error) {
	flags := map[string][]string{}
	for _, value := range values {
		element, flag, found := strings.Cut(value, "=--")
		if !found {
			return nil, fault.BadInput("--element-sbatch is %q; it must be ELEMENT=FLAG, such as wing=--gres=gpu:1", value)
		}
		flags[element] = append(flags[element], "--"+flag)
	}
	return flags, nil
}
