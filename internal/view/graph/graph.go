// Package graph writes a problem's hierarchy and links as Mermaid or DOT.
package graph

import (
	"fmt"
	"io"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
)

// Write draws a box for each element, and an edge to each child that carries the
// names of the linked variables. The format is mermaid or dot.
func Write(w io.Writer, p *spec.Problem, format string) error {
	var text string
	switch strings.ToLower(format) {
	case "mermaid":
		text = mermaid(nodes(p))
	case "dot":
		text = dot(nodes(p))
	default:
		return fault.BadInput("--graph is %q; it must be mermaid or dot", format)
	}
	_, err := io.WriteString(w, text)
	return err
}

// node is an element as it is drawn. Both formats identify it by its index, so
// that a user's name only ever stands inside a label.
type node struct {
	label  []string // lines
	parent int      // -1 for the root
	links  []string // the lines on the edge from its parent
	dashed bool     // not defined in this file
}

func nodes(p *spec.Problem) []node {
	linked := make([][]string, len(p.Elements))
	for _, link := range p.Links {
		linked[link.Child] = append(linked[link.Child], p.Variables[link.Variable].Name)
	}
	all := make([]node, len(p.Elements))
	for i, e := range p.Elements {
		all[i] = node{label: label(e), parent: e.Parent, links: wrap(joinVectors(linked[i])), dashed: e.Implied || e.Private}
	}
	return all
}

func label(e spec.Element) []string {
	var facts []string
	switch {
	case e.Implied:
		facts = append(facts, "implied root")
	case e.Private:
		facts = append(facts, "private")
	case e.Model != nil:
		facts = append(facts, "simulation")
	}
	if e.Sense != spec.NoObjective {
		facts = append(facts, "objective")
	}
	if n := e.WrittenConstraints(); n == 1 {
		facts = append(facts, "1 constraint")
	} else if n > 1 {
		facts = append(facts, fmt.Sprintf("%d constraints", n))
	}
	var lines []string
	if e.Name != "" {
		lines = append(lines, e.Name)
	}
	return append(lines, wrap(facts)...)
}

// joinVectors shortens t[0], t[1], t[2] to t[0..2].
func joinVectors(names []string) []string {
	var joined []string
	for i := 0; i < len(names); i++ {
		vector, index, _ := strings.Cut(names[i], "[")
		var first int
		if _, err := fmt.Sscanf(index, "%d]", &first); err != nil {
			joined = append(joined, names[i])
			continue
		}
		last := first
		for i+1 < len(names) && names[i+1] == fmt.Sprintf("%s[%d]", vector, last+1) {
			i, last = i+1, last+1
		}
		if last == first {
			joined = append(joined, names[i])
		} else {
			joined = append(joined, fmt.Sprintf("%s[%d..%d]", vector, first, last))
		}
	}
	return joined
}

// wrap sets a list in lines, because DOT never breaks a label by itself.
func wrap(items []string) []string {
	const width = 36
	var lines []string
	for _, item := range items {
		last := len(lines) - 1
		switch {
		case last < 0:
			lines = append(lines, item)
		case len(lines[last])+len(item) < width:
			lines[last] += ", " + item
		default:
			lines[last] += ","
			lines = append(lines, item)
		}
	}
	return lines
}
