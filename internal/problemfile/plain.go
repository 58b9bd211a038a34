package problemfile

import (
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"
)

// Large files are written by scripts, in the plainest YAML: ASCII, a value on each line,
// and no anchors, tags or escapes. plainParser reads that several times faster than the full
// parser, into the same nodes. At anything else it gives up, so every message is the full parser's.
type plainParser struct {
	rest, line string // the lines to come, and the present one; empty at the end
	number, at int    // of that line, from 1, and the offset in it
	depth      int
	gaveUp     bool

	spare []yaml.Node
	open  []*yaml.Node // the entries so far of the mappings and lists that are being read
}

// parsePlain returns the root, or nil if the text is not plain.
func parsePlain(text string) *yaml.Node {
	for i := range len(text) {
		if c := text[i]; c > '~' || c < ' ' && c != '\n' {
			return nil
		}
	}
	p := &plainParser{rest: text}
	if p.nextLine(); p.line == "" {
		return nil
	}
	if root := p.block(); p.line == "" && !p.gaveUp {
		return root
	}
	return nil
}

// nextLine moves to the first word after this line.
func (p *plainParser) nextLine() {
	for p.rest != "" {
		p.line, p.rest, _ = strings.Cut(p.rest, "\n")
		if p.number, p.at = p.number+1, 0; !p.endsLine() {
			return
		}
	}
	p.line, p.at = "", -1
}

func (p *plainParser) giveUp() { p.gaveUp, p.rest, p.line, p.at = true, "", "", -1 }

// peek returns the character at an offset from here, or a blank beyond the line.
func (p *plainParser) peek(offset int) byte {
	if i := p.at + offset; i >= 0 && i < len(p.line) {
		return p.line[i]
	}
	return ' '
}

// endsLine skips blanks, and reports whether at most a comment is left.
func (p *plainParser) endsLine() bool {
	for p.at >= 0 && p.at < len(p.line) && p.line[p.at] == ' ' {
		p.at++
	}
	return p.peek(0) == ' ' || p.peek(0) == '#' && p.peek(-1) == ' '
}

func (p *plainParser) node(kind yaml.Kind, tag string) *yaml.Node {
	const slab = 128
	if len(p.spare) == 0 {
		p.spare = make([]yaml.Node, slab)
	}
	n := &p.spare[0]
	n.Kind, n.Tag, n.Line, n.Column, p.spare = kind, tag, p.number, p.at+1, p.spare[1:]
	return n
}

// collect makes a mapping or a list of the entries that read puts in open.
func (p *plainParser) collect(isList bool, read func()) *yaml.Node {
	n, first := p.node(yaml.MappingNode, "!!map"), len(p.open)
	if isList {
		n.Kind, n.Tag = yaml.SequenceNode, "!!seq"
	}
	if p.depth++; p.depth < maxDepth/2 {
		read()
	} else {
		p.giveUp()
	}
	n.Content, p.open, p.depth = slices.Clone(p.open[first:]), p.open[:first], p.depth-1
	return n
}

func (p *plainParser) add(n *yaml.Node) { p.open = append(p.open, n) }

func (p *plainParser) atItem() bool { return p.peek(0) == '-' && p.peek(1) == ' ' }

// block reads the lines that are indented as the present one is.
func (p *plainParser) block() *yaml.Node {
	indent, isList := p.at, p.atItem()
	return p.collect(isList, func() {
		for p.at == indent && p.atItem() == isList {
			if isList {
				p.at++
			} else {
				p.add(p.key())
			}
			if !p.endsLine() {
				if p.add(p.value(false)); !p.endsLine() {
					p.giveUp()
				}
				p.nextLine()
			} else if p.nextLine(); p.at > indent || p.at == indent && !isList && p.atItem() {
				p.add(p.block())
			} else {
				p.giveUp()
			}
		}
		if p.at > indent {
			p.giveUp()
		}
	})
}

