package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// readText splits a file by the separator under which a line has all the names.
func readText(data []byte, names []string) (*page, error) {
	text, err := typed.Decode(data)
	if err != nil {
		return nil, err
	}
	count := 0
	for _, mark := range "\n" + separators {
		count += strings.Count(text, string(mark))
	}
	if strings.Count(text, "\n") > maxLines || count > maxCells {
		return nil, errTooLarge
	}
	lines := strings.Split(text, "\n")
	var tried []Row
	for _, separator := range separators {
		top := make([]Row, min(len(lines), longestPreamble+1))
		for i := range top {
			top[i], _ = rowAt(lines, i, separator)
		}
		header := findHeader(top, names)
		if header < 0 {
			if separator != Blanks { // any title is words between spaces
				tried = append(tried, top...)
			}
			continue
		}
		_, height := rowAt(lines, header, separator)
		rest, err := Split(lines, header+height, separator)
		if parse, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, fmt.Errorf("on line %d, a quotation mark is out of place, or never closed", header+height+parse.StartLine)
		}
		return &page{rows: append(top[:header+1], rest...), header: header, separator: separator}, nil
	}
	return nil, noHeader(tried, names)
}

// Spaces come last, for the same reason.
const separators = ";\t,|" + string(Blanks)

var spaceBeforeUnit = regexp.MustCompile(`\s+([(\[])`)

// rowAt reads the row that starts at line i as a header, and counts its lines. NumPy writes it as a comment.
func rowAt(lines []string, i int, separator rune) (row Row, height int) {
	const tallest, longest = 8, 1 << 20 // lines and bytes; a title in quotes may be wrapped
	for height = 1; height <= tallest && i+height <= len(lines); height++ {
		text := strings.Join(lines[i:i+height], "\n")
		if len(text) > longest {
			break
		}
		if separator == Blanks {
			text = spaceBeforeUnit.ReplaceAllString(text, "$1")
		}
		if rows, err := Split([]string{strings.TrimPrefix(text, "#")}, 0, separator); err == nil && len(rows) > 0 && len(rows[0].Cells) <= maxColumns {
			return Row{i + 1, rows[0].Cells}, height
		} else if err == nil {
			break
		}
	}
	return Row{Line: i + 1}, 1
}
