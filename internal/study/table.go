package study

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/typed"
)

// table is a text file split into cells, however a spreadsheet or a person saved it.
type table struct {
	header       record
	rows         []record
	decimalComma bool
}

type record struct {
	line  int
	cells []string
}

// blanks stands for a separator of one or more spaces.
const blanks = ' '

// parseTable takes the first line with a known column for the header, and that
// line's separator for the table's. Titles above it, empty rows and comments are skipped.
func parseTable(path, text string, known func(column string) bool) (*table, error) {
	lines := strings.Split(text, "\n")
	at, separator := findHeader(lines, known)
	if at < 0 {
		return nil, fault.BadInput("%s is empty; write the variables' names on one line, and their values below", path)
	}
	records, err := split(lines, at, separator)
	if parse, ok := errors.AsType[*csv.ParseError](err); ok {
		return nil, fault.BadInput("%s:%d: a quotation mark is out of place, or never closed", path, at+parse.StartLine)
	}
	t := &table{header: records[0]}
	for _, row := range records[1:] {
		comment := strings.HasPrefix(row.cells[0], "#") && !slices.ContainsFunc(row.cells[1:], isNumber)
		if !comment && strings.Join(row.cells, "") != "" && !slices.Equal(row.cells, t.header.cells) {
			t.rows = append(t.rows, row)
		}
	}
	t.decimalComma = separator != ',' && len(t.header.cells) > 1 && usesDecimalComma(t.rows)
	return t, nil
}

// findHeader falls back on the first line with text, so that its names can be corrected.
func findHeader(lines []string, known func(string) bool) (at int, separator rune) {
	const longestPreamble = 100
	at, separator = -1, ','
	for i, line := range lines[:min(len(lines), longestPreamble)] {
		most, widest, best, wide := 0, 0, rune(0), rune(0)
		var cells []string
		// A header of one name fits any separator. The semicolon then keeps 2,5 in one piece.
		for _, candidate := range ";,\t| " {
			records, err := split([]string{line}, 0, candidate)
			if err != nil || len(records) == 0 {
				continue
			}
			n := 0
			for _, cell := range records[0].cells {
				if cell != "" && known(cell) {
					n++
				}
			}
			// Any title is words between spaces.
			prose := candidate == blanks && 2*n <= len(records[0].cells)
			if n > most && !prose {
				most, best = n, candidate
			}
			if len(records[0].cells) > widest && candidate != blanks {
				widest, wide, cells = len(records[0].cells), candidate, records[0].cells
			}
		}
		switch {
		case most > 0:
			return i, best
		case strings.Join(cells, "") == "" || strings.HasPrefix(cells[0], "#"):
		case !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !isNumber(cell) }):
			// Values above the header would be lost without a word.
			if at < 0 {
				return i, wide
			}
			return at, separator
		default:
			at, separator = i, wide
		}
	}
	return at, separator
}

var spacesAfterQuote = regexp.MustCompile(`" +([,;|\t\n]|$)`)

// split reads the lines from first on.
func split(lines []string, first int, separator rune) ([]record, error) {
	var records []record
	if separator == blanks {
		for i, line := range lines[first:] {
			if cells := strings.Fields(line); len(cells) > 0 {
				records = append(records, record{first + i + 1, unquote(cells)})
			}
		}
		return records, nil
	}
	text := spacesAfterQuote.ReplaceAllString(strings.Join(lines[first:], "\n"), `"$1`)
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return records, nil
		} else if err != nil {
			return nil, err
		}
		line, _ := reader.FieldPos(0)
		records = append(records, record{first + line, unquote(cells)})
	}
}

func unquote(cells []string) []string {
	for i, cell := range cells {
		cells[i] = typed.Unquote(cell)
	}
	return cells
}

func isNumber(cell string) bool {
	_, err := typed.Number(strings.Replace(cell, ",", ".", 1))
	return err == nil
}

var thousands = regexp.MustCompile(`^\D?[1-9]\d{0,2},\d{3}$`)

// usesDecimalComma needs a number such as 2,5 that can mean nothing else, and no
// number with a point. A table with only the likes of 1,500 proves nothing.
func usesDecimalComma(rows []record) bool {
	proven := false
	for _, row := range rows {
		for _, cell := range row.cells {
			if !strings.ContainsAny(cell, ".,") || !isNumber(cell) {
				continue
			}
			if strings.Contains(cell, ".") {
				return false
			}
			proven = proven || !thousands.MatchString(cell)
		}
	}
	return proven
}

func (t *table) number(cell string) (float64, error) {
	if t.decimalComma && isNumber(cell) {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	x, err := typed.Number(cell)
	if err == nil && math.IsInf(x, 0) {
		return 0, fmt.Errorf("%s is not finite", typed.Quote(cell))
	}
	return x, err
}
