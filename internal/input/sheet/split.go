// Package sheet reads columns of numbers as spreadsheets and people save them: as text or as xlsx.
package sheet

import (
	"encoding/csv"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/xlsx"
)

// Row is a line of cells.
type Row struct {
	Line  int // from 1
	Cells []string

	kinds    []xlsx.Kind // nil in a text file
	hidden   bool
	literal  bool // its first cell is in quotes, or in a workbook
	doubtful int  // in a header, the first title that may not stand above its own numbers; 0 for none
}

func (r Row) kind(column int) xlsx.Kind {
	if column < 0 || column >= len(r.kinds) {
		return xlsx.Text
	}
	return r.kinds[column]
}

// at returns a cell, which is empty beyond the row's end, or if the column is absent.
func (r Row) at(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Blanks stands for a separator of one or more spaces.
const Blanks = ' '

// Split reads the lines from first on. Its error is a *csv.ParseError, which counts lines from there.
func Split(lines []string, first int, separator rune) ([]Row, error) {
	var rows []Row
	for i := first; i < len(lines); {
		cells, height := splitter{separator: string(separator)}.row(lines[i:])
		if height == 0 {
			return nil, &csv.ParseError{StartLine: i - first + 1, Line: i - first + 1, Column: 1, Err: csv.ErrQuote}
		}
		if len(cells) > 0 {
			rows = append(rows, Row{Line: i + 1, Cells: cells, literal: strings.HasPrefix(lines[i], `"`)})
		}
		i += height
	}
	return rows, nil
}

// splitter reads CSV. Unlike encoding/csv, it allows blanks around quotes, and the inch mark in 1/2".
type splitter struct {
	separator string
	titles    bool // a separator inside brackets is part of the cell, as in Thrust (lbf, output)
}

// row returns the row that begins on the first line, and the number of its lines. That is 0 if a quote is left open.
func (s splitter) row(lines []string) (cells []string, height int) {
	rest := lines[0]
	switch quotes := strings.Contains(rest, `"`); {
	case rest == "":
		return nil, 1
	case s.separator == string(Blanks):
		return unquote(s.words(rest)), 1
	case !quotes && !s.titles:
		return unquote(strings.Split(rest, s.separator)), 1
	}
	height = 1
	for more := true; more; {
		var cell string
		if inner, quoted := strings.CutPrefix(strings.TrimLeft(rest, s.padding()), `"`); quoted {
			var added int
			if cell, rest, added = closeQuote(inner, lines[height:]); added < 0 {
				return nil, 0
			}
			height += added
			var tail string
			if tail, rest, more = strings.Cut(rest, s.separator); strings.TrimSpace(tail) != "" {
				if added > 0 || strings.Contains(cell, s.separator) {
					return nil, 0 // the quote that seemed to close the cell opens a later one
				}
				cell = `"` + cell + `"` + tail
			}
		} else {
			end := s.end(rest)
			cell = rest[:end]
			rest, more = strings.CutPrefix(rest[end:], s.separator)
		}
		cells = append(cells, cell)
	}
	return unquote(cells), height
}

func (s splitter) padding() string {
	if s.separator == "\t" {
		return " "
	}
	return " \t"
}

// closeQuote reads up to the quote that ends a cell, and counts the further lines that this takes. Without one, the count is -1.
func closeQuote(text string, further []string) (cell, rest string, added int) {
	var b strings.Builder
	for {
		before, after, found := strings.Cut(text, `"`)
		b.WriteString(before)
		switch {
		case found && strings.HasPrefix(after, `"`):
			b.WriteByte('"')
			text = after[1:]
		case found:
			return b.String(), after, added
		case added == len(further):
			return "", "", -1
		default:
			b.WriteByte('\n')
			text = further[added]
			added++
		}
	}
}

// end returns the length of a cell that is not in quotes.
func (s splitter) end(text string) int {
	const longestUnit = 100 // bytes; a bracket that is closed later belongs to another cell
	for i := 0; i < len(text); i++ {
		if c := text[i]; c == s.separator[0] || c == '\t' && s.separator[0] == Blanks {
			return i
		} else if kind := strings.IndexByte("([", c); s.titles && kind >= 0 {
			inside := text[i+1 : min(len(text), i+longestUnit)]
			if n := strings.IndexAny(inside, "()[]"); n >= 0 && inside[n] == ")]"[kind] {
				i += n + 1
			}
		}
	}
	return len(text)
}

// words splits a line at its blanks. Words in quotes are one cell.
func (s splitter) words(line string) (cells []string) {
	if !s.titles && !strings.Contains(line, `"`) {
		return strings.Fields(line)
	}
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		end := s.end(line)
		if line[0] == '"' {
			if n := strings.IndexByte(line[1:], '"') + 2; n > end && (n == len(line) || line[n] <= ' ') {
				end = n
			}
		}
		cells, line = append(cells, line[:end]), line[end:]
	}
	return cells
}

func unquote(cells []string) []string {
	for i, cell := range cells {
		cells[i] = typed.Unquote(cell)
	}
	return cells
}
