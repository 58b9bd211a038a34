package study

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/sheet"
	"github.com/cascade/cascade/internal/input/typed"
)

// table is a text file split into cells, however a spreadsheet or a person saved it.
type table struct {
	header       sheet.Row
	rows         []sheet.Row
	decimalComma bool
}

// parseTable takes the first line with a known column for the header, and that
// line's separator for the table's. Titles above it, empty rows and comments are skipped.
func parseTable(path, text string, known func(column string) bool) (*table, error) {
	lines := strings.Split(text, "\n")
	at, separator := findHeader(lines, known)
	if at < 0 {
		return nil, fault.BadInput("%s is empty; write the variables' names on one line, and their values below", path)
	}
	records, err := sheet.Split(lines, at, separator)
	if parse, ok := errors.AsType[*csv.ParseError](err); ok {
		return nil, fault.BadInput("%s:%d: a quotation mark is out of place, or never closed", path, at+parse.StartLine)
	}
	t := &table{header: records[0]}
	for _, row := range records[1:] {
		comment := strings.HasPrefix(row.Cells[0], "#") && !slices.ContainsFunc(row.Cells[1:], isNumber)
		if !comment && strings.Join(row.Cells, "") != "" && !slices.Equal(row.Cells, t.header.Cells) {
			t.rows = append(t.rows, row)
		}
	}
	t.decimalComma = separator != ',' && len(t.header.Cells) > 1 && usesDecimalComma(t.rows)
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
			records, err := sheet.Split([]string{line}, 0, candidate)
			if err != nil || len(records) == 0 {
				continue
			}
			n := 0
			for _, cell := range records[0].Cells {
				if cell != "" && known(cell) {
					n++
				}
			}
			// Any title is words between spaces.
			prose := candidate == sheet.Blanks && 2*n <= len(records[0].Cells)
			if n > most && !prose {
				most, best = n, candidate
			}
			if len(records[0].Cells) > widest && candidate != sheet.Blanks {
				widest, wide, cells = len(records[0].Cells), candidate, records[0].Cells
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

func isNumber(cell string) bool {
	_, err := typed.Number(strings.Replace(cell, ",", ".", 1))
	return err == nil
}

var thousands = regexp.MustCompile(`^\D?[1-9]\d{0,2},\d{3}$`)

// usesDecimalComma needs a number such as 2,5 that can mean nothing else, and no
// number with a point. A table with only the likes of 1,500 proves nothing.
func usesDecimalComma(rows []sheet.Row) bool {
	proven := false
	for _, row := range rows {
		for _, cell := range row.Cells {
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
