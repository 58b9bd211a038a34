package problemfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
	"golang.org/x/text/width"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/input/typed"
)

// Past these counts, more messages would not help.
const (
	maxMistakes = 20
	maxWarnings = 50
)

// report takes the mistakes and warnings of one use of a file.
type report struct {
	*content
	*findings
	where  where
	usedAs string // the part's name; empty for the main file
}

// content is a file as text.
type content struct {
	file, text string
	rank       int    // in the order in which the files were opened
	note       string // on the whole file; it goes with the warnings, or with the mistakes
}

// findings are the mistakes and warnings of all of a problem's files.
type findings struct {
	contents []*content
	mistakes []message
	repeats  int
	crossed  bool // one of the mistakes leaves a variable no value
	stopped  bool // a limit was passed, so the rest is not read
	warnings []message
	unlisted int // warnings
}

// where names what is being read, such as element "arm", constraint "stress".
type where struct{ kind, name, part, partName string }

func (w where) String() string {
	if w.kind == "" {
		return ""
	}
	s := w.kind + " " + typed.Quote(w.name)
	if w.part != "" {
		s += ", " + w.part
	}
	if w.partName != "" {
		s += " " + typed.Quote(w.partName)
	}
	return s + ": "
}

// position counts lines and characters from 1. The zero position is outside the file.
type position struct{ line, column int }

func positionOf(n *yaml.Node) position { return position{n.Line, n.Column} }

type message struct {
	*content
	position
	text, usedAs string
}

func byPosition(a, b message) int {
	return cmp.Or(a.rank-b.rank, a.line-b.line, a.column-b.column)
}

// repeats tells whether m says the same as other, even if of another use of the part.
func (m message) repeats(other message) bool {
	other.usedAs = m.usedAs
	return m == other
}

func (r *report) failed() bool { return len(r.mistakes) > 0 }

// done reports whether reading on is of no use.
func (r *report) done() bool { return r.stopped || len(r.mistakes) >= maxMistakes }

func (r *report) fail(n *yaml.Node, format string, args ...any) {
	r.failAt(positionOf(n), format, args...)
}

func (r *report) failAt(at position, format string, args ...any) {
	if r.done() {
		return
	}
	m := message{r.content, at, r.where.String() + fmt.Sprintf(format, args...), r.usedAs}
	if !slices.ContainsFunc(r.mistakes, m.repeats) {
		r.mistakes = append(r.mistakes, m)
	} else if r.repeats++; r.repeats > maxMistakes {
		r.stopped = true // each took a search for the likely name
	}
}

// stop reports a mistake after which nothing more is read.
func (r *report) stop(n *yaml.Node, format string, args ...any) {
	r.fail(n, format, args...)
	r.stopped = true
}

func (r *report) warn(n *yaml.Node, format string, args ...any) {
	m := message{r.content, positionOf(n), fmt.Sprintf(format, args...), r.usedAs}
	switch {
	case slices.ContainsFunc(r.warnings, m.repeats):
	case len(r.warnings) == maxWarnings:
		r.unlisted++
	default:
		r.warnings = append(r.warnings, m)
	}
}

func (r *report) warningList() []string {
	slices.SortStableFunc(r.warnings, byPosition)
	var list []string
	for _, m := range r.warnings {
		list = append(list, m.headline())
	}
	list = append(list, r.notes()...)
	if r.unlisted > 0 {
		list = append(list, fmt.Sprintf("%s: and %d more warnings", r.file, r.unlisted))
	}
	return list
}

func (f *findings) notes() (list []string) {
	for _, c := range f.contents {
		if c.note != "" {
			list = append(list, c.file+": "+c.note)
		}
	}
	return list
}

func (m message) headline() string {
	place := m.file
	if m.line != 0 {
		place += fmt.Sprintf(":%d:%d", m.line, m.column)
	}
	if m.usedAs != "" {
		place += ": in " + typed.Quote(m.usedAs)
	}
	return place + ": " + m.text
}

// err returns all the mistakes as one error, each with its line and a caret.
func (r *report) err() error {
	if !r.failed() {
		return nil
	}
	slices.SortStableFunc(r.mistakes, byPosition)
	var out []string
	for _, m := range r.mistakes {
		out = append(out, m.headline())
		if line := m.lineAt(m.line); strings.TrimSpace(line) != "" {
			out = append(out, excerpt(line, m.column))
		}
	}
	out = append(out, r.notes()...)
	if len(r.mistakes) >= maxMistakes {
		out = append(out, fmt.Sprintf("%s: stopped after %d mistakes; there may be more", r.file, maxMistakes))
	}
	err := fault.BadInput("%s", strings.Join(out, "\n"))
	if r.crossed {
		return crossedBounds{err}
	}
	return err
}

// crossedBounds makes an error match spec.ErrCrossedBounds too.
type crossedBounds struct{ error }

func (c crossedBounds) Unwrap() []error { return []error{c.error, spec.ErrCrossedBounds} }

// lineAt returns a line of the file, or "" if there is none of that number.
func (c *content) lineAt(number int) string {
	line, _, _ := strings.Cut(c.from(position{number, 1}), "\n")
	return line
}

// from returns the file's text from a position on.
func (c *content) from(at position) string {
	if at.line < 1 {
		return ""
	}
	rest := c.text
	for range at.line - 1 {
		_, rest, _ = strings.Cut(rest, "\n")
	}
	return skipCharacters(rest, at.column-1)
}

func skipCharacters(s string, count int) string {
	for i := range s {
		if count--; count < 0 {
			return s[i:]
		}
	}
	return ""
}

// excerpt shows the part of a line around a column, and a caret under that column.
func excerpt(line string, column int) string {
	const before, after = 80, 40
	var shown, caret strings.Builder
	if cut := column - 1 - before; cut > 0 {
		line, column = "…"+skipCharacters(line, cut+1), column-cut
	}
	count := 0
	for _, c := range line {
		if count++; count > before+after {
			shown.WriteRune('…')
			break
		}
		if c == '\t' {
			c = '→'
		} else if unicode.IsControl(c) {
			c = utf8.RuneError
		}
		shown.WriteRune(c)
		if count < column && !unicode.Is(unicode.Mn, c) {
			caret.WriteByte(' ')
			if k := width.LookupRune(c).Kind(); k == width.EastAsianWide || k == width.EastAsianFullwidth {
				caret.WriteByte(' ')
			}
		}
	}
	return shown.String() + "\n" + caret.String() + "^"
}

// within returns where a byte of a scalar's value stands in the file. Quotes,
// escapes and wrapped lines make the two differ, so it pairs up what is visible.
func (r *report) within(n *yaml.Node, offset int) position {
	at := positionOf(n)
	source := r.from(at)
	next := func() rune {
		c, size := utf8.DecodeRuneInString(source)
		source = source[size:]
		if at.column++; c == '\n' {
			at = position{at.line + 1, 1}
		}
		return c
	}
	if n.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 {
		for source != "" && next() != '\n' {
			continue
		}
	} else if n.Anchor != "" {
		for source != "" && !unicode.IsSpace(next()) {
			continue
		}
	}
	for i, want := range n.Value {
		if unicode.IsSpace(want) {
			continue
		}
		for skipped := 0; ; {
			c := next()
			if c == want {
				break
			}
			if !unicode.IsSpace(c) {
				skipped++
			}
			if skipped > 8 {
				return positionOf(n)
			}
		}
		if i >= offset {
			return position{at.line, at.column - 1}
		}
	}
	return at
}
