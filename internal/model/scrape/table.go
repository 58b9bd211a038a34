package scrape

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

// header is a line that names the column.
type header struct {
	separator rune // 0 for blanks
	cells     []string
	column    int
	at        int
	line      string
	underline string // the next line, if that has a run of dashes for each column
	marks     string // the decimal marks in its rows, if semicolons part them
}

// row is a line of numbers below a header.
type row struct {
	at   int
	line string
}

func (f *Finder) findColumn(t Text, from, size int) (Found, error) {
	h, rows := findTable(t, from, f.Column, func(a, b string) bool { return a == b })
	if h == nil {
		h, rows = findTable(t, from, f.Column, strings.EqualFold)
	}
	if h == nil {
		return Found{}, t.lacks(f.Column, f.Column)
	}
	if slices.Contains(h.cells[h.column+1:], h.cells[h.column]) {
		return Found{}, fmt.Errorf("%s: two columns are named %s; use `line` and `field`", t.Place(h.at), typed.Quote(f.Column))
	}
	first, ok := index(cmp.Or(f.Row, 1), size, len(rows))
	if !ok {
		return Found{}, fmt.Errorf("%s: the table has %d rows of numbers, too few for %d from row %d on", t.Place(h.at), len(rows), size, cmp.Or(f.Row, 1))
	} else if f.Row == 0 && len(rows) > size {
		return Found{}, fmt.Errorf("%s: the table has %d rows; say which with `row`, where 1 is the first and -1 the last", t.Place(h.at), len(rows))
	}
	var found Found
	h.findDecimalMarks(rows)
	for _, r := range rows[first : first+size] {
		v, err := h.read(r.line)
		if err != nil {
			return Found{}, fmt.Errorf("%s: %w", t.Place(r.at), err)
		}
		if err := found.add(t, r.at, reading{value: v}); err != nil {
			return Found{}, err
		}
	}
	return found, nil
}

// read takes the column's cell from a row.
func (h *header) read(line string) (float64, error) {
	row, titles, column := cells(line, h.separator), h.cells, h.column
	if column > 0 && slices.Contains(commentMarks, titles[0]) && len(row) > 0 && row[0] != titles[0] && len(row) < len(titles) {
		titles, column = titles[1:], column-1
	} else if ruled, count, ok := h.ruledColumn(); ok && len(row) == count {
		return h.number(row[ruled])
	} else if ok && ruled != column && len(row) == len(titles) && !h.isAbove(line) {
		return 0, fmt.Errorf("the row has %d cells, and its header %d titles, of which some have several words; use `line` and `field`", len(row), count)
	}
	if len(row) <= column || filled(row) > len(titles) || len(row) < filled(titles) {
		return 0, fmt.Errorf("the row has %d cells, and its header %d", len(row), len(titles))
	}
	if h.mayBeThousands(row[column]) {
		return 0, fmt.Errorf("%s may have a separator between thousands, as other cells have another decimal mark; have the program write none", model.Quote(row[column]))
	}
	return h.number(row[column])
}

// commentMarks may begin a header, or else be a column of their own. # and % never are one.
var commentMarks = []string{"!", "//", "$", "*"}

var (
	oneGroup        = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	date            = regexp.MustCompile(`^\d+\.\d{1,2}\.\d+$`)
	withDecimalMark = regexp.MustCompile(`^[+-]?[\d.,]*\d([.,])\d+(?:[eE][+-]?\d+)?$`)
)

func (h *header) findDecimalMarks(rows []row) {
	const mostRows = 100 // a decimal mark shows long before
	if h.separator != ';' {
		return
	}
	for _, r := range rows[:min(len(rows), mostRows)] {
		for _, cell := range cells(r.line, h.separator) {
			if m := withDecimalMark.FindStringSubmatch(cell); m != nil && !strings.Contains(h.marks, m[1]) && !date.MatchString(cell) {
				h.marks += m[1]
			}
		}
	}
}

// mayBeThousands tells a cell such as 1.234 in a table that has 0,5 elsewhere, or the reverse.
func (h *header) mayBeThousands(cell string) bool {
	return oneGroup.MatchString(cell) && strings.ContainsFunc(h.marks, func(mark rune) bool { return !strings.ContainsRune(cell, mark) })
}

// filled counts cells up to the last that is not empty.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

// number takes a comma for a decimal point between semicolons, which are used for that very reason.
func (h *header) number(cell string) (float64, error) {
	if h.separator == ';' && !strings.Contains(cell, ".") {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	return parse(cell)
}

// findTable returns the last header before the first row of numbers, since a title
// may have the column's name too. The table ends at a line that is unlike its first row.
func findTable(t Text, at int, column string, same func(a, b string) bool) (h *header, rows []row) {
	labelled := false // the rows begin with a name
	for line := range strings.Lines(t.content[at:]) {
		here := at
		at += len(line)
		next := newHeader(line, column, same)
		if next != nil && len(rows) == 0 {
			h, next.at, next.line = next, here, line
			continue
		}
		if h != nil && h.separator == 0 && here == h.at+len(h.line) && strings.Trim(line, "-= \n") == "" {
			h.underline = line
		}
		if h == nil || next != nil && slices.Equal(next.cells, h.cells) || isFiller(line) {
			continue
		}
		all := cells(line, h.separator)
		numeric := func(cell string) bool { _, err := h.number(cell); return err == nil || meantAsNumber.MatchString(cell) }
		switch isRow := slices.ContainsFunc(all, numeric); {
		case len(rows) == 0 && (!isRow || !numeric(all[0]) && len(all) != len(h.cells)): // units, or other text
		case len(rows) == 0:
			rows, labelled = append(rows, row{here, line}), !numeric(all[0])
		case !isRow || labelled == numeric(all[0]):
			return h, rows
		default:
			rows = append(rows, row{here, line})
		}
	}
	return h, rows
}

// isFiller tells a comment, a rule or a blank line.
func isFiller(line string) bool {
	line = strings.TrimSpace(line)
	return strings.HasPrefix(line, "#") || strings.Trim(line, "-=+|_,;\" \t") == ""
}

func newHeader(line, column string, same func(a, b string) bool) *header {
	if !strings.Contains(strings.ToLower(line), strings.ToLower(column)) {
		return nil
	}
	line = strings.TrimLeft(line, "#% ")
	for _, separator := range []rune{';', ',', '|', '\t', 0} {
		if separator != 0 && !strings.ContainsRune(line, separator) {
			continue
		}
		h := &header{separator: separator, cells: cells(line, separator)}
		if h.column = slices.IndexFunc(h.cells, func(cell string) bool { return same(cell, column) }); h.column >= 0 {
			return h
		}
	}
	return nil
}

// paddedQuote finds the blanks after a closing quote, which CSV does not allow.
var paddedQuote = regexp.MustCompile(`" +([,;|\t\n]|$)`)

func cells(line string, separator rune) []string {
	var all []string
	if separator == 0 {
		for chunk := range strings.FieldsSeq(line) {
			parts, _ := separate(chunk)
			all = append(all, parts...)
		}
	} else {
		reader := csv.NewReader(strings.NewReader(paddedQuote.ReplaceAllString(line, `"$1`)))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
		all, _ = reader.Read() // what cannot be read has no cells
	}
	for i, cell := range all {
		all[i] = typed.Unquote(cell)
	}
	return all
}
