package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/problemfile"
)

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print a JSON Schema of problem files, for editors",
		Long: `Print a JSON Schema of problem files, with which an editor completes keys and marks mistakes.
For editors that use the YAML language server, start the problem file with this line:

  # yaml-language-server: $schema=cascade.schema.json

The schema covers keys and types. Formulas and names are checked by cascade check.`,
		Example: "  cascade schema > cascade.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), problemfile.Schema)
			return err
		},
	}
}
