package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.uber.org/zap"

	"github.com/cascade/cascade/internal/cluster/crew"
	"github.com/cascade/cascade/internal/cluster/transport"
	"github.com/cascade/cascade/internal/output/rundir"
	"github.com/cascade/cascade/internal/output/volume"
)

// dismissWithin lets Kubernetes replace a pod that was lost just before the run's end. It pauses for 10 s, and then for 20.
const dismissWithin = time.Minute

// deployedRun is a coordinator's command, with the workers and the volume that were deployed for it.
type deployedRun struct {
	workers         []string
	folder, edition string
	fromLast        bool
	advice          string
	statusFile      string

	command  []string
	flags    solveFlags // of the command
	progress *runProgress
}

func coordinateCommand() *cobra.Command {
	var d deployedRun
	cmd := &cobra.Command{
		Use:   "coordinate -- COMMAND...",
		Short: "Wait for a deployment's workers, run a command of cascade on them, and end them",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			d.command = args
			flags := pflag.NewFlagSet(args[0], pflag.ContinueOnError)
			flags.ParseErrorsAllowlist.UnknownFlags = true
			flags.SetOutput(io.Discard)
			if d.flags.register(flags); errors.Is(flags.Parse(args), pflag.ErrHelp) { // the command itself explains any mistake
				return execute(rootCommand(), args)
			}
			if d.progress, err = newRunProgress(cmd.ErrOrStderr(), d.flags.logFormat, d.flags.logLevel, d.flags.quiet); err != nil {
				return err
			}
			ctx, stop := cancelOnSignal(cmd.Context(), func() {})
			defer stop()
			return d.progress.fail(d.run(ctx))
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&d.workers, "worker", nil, "the deployment's workers of an element, as `ELEMENT=HOST:PORT,...`; repeatable")
	flags.StringVar(&d.folder, "folder", "", "the command's `FOLDER` on the volume")
	flags.StringVar(&d.edition, "edition", "", "move the folder aside, unless its run is of this `EDITION`")
	flags.BoolVar(&d.fromLast, "from-last", false, "give the command the volume's last solve as --from")
	flags.StringVar(&d.advice, "advice", "see the log of HOST", "`TEXT` that says where to look if the worker on HOST is silent")
	flags.StringVar(&d.statusFile, "status-file", "", "write how the run has ended to `FILE`")
	return cmd
}

func (d *deployedRun) run(ctx context.Context) error {
	workers, err := d.crew()
	if err != nil {
		return err
	}
	o := d.flags.options
	claimErr := d.claimFolder()
	// Even a run that cannot begin waits for its workers, as only then can it end them.
	patience := min(dismissWithin, o.WorkerTimeout)
	switch absent := workers.Gather(ctx, o.WorkerTimeout); {
	case ctx.Err() != nil:
		return absent
	case claimErr != nil:
		err = claimErr
	case absent != nil:
		d.progress.logger.Error(absent.Error())
		d.writeStatus("failed: " + absent.Error())
		err, patience = exitCode(5), 0
	default:
		root := rootCommand()
		root.SetContext(ctx)
		err = execute(root, d.command)
		d.writeStatus(d.status(exitCodeOf(err)))
	}
	if code := exitCodeOf(err); code == 1 || code > 5 {
		return err // The platform starts the coordinator again, and that needs the workers.
	}
	if o.StopWorkers { // The command has told those that were there.
		workers.Logger, patience = zap.NewNop(), 0
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	workers.Dismiss(ctx)
	return err
}

// crew also adds the workers to the command.
func (d *deployedRun) crew() (*crew.Crew, error) {
	lists, err := byElement("--worker", "ELEMENT=HOST:PORT", d.workers)
	if err != nil {
		return nil, err
	}
	c := &crew.Crew{Workers: map[string][]string{}, Logger: d.progress.logger}
	c.Advice = func(host string) string { return strings.ReplaceAll(d.advice, "HOST", host) }
	for name, list := range lists {
		c.Workers[name] = transport.Addresses(list)
		d.command = append(d.command, "--worker="+name+"="+list)
	}
	c.Dialer, err = transport.NewDialer(transport.Security{TLSDir: d.flags.options.TLSDir, Insecure: d.flags.options.Insecure})
	return c, err
}

func (d *deployedRun) claimFolder() error {
	if d.folder == "" {
		return nil
	}
	aside, err := volume.Claim(d.folder, d.edition)
	if aside != "" {
		d.progress.logger.Info("the deployment has changed, so a new run begins", zap.String("earlier", filepath.Base(aside)))
	}
	if err != nil || !d.fromLast {
		return err
	}
	last, err := volume.LastSolve(d.folder)
	d.command = append(d.command, "--from="+last)
	return err
}

// status is empty for an end that the last lines of the log explain best.
func (d *deployedRun) status(code exitCode) string {
	word := map[exitCode]string{0: "done", 3: "limit or stalled", 4: "infeasible", 5: "failed"}[code]
	if word == "" || d.statusFile == "" {
		return ""
	}
	var result struct{ Status, Message string }
	if run, err := rundir.Read(d.folder); err == nil && json.Unmarshal(run.Result, &result) == nil {
		return result.Status + ": " + result.Message
	}
	return fmt.Sprintf("%s: the log of the %s has its table", word, d.command[0])
}

func (d *deployedRun) writeStatus(status string) {
	const room = 2048 // Kubernetes keeps only the end of a message that is longer than 4096 bytes.
	if d.statusFile != "" && status != "" {
		_ = os.WriteFile(d.statusFile, []byte(strings.ToValidUTF8(status[:min(len(status), room)], "")+"\n"), 0o666) // the log says the same
	}
}
