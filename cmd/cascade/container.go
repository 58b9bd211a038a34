package main

import (
	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/output/volume"
)

// containerCommand holds what runs inside a deployment's containers, whose image may have no other program.
func containerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "container",
		Short:   "What the containers of cascade deploy run",
		Example: "  cascade container pack /var/tmp/run > run.tar.gz",
		Hidden:  true,
	}
	cmd.AddCommand(coordinateCommand(), packCommand(), holdCommand())
	return cmd
}

func packCommand() *cobra.Command {
	var isRun bool
	var edition string
	cmd := &cobra.Command{
		Use:   "pack FOLDER",
		Short: "Write a folder to stdout, as a compressed tar archive",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if isRun {
				if err := volume.Check(args[0], edition); err != nil {
					return err
				}
			}
			return volume.Pack(cmd.OutOrStdout(), args[0])
		},
	}
	cmd.Flags().BoolVar(&isRun, "run", false, "refuse a folder that holds no run")
	cmd.Flags().StringVar(&edition, "edition", "", "with --run, also refuse a run of another `EDITION`")
	return cmd
}

func holdCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "hold",
		Short: "Wait for a signal, and so keep the container's volume mounted",
		Args:  cobra.NoArgs,
		Run: func(cmd *cobra.Command, _ []string) {
			ctx, stop := cancelOnSignal(cmd.Context(), func() {})
			defer stop()
			<-ctx.Done()
		},
	}
}
