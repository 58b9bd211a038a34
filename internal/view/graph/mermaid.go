package graph

import (
	"fmt"
	"strings"
	"unicode"
)

func mermaid(nodes []node) string {
	var b strings.Builder
	b.WriteString("flowchart TD\n")
	for i, n := range nodes {
		fmt.Fprintf(&b, "  n%d[%s]\n", i, mermaidLabel(n.label))
		if n.dashed {
			fmt.Fprintf(&b, "  style n%d stroke-dasharray: 4 3\n", i)
		}
	}
	for i, n := range nodes {
		switch {
		case n.parent < 0:
		case len(n.links) == 0:
			fmt.Fprintf(&b, "  n%d -.-> n%d\n", n.parent, i)
		default:
			fmt.Fprintf(&b, "  n%d -->|%s| n%d\n", n.parent, mermaidLabel(n.links), i)
		}
	}
	// Mermaid takes any line with "direction LR" in it for that statement.
	return strings.ReplaceAll(b.String(), "direction ", "direction#32;")
}

// mermaidLabel quotes lines. Mermaid reads HTML, Markdown, icons and directives
// inside quotes, so all but the plainest characters become entity codes.
func mermaidLabel(lines []string) string {
	var b strings.Builder
	b.WriteByte('"')
	for i, line := range lines {
		if i > 0 {
			b.WriteByte('\n') // after a <br>, Mermaid would decode the codes and read them as Markdown
		}
		runes := []rune(line)
		word := func(k int) bool {
			return k >= 0 && k < len(runes) && (unicode.IsLetter(runes[k]) || unicode.IsDigit(runes[k]))
		}
		for k, r := range runes {
			switch {
			case unicode.IsControl(r):
				b.WriteByte(' ')
			case word(k), strings.ContainsRune(" ,[]", r), strings.ContainsRune("_-", r) && word(k-1) && word(k+1):
				b.WriteRune(r)
			default:
				fmt.Fprintf(&b, "#%d;", r)
			}
		}
	}
	b.WriteByte('"')
	return b.String()
}
