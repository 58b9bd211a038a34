package main

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/input/example"
)

func exampleCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "example [NAME]",
		Short: "List the built-in problems, or print one",
		Example: `  cascade example
  cascade example gp14 > p.yaml`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: example.Names(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 3, ' ', 0)
				for _, name := range example.Names() {
					fmt.Fprintf(table, "%s\t%s\n", name, example.Summary(name))
				}
				return table.Flush()
			}
			source, err := example.Source(args[0])
			if err != nil {
				return err
			}
			_, err = cmd.OutOrStdout().Write(source)
			return err
		},
	}
}
