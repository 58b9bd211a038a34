// Cascade solves design problems that are split into a hierarchy of subsystems.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/fault"
)

// exitCode ends the program with that code. The command has already said why.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprintf("exit code %d", int(c)) }

func main() {
	// Go itself exits 2 on a panic, which scripts would take for bad input.
	defer func() {
		if cause := recover(); cause != nil {
			fmt.Fprintf(os.Stderr, "cascade: a fault of its own: %v\n%s", cause, debug.Stack())
			os.Exit(1)
		}
	}()
	err := execute(rootCommand(), os.Args[1:])
	switch {
	case err == nil, errors.As(err, new(exitCode)):
	case errors.Is(err, fault.ErrBadInput):
		fmt.Fprintln(os.Stderr, printableLines(err.Error()))
	default:
		fmt.Fprintln(os.Stderr, "cascade:", printableLines(err.Error()))
	}
	os.Exit(int(exitCodeOf(err)))
}

func exitCodeOf(err error) exitCode {
	var code exitCode
	switch {
	case err == nil, errors.As(err, &code):
		return code
	case errors.Is(err, fault.ErrBadInput):
		return 2
	}
	return 1
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "cascade",
		Short: "Solve design problems that are split into a hierarchy of subsystems",
		Example: `  cascade example gp14 > p.yaml
  cascade solve p.yaml --spawn`,
		Version:       versionLine(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(solveCommand(), evaluateCommand(), sweepCommand(), tradeoffCommand(), workerCommand(), healthCommand(), certsCommand(), checkCommand(), exampleCommand(), schemaCommand(), reportCommand(), watchCommand(), studyCommand(), deployCommand(), followCommand(), fetchCommand(), containerCommand(), versionCommand())
	root.SetVersionTemplate("{{.Version}}\n")
	return root
}
