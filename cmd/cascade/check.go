package main

import (
	"bufio"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/cascade/cascade/internal/coordination"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model/kinds"
	"github.com/cascade/cascade/internal/problemfile"
	"github.com/cascade/cascade/internal/view/graph"
)

type checkFlags struct {
	set, start     []string
	element, graph string
	models         bool
}

func checkCommand() *cobra.Command {
	var f checkFlags
	cmd := &cobra.Command{
		Use:   "check FILE",
		Short: "Validate a problem file, and print its hierarchy and links",
		Long: `Validate a problem file, and print its hierarchy and the links that its shared variables imply.
Mistakes exit 2. Warnings go to stderr. No model runs unless you add --models.`,
		Example: `  cascade check wing.yaml
  cascade check wing.yaml --models
  cascade check wing.yaml --graph dot | dot -Tsvg > wing.svg`,
		Args: func(cmd *cobra.Command, args []string) error {
			args, _ = f.graphFormat(args)
			return cobra.ExactArgs(1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			args, format := f.graphFormat(args)
			return f.run(cmd, args[0], format)
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.set, "set", nil, "override a parameter, as `NAME=V`; repeatable")
	flags.StringArrayVar(&f.start, "start", nil, "override a start, as `NAME=V`; repeatable")
	flags.StringVar(&f.element, "element", "", "check the file as the worker of the element `NAME` reads it, which needs no parent")
	flags.StringVar(&f.graph, "graph", "", "print the hierarchy as a graph in this `FORMAT`: mermaid or dot")
	flags.Lookup("graph").NoOptDefVal = "mermaid"
	flags.BoolVar(&f.models, "models", false, "call each model at its start, and compare the gradients that it gives with differences")
	cmd.MarkFlagsMutuallyExclusive("graph", "models")
	return cmd
}

// graphFormat takes the format in `--graph dot` out of the arguments. Since the
// flag's value is optional, it arrives among them.
func (f *checkFlags) graphFormat(args []string) (rest []string, format string) {
	if f.graph == "mermaid" && len(args) == 2 {
		for _, i := range []int{1, 0} {
			if strings.EqualFold(args[i], "dot") || strings.EqualFold(args[i], "mermaid") {
				return []string{args[1-i]}, args[i]
			}
		}
		if !strings.ContainsAny(args[1], `./\`) {
			return args[:1], args[1] // a misspelt format, which graph.Write explains
		}
	}
	return args, f.graph
}

func (f *checkFlags) run(cmd *cobra.Command, path, format string) error {
	units := map[string]string{}
	set, err := typed.Quantities(f.set, units)
	if err != nil {
		return fault.BadInput("--set %w", err)
	}
	start, err := typed.Quantities(f.start, units)
	if err != nil {
		return fault.BadInput("--start %w", err)
	}
	p, err := problemfile.Load(path, problemfile.Options{Set: set, Start: start, Units: units, Element: f.element})
	if err != nil {
		return err
	}
	for _, warning := range p.Warnings {
		cmd.PrintErrln("warning:", printable(warning))
	}
	if format != "" {
		return graph.Write(cmd.OutOrStdout(), p, format)
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	writeCounts(out, p)
	writeHierarchy(out, p)
	writeLinkedVariables(out, p)
	writeTables(out, p)
	writeRunTables(out, p)
	if err := out.Flush(); err != nil || !f.models {
		return err
	}
	return checkModels(cmd, p)
}

func writeCounts(w *bufio.Writer, p *spec.Problem) {
	elements, constraints := 0, 0
	for _, e := range p.Elements {
		constraints += e.WrittenConstraints()
		if !e.Implied {
			elements++
		}
	}
	variables, links, scattered := 0, 0, []string(nil)
	for _, v := range p.Variables {
		if v.IsListed() {
			variables++
		}
		if v.Scatter.Scatters() {
			scattered = append(scattered, spec.VectorOf(v.Name))
		}
	}
	for _, l := range p.Links {
		if p.Variables[l.Variable].IsListed() {
			links++
		}
	}
	fmt.Fprintf(w, "%s is valid: %s on %s, %s, %s, %s\n", printable(p.Name),
		counted(elements, "element"), counted(p.Elements[len(p.Elements)-1].Level, "level"),
		counted(variables, "variable"), counted(constraints, "constraint"), counted(links, "link"))
	if len(scattered) > 0 {
		fmt.Fprintf(w, "These scatter: %s\n", printable(coordination.Summarize(slices.Compact(scattered))))
	}
}

func writeHierarchy(w *bufio.Writer, p *spec.Problem) {
	const deepest = 20 // levels that are indented; below them the output would grow with the square of the depth
	children := make([][]int, len(p.Elements))
	for i, e := range p.Elements[1:] {
		children[e.Parent] = append(children[e.Parent], i+1)
	}
	fmt.Fprintln(w, "\nHierarchy")
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	defer func() { _ = table.Flush() }() // w keeps the error for its own Flush
	for stack := []int{0}; len(stack) > 0; {
		i := stack[len(stack)-1]
		slices.Reverse(children[i])
		stack = append(stack[:len(stack)-1], children[i]...)
		e := p.Elements[i]
		facts := elementFacts(p, e)
		if e.Level > deepest {
			facts = append(facts, "under "+p.Elements[e.Parent].Name)
		}
		fmt.Fprintf(table, "%s%s\t%s\n", strings.Repeat("  ", min(e.Level, deepest)), printable(e.Name), printable(strings.Join(facts, ", ")))
	}
}

func elementFacts(p *spec.Problem, e spec.Element) []string {
	if e.Implied {
		return []string{"implied, above the elements that have no parent"}
	}
	listed := slices.DeleteFunc(slices.Clone(e.Variables), func(v int) bool { return !p.Variables[v].IsListed() })
	facts := []string{counted(len(listed), "variable")}
	if len(e.Constraints) > 0 {
		facts = append(facts, counted(e.WrittenConstraints(), "constraint"))
	}
	switch e.Sense {
	case spec.Minimize:
		facts = append(facts, "minimizes")
	case spec.Maximize:
		facts = append(facts, "maximizes")
	case spec.NoObjective:
	}
	if e.Use != "" {
		facts = append(facts, "from "+e.Use)
	}
	if e.Private {
		facts = append(facts, "private")
	} else if e.Model != nil {
		facts = append(facts, kinds.SourceOf(e.Model).Summary())
	}
	if e.Address != "" {
		facts = append(facts, "at "+e.Address)
	}
	return facts
}

// writeLinkedVariables gives a line to each linked variable, or to each run of a
// vector's entries that are linked alike.
func writeLinkedVariables(w *bufio.Writer, p *spec.Problem) {
	if len(p.Links) == 0 {
		return
	}
	children := make([][]int, len(p.Variables))
	for _, link := range p.Links {
		children[link.Variable] = append(children[link.Variable], link.Child)
	}
	fmt.Fprintln(w, "\nLinks (parent -> child)")
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	defer func() { _ = table.Flush() }() // w keeps the error for its own Flush
	for first := 0; first < len(children); {
		name := p.Variables[first].Name
		vector, _, _ := strings.Cut(name, "[")
		last := first
		for ; last+1 < len(children); last++ {
			if !strings.HasPrefix(p.Variables[last+1].Name, vector+"[") || !slices.Equal(children[last+1], children[first]) {
				break
			}
		}
		if last > first {
			name += " to " + p.Variables[last].Name
		}
		var edges []string
		for _, child := range children[first] {
			edges = append(edges, p.Elements[p.Elements[child].Parent].Name+" -> "+p.Elements[child].Name)
		}
		if edges != nil {
			fmt.Fprintf(table, "  %s\t%s\n", printable(name), printable(strings.Join(edges, ", ")))
		}
		first = last + 1
	}
}

// writeTables shows what was read, so that a wrong column or sheet stands out.
func writeTables(w *bufio.Writer, p *spec.Problem) {
	if len(p.Tables) == 0 {
		return
	}
	fmt.Fprintln(w, "\nTables")
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	defer func() { _ = table.Flush() }() // w keeps the error for its own Flush
	for _, t := range p.Tables {
		var facts []string
		for _, a := range t.Function.Axes {
			low, high := a.Range()
			facts = append(facts, fmt.Sprintf("%s %g to %g (%s)", a.Name, low, high, counted(len(a.Knots), "value")))
		}
		facts = append(facts, fmt.Sprintf("gives %g to %g", t.Function.Least, t.Function.Most))
		if t.Function.Missing > 0 {
			facts = append(facts, "has no row at "+counted(t.Function.Missing, "point"))
		}
		if t.File != "" {
			facts = append(facts, "from "+t.File)
		}
		fmt.Fprintf(table, "  %s\t%s\n", printable(t.Name), printable(strings.Join(facts, ", ")))
	}
}

// writeRunTables counts the rows that each table of earlier runs gives.
func writeRunTables(w *bufio.Writer, p *spec.Problem) {
	heading := "\nEarlier runs\n"
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	defer func() { _ = table.Flush() }() // w keeps the error for its own Flush
	for _, e := range p.Elements {
		if e.Model == nil {
			continue
		}
		for _, t := range e.Model.Runs {
			facts := counted(len(t.Rows), "run") + " from " + t.File
			if failed := t.Failed(); failed > 0 {
				facts += fmt.Sprintf(", of which %d failed", failed)
			}
			if t.Others > 0 {
				facts += fmt.Sprintf("; %d more left out for other parameters", t.Others)
			}
			fmt.Fprintf(table, "%s  %s\t%s\n", heading, printable(e.Name), printable(facts))
			heading = ""
		}
	}
}
