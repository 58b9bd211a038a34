package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// Spaces come last, since any title is words between spaces.
const separators = ";\t,|" + string(Blanks)

// remarkMarks start a comment in some program's files. NumPy, AeroDyn and Dakota write the header as one.
var remarkMarks = []string{"#", "!", "%", "//"}

// readText splits a file by the separator under which a line is the header.
func readText(data []byte, f finder) (*page, error) {
	lines, err := linesOf(data)
	if err != nil {
		return nil, err
	}
	var tried []Row
	var p *page
	var numbered int // rows at the top of p
	for _, separator := range separators {
		if p != nil && (p.header == 0 || separator == Blanks) {
			break
		}
		top := make([]Row, min(len(lines), longestPreamble+1))
		for i := range top {
			top[i], _, _ = titlesAt(lines, i, separator, f)
		}
		switch header := f.findHeader(top); {
		case header < 0 && separator != Blanks:
			tried = append(tried, top...)
		case header < 0:
		case p == nil || header < p.header && count(top[header:], hasNumbers) > 2*numbered:
			// What seemed a header under another separator is then text in a cell of this table.
			p, numbered = &page{rows: top[:header+1], header: header, separator: separator}, count(top[header:], hasNumbers)
		}
	}
	if p == nil {
		return nil, f.noHeader(tried)
	}
	var height int
	_, height, p.mark = titlesAt(lines, p.header, p.separator, f)
	rest, err := Split(lines, p.header+height, p.separator)
	if parse, ok := errors.AsType[*csv.ParseError](err); ok {
		return nil, fmt.Errorf("on line %d, a quotation mark is out of place, or never closed", p.header+height+parse.StartLine)
	}
	p.rows = append(p.rows, rest...)
	return p, nil
}

func hasNumbers(row Row) bool {
	return len(row.Cells) > 1 && slices.ContainsFunc(row.Cells[1:], isFigure)
}

func count[T any](items []T, test func(T) bool) (n int) {
	for _, item := range items {
		if test(item) {
			n++
		}
	}
	return n
}

func linesOf(data []byte) ([]string, error) {
	text, err := typed.Decode(data)
	if err != nil {
		return nil, err
	}
	// Blanks that only align the columns make no cells.
	cells, afterBlank := 0, false
	for i := range len(text) {
		switch c := text[i]; {
		case c > ';' && c != '|':
		case c == '\n', c == ';', c == '\t', c == ',', c == '|', c == ' ' && !afterBlank:
			cells++
		}
		afterBlank = text[i] == ' '
	}
	if strings.Count(text, "\n") > maxLines || cells > maxCells {
		return nil, errTooLarge
	}
	return strings.Split(text, "\n"), nil
}

var spaceBeforeUnit = regexp.MustCompile(`\s+([(\[])`)

// titlesAt reads the row that starts at line i as a header. It also returns the number of its lines, and the mark of a remark that it had.
func titlesAt(lines []string, i int, separator rune, f finder) (row Row, height int, mark string) {
	const tallest, longest = 100, 16 << 20 // lines and bytes; titles in quotes may be wrapped
	text := slices.Clone(lines[i:min(len(lines), i+tallest)])
	if len(text[0]) > longest {
		return Row{Line: i + 1}, 1, ""
	}
	for _, m := range remarkMarks {
		if rest, ok := strings.CutPrefix(strings.TrimLeft(text[0], " "), m); ok && !f.startsWith(m) {
			rest = strings.TrimLeft(rest, m)
			text[0], mark = strings.Repeat(" ", len(text[0])-len(rest))+rest, m
			break
		}
	}
	line := text[0]
	if separator == Blanks && strings.ContainsAny(line, "([") {
		text[0] = spaceBeforeUnit.ReplaceAllString(line, "$1")
	}
	row = Row{Line: i + 1, literal: strings.HasPrefix(line, `"`)}
	row.Cells, height = splitter{separator: string(separator), titles: true}.row(text)
	if separator == Blanks {
		row.Cells, row.doubtful = alignTitles(line, row.Cells, text[1:])
	}
	return row, max(height, 1), mark
}
