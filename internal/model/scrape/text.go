package scrape

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// Text is a file or a stream that outputs are read from.
type Text struct {
	name     string
	content  string
	coloured string // the content with its terminal codes, if it has any
}

// groupSpaces are what locales and typesetters put between groups of digits.
const groupSpaces = "\u00a0\u2007\u2009\u200a\u202f"

var (
	terminalCode = regexp.MustCompile(`\x1b(?:\[[0-?]*[ -/]*[@-~]|\([0-B])`)
	digitGroups  = regexp.MustCompile(`\d+(?:[` + groupSpaces + `]\d{3})+\b|\.(?:\d{3}[` + groupSpaces + `])+\d{1,3}\b`)
	groupSpace   = regexp.MustCompile(`[` + groupSpaces + `]`)
)

// NewText decodes what a program wrote.
func NewText(name string, data []byte) Text {
	content, err := typed.Transcode(data)
	if err != nil { // a log may have stray NULs
		content, _ = typed.Transcode(bytes.ReplaceAll(data, []byte{0}, []byte{' '}))
	}
	if strings.ContainsAny(content, groupSpaces) { // as plain blanks, they would make two numbers of one
		content = digitGroups.ReplaceAllStringFunc(content, func(digits string) string { return groupSpace.ReplaceAllString(digits, "_") })
	}
	t := Text{name: name, content: typed.Plain(content)}
	if strings.Contains(t.content, "\x1b") {
		t.coloured, t.content = t.content, terminalCode.ReplaceAllString(t.content, "")
	}
	return t
}

// line returns the bounds of the line that holds an offset.
func (t Text) line(at int) (start, end int) {
	start, end = strings.LastIndexByte(t.content[:at], '\n')+1, len(t.content)
	if i := strings.IndexByte(t.content[at:], '\n'); i >= 0 {
		end = at + i
	}
	return start, end
}

// move returns the start of the line that lies count lines from that of an offset.
func (t Text) move(at, count int) (int, bool) {
	start, end := t.line(at)
	for ; count > 0 && end+1 < len(t.content); count-- {
		start, end = t.line(end + 1)
	}
	for ; count < 0 && start > 0; count++ {
		start, _ = t.line(start - 1)
	}
	return start, count == 0
}

// Place shows the line that holds an offset.
func (t Text) Place(at int) string {
	const most = 160 // bytes of the line
	start, end := t.line(at)
	line := strings.Join(strings.Fields(t.content[start:min(end, start+4*most)]), " ")
	if len(line) > most {
		line = strings.ToValidUTF8(line[:most], "") + "..."
	}
	return fmt.Sprintf("%s:%d: %q", t.name, strings.Count(t.content[:start], "\n")+1, line)
}
