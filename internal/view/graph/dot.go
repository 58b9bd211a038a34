package graph

import (
	"fmt"
	"strings"
	"unicode"
)

func dot(nodes []node) string {
	var b strings.Builder
	b.WriteString("digraph hierarchy {\n")
	b.WriteString("  node [shape=box, style=rounded, fontname=Helvetica, fontsize=12];\n")
	b.WriteString("  edge [fontname=Helvetica, fontsize=10];\n")
	for i, n := range nodes {
		style := ""
		if n.dashed {
			style = `, style="rounded,dashed"`
		}
		fmt.Fprintf(&b, "  n%d [label=%s%s];\n", i, dotLabel(n.label), style)
	}
	for i, n := range nodes {
		switch {
		case n.parent < 0:
		case len(n.links) == 0:
			fmt.Fprintf(&b, "  n%d -> n%d [style=dotted];\n", n.parent, i)
		default:
			fmt.Fprintf(&b, "  n%d -> n%d [label=%s];\n", n.parent, i, dotLabel(n.links))
		}
	}
	b.WriteString("}\n")
	return b.String()
}

// dotLabel quotes lines. Graphviz expands entities, and escapes such as \N, inside quotes.
func dotLabel(lines []string) string {
	var b strings.Builder
	b.WriteByte('"')
	for i, line := range lines {
		if i > 0 {
			b.WriteString(`\n`)
		}
		for _, r := range line {
			switch {
			case unicode.IsControl(r):
				b.WriteByte(' ')
			case r == '&':
				b.WriteString("&amp;")
			case r == '"', r == '\\':
				b.WriteByte('\\')
				b.WriteRune(r)
			default:
				b.WriteRune(r)
			}
		}
	}
	b.WriteByte('"')
	return b.String()
}