// key reads a name and its colon.
func (p *plainParser) key() *yaml.Node {
	n, length := p.node(yaml.ScalarNode, ""), 0
	for isWordy(p.peek(length)) || length > 0 && p.peek(length) == '-' {
		length++
	}
	if length == 0 || length > maxNameLength || p.peek(length) != ':' || p.peek(length+1) != ' ' {
		p.giveUp()
		return n
	}
	n.Value = p.line[p.at:][:length]
	p.at += length + 1
	n.Tag = p.tagOf(n.Value)
	return n
}

func isWordy(c byte) bool { return isDigit(c) || c == '_' || 'a' <= c|' ' && c|' ' <= 'z' }

// value reads one that ends on its line.
func (p *plainParser) value(inBrackets bool) *yaml.Node {
	switch c := p.peek(0); {
	case c == '{', c == '[':
		return p.brackets(c == '[')
	case c == '"', c == '\'':
		return p.quoted(c)
	case !isWordy(c) && c != '(' && (c != '-' && c != '.' && c != '+' || p.peek(1) == ' ' || p.peek(1) == ',' || p.peek(1) == ']' || p.peek(1) == '}'):
		p.giveUp()
		return nil
	}
	ends := ":#" // what follows decides whether the text was whole
	if inBrackets {
		ends = ":#?,[]{}"
	}
	n := p.node(yaml.ScalarNode, "")
	n.Value = p.line[p.at:]
	if end := strings.IndexAny(n.Value, ends); end >= 0 {
		n.Value = n.Value[:end]
	}
	n.Value = strings.TrimRight(n.Value, " ")
	p.at += len(n.Value)
	n.Tag = p.tagOf(n.Value)
	return n
}

// tagOf returns YAML's type for a value without quotes. It leaves odd numbers and dates to the full parser.
func (p *plainParser) tagOf(value string) string {
	switch value {
	case "true", "True", "TRUE", "false", "False", "FALSE":
		return "!!bool"
	case "null", "Null", "NULL":
		return "!!null"
	}
	if value == "" || !strings.Contains("0123456789+-.", value[:1]) || strings.ContainsAny(value, " */^(<=>") {
		return "!!str"
	}
	if strings.ContainsAny(value, ".eE") {
		if _, err := strconv.ParseFloat(value, 64); err == nil && !strings.ContainsAny(value, "_xX") {
			return "!!float"
		}
	} else if _, err := strconv.Atoi(value); err == nil && (value == "0" || strings.TrimLeft(value, "+-")[0] != '0') {
		return "!!int"
	}
	var alone yaml.Node
	if err := yaml.Load([]byte("- "+value), &alone); err != nil {
		p.giveUp()
		return ""
	}
	return alone.Content[0].Content[0].Tag
}

func (p *plainParser) quoted(quote byte) *yaml.Node {
	n := p.node(yaml.ScalarNode, "!!str")
	if n.Style = yaml.SingleQuotedStyle; quote == '"' {
		n.Style = yaml.DoubleQuotedStyle
	}
	var closed bool
	n.Value, _, closed = strings.Cut(p.line[p.at+1:], p.line[p.at:p.at+1])
	if p.at += len(n.Value) + 2; !closed || strings.Contains(n.Value, `\`) {
		p.giveUp()
	}
	return n
}

func (p *plainParser) brackets(isList bool) *yaml.Node {
	closing := p.peek(0) + '}' - '{' // and likewise from [ to ]
	n := p.collect(isList, func() {
		for more := true; more; more = !p.endsLine() && p.peek(0) == ',' {
			p.at++
			if p.endsLine(); !isList {
				p.add(p.key())
				p.endsLine()
			}
			p.add(p.value(true))
		}
	})
	if n.Style = yaml.FlowStyle; p.peek(0) == closing {
		p.at++
	} else {
		p.giveUp()
	}
	return n
}
