package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/cluster/kubectl"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/output/volume"
	"github.com/cascade/cascade/internal/view/report"
)

func followCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "follow NAME",
		Short: "Show the log of a run on Kubernetes until it ends",
		Long: `Show the log of a run on Kubernetes, through all of its coordinator's pods, and exit with the run's code.
It also says what holds a pod up, such as a quota. Ctrl-C ends this command, and not the run. It needs kubectl.`,
		Example: `  kubectl apply --server-side -f wing.k8s.yaml
  cascade follow wing`,
	}
	run := clusterFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, stop := cancelOnSignal(cmd.Context(), func() {})
		defer stop()
		run.Name = args[0]
		ending, err := run.Follow(ctx, cmd.OutOrStdout())
		if err != nil {
			return err
		}
		if message := strings.TrimSpace(ending.Message); message != "" {
			cmd.PrintErrln(printableLines(message))
		}
		if ending.Code != 0 {
			return exitCode(ending.Code)
		}
		return nil
	}
	return cmd
}

func fetchCommand() *cobra.Command {
	var out, earlier string
	var timeout time.Duration
	cmd := &cobra.Command{
		Use:   "fetch NAME",
		Short: "Copy the folder of a run on Kubernetes, live or finished",
		Long: `Copy the folder of a run on Kubernetes, with its report and the folders of failed simulations.
The run may be under way. A second fetch replaces the files of the first. It needs kubectl.`,
		Example: `  cascade fetch wing
  cascade fetch wing --earlier run.1 --out monday`,
	}
	cmd.Flags().StringVar(&out, "out", "", "copy to `DIR` (default NAME-run)")
	cmd.Flags().StringVar(&earlier, "earlier", "", "copy the `FOLDER` of an earlier run on the same volume, such as run.1")
	cmd.Flags().DurationVar(&timeout, "timeout", 5*time.Minute, "`TIME` to wait for a pod that can read a volume")
	run := clusterFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if timeout <= 0 {
			return fault.BadInput("--timeout is %v; it must be above 0", timeout)
		}
		ctx, stop := cancelOnSignal(cmd.Context(), func() {})
		defer stop()
		run.Name, out = args[0], cmp.Or(out, args[0]+"-run")
		if err := volume.Copy(out, func(dir string) error {
			if err := run.Fetch(ctx, dir, earlier, timeout); err != nil || rundir.Stamp(dir) == "" {
				return err
			}
			if _, _, err := report.Write(dir); err != nil { // a run that is under way has drawn none
				run.Warn("the report cannot be drawn: " + err.Error())
			}
			return nil
		}); err != nil {
			return err
		}
		_, err := fmt.Fprintln(cmd.OutOrStdout(), printable(pageIn(out)))
		return err
	}
	return cmd
}

// pageIn returns the page of a run, a sweep or a front, or the folder while it has none.
func pageIn(dir string) string {
	for _, name := range []string{"report.html", "sweep.html", "tradeoff.html"} {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
			return filepath.Join(dir, name)
		}
	}
	return dir
}

// clusterFlags gives cmd the flags that say where a deployed run is.
func clusterFlags(cmd *cobra.Command) *kubectl.Run {
	var printing sync.Mutex
	run := &kubectl.Run{Warn: func(warning string) {
		printing.Lock()
		defer printing.Unlock()
		cmd.PrintErrln("warning:", printableLines(warning))
	}}
	cmd.Args = cobra.ExactArgs(1)
	cmd.Flags().StringVarP(&run.Namespace, "namespace", "n", "", "the run's `NAMESPACE` (default: kubectl's)")
	cmd.Flags().StringVar(&run.Context, "context", "", "the `CONTEXT` of kubectl to use (default: its current one)")
	return run
}
