package main

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/input/example"
)

func exampleCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "example [NAME [DIR]]",
		Short: "List the built-in problems, print one, or write one with its files",
		Example: `  cascade example
  cascade example gp14 > p.yaml
  cascade example crane my-crane`,
		Args: cobra.MaximumNArgs(2),
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return example.All(), cobra.ShellCompDirectiveNoFileComp
			}
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 3, ' ', 0)
				for _, name := range example.All() {
					fmt.Fprintf(table, "%s\t%s\n", name, example.Summary(name))
				}
				return table.Flush()
			}
			e, err := example.Find(args[0])
			if err != nil {
				return err
			}
			if len(args) == 2 {
				return writeExample(cmd, e, args[1])
			}
			if len(e.Files) > 1 {
				cmd.PrintErrf("warning: this example needs its other files; `cascade example %s DIR` writes them all\n", args[0])
			}
			_, err = cmd.OutOrStdout().Write(e.Files[e.Main])
			return err
		},
	}
}

func writeExample(cmd *cobra.Command, e *example.Example, dir string) error {
	paths, err := e.Write(dir)
	if err != nil {
		return err
	}
	for _, path := range paths {
		fmt.Fprintln(cmd.OutOrStdout(), printable(path))
	}
	cmd.PrintErrf("In that folder, run: cascade solve %s\n", e.Main)
	return nil
}
