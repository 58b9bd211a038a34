package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/view/report"
)

func reportCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "report RUN_DIR",
		Short: "Show a run as one page, RUN_DIR/report.html",
		Long: `Show a run as one page, RUN_DIR/report.html, and print its path. The page needs no network.
A run that is under way, or was killed, is shown as of its last checkpoint.`,
		Example: `  cascade solve wing.yaml --run-dir runs/wing &
  cascade report runs/wing`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path, warnings, err := report.Write(args[0])
			if err != nil {
				return err
			}
			for _, warning := range warnings {
				cmd.PrintErrln("warning:", printable(warning))
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), printable(path))
			return err
		},
	}
}
