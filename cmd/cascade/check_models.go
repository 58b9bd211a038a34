package main

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model/sim"
	"github.com/cascade/cascade/internal/session"
)

// checkModels calls each model at its start. It exits 5 when one fails, or
// gives gradients that finite differences contradict.
func checkModels(cmd *cobra.Command, p *spec.Problem) error {
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	out := cmd.OutOrStdout()
	fmt.Fprintln(out, "\nModels, at the start:")
	start, err := session.ModelStart(ctx, p)
	if ctx.Err() != nil {
		return exitCode(130)
	} else if err != nil {
		return err
	}
	found, faulty := false, false
	for i := range p.Elements {
		e := &p.Elements[i]
		found = found || e.Private || e.Model != nil
		switch {
		case e.Private:
			fmt.Fprintf(out, "  %s: not called; it is private, so check its worker's file\n", printable(e.Name))
		case e.Model == nil:
		case e.Model.IsFunction():
			fmt.Fprintf(out, "  %s: not called; its model is a Go function in another program\n", printable(e.Name))
		default:
			report, err := sim.Check(ctx, p, e, start)
			if ctx.Err() != nil {
				return exitCode(130)
			}
			if err != nil {
				fmt.Fprintf(cmd.ErrOrStderr(), "element %q: the model failed: %s\n", e.Name, printableLines(err.Error()))
			} else {
				writeModelReport(out, e.Name, report)
			}
			faulty = faulty || err != nil || len(report.Mismatches) > 0
		}
	}
	if !found {
		fmt.Fprintln(out, "  none: every element is made of formulas")
	}
	if faulty {
		return exitCode(5)
	}
	return nil
}

func writeModelReport(out io.Writer, element string, r *sim.Report) {
	const most = 12
	var values []string
	for k, v := range r.Outputs[:min(most, len(r.Outputs))] {
		values = append(values, fmt.Sprintf("%s = %.7g", r.Names[k], v))
	}
	if len(r.Outputs) > most {
		values = append(values, fmt.Sprintf("and %d more", len(r.Outputs)-most))
	}
	fmt.Fprintf(out, "  %s: %s\n", printable(element), printable(strings.Join(values, ", ")))
	for _, note := range r.Notes {
		fmt.Fprintf(out, "    %s\n", printable(note))
	}
	switch {
	case r.Compared == 0:
		fmt.Fprintln(out, "    gradients: none given, and none are needed")
	case len(r.Mismatches) == 0:
		fmt.Fprintf(out, "    gradients: %d of %[1]d agree with central differences (relative noise %.0e)\n", r.Compared, r.RelativeNoise)
	default:
		fmt.Fprintf(out, "    gradients: %d of %d disagree with central differences; mend them, or set `gradients: false`\n", len(r.Mismatches), r.Compared)
	}
	for _, m := range r.Mismatches[:min(most, len(r.Mismatches))] {
		fmt.Fprintf(out, "      d %s / d %s is given as %.7g, but differences give %.7g\n", printable(m.Output), printable(m.Input), m.Given, m.Estimated)
	}
	if r.Failures > 0 {
		fmt.Fprintf(out, "    %d of %d calls failed. The last: %s\n", r.Failures, r.Evaluations, printableLines(r.LastFailure))
	}
}
