package sheet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/xlsx"
)

// aboutTheRest names the sheets that explain the others. They may well have a header above numbers.
var aboutTheRest = regexp.MustCompile(`(?i)^(read ?me|notes?|about|info|legend|contents|cover|changelog|revisions?)$`)

// readWorkbook reads the named sheet, or else the only one that has the header.
func readWorkbook(data []byte, sheet string, f finder) (found *page, err error) {
	book, err := xlsx.Open(data)
	if err != nil {
		return nil, damaged(err)
	}
	sheets := book.Sheets()
	if sheet != "" {
		i := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(strings.TrimSpace(s), sheet) })
		if i < 0 {
			return nil, fmt.Errorf("there is no sheet %s%s", typed.Quote(sheet), typed.Hint(sheet, sheets, "the sheets are "+typed.Quote(strings.Join(sheets, ", "))))
		}
		sheets = sheets[i : i+1]
	}
	var tried []Row
	var pages []*page
	for _, name := range sheets {
		top, err := readRows(book, name, longestPreamble+1)
		if err != nil {
			return nil, err
		}
		if header := f.findHeader(top); header >= 0 {
			pages = append(pages, &page{sheet: name, header: header})
		} else if len(tried) < longestPreamble {
			tried = append(tried, top...)
		}
	}
	if data := slices.DeleteFunc(slices.Clone(pages), func(p *page) bool { return aboutTheRest.MatchString(p.sheet) }); len(data) > 0 {
		pages = data
	}
	if pages == nil {
		return nil, f.noHeader(tried)
	} else if len(pages) > 1 {
		return nil, fmt.Errorf("the sheets %s and %s both have these columns; choose one with sheet", typed.Quote(pages[0].sheet), typed.Quote(pages[1].sheet))
	}
	pages[0].rows, err = readRows(book, pages[0].sheet, maxLines)
	return pages[0], err
}

func damaged(cause error) error {
	if errors.Is(cause, xlsx.ErrTooManyCells) {
		return errTooLarge
	}
	return fmt.Errorf("it cannot be read as a workbook (%w); save it as xlsx or CSV, without a password", cause)
}

// readRows returns the rows that are not empty among the first few.
func readRows(book *xlsx.Book, sheet string, most int) ([]Row, error) {
	stored, err := book.Rows(sheet, most, maxCells)
	if err != nil {
		return nil, damaged(err)
	}
	rows := make([]Row, len(stored))
	for i, row := range stored {
		for k, cell := range row.Cells {
			row.Cells[k] = typed.Plain(cell)
		}
		rows[i] = Row{Line: row.Line, Cells: unquote(row.Cells), kinds: row.Kinds, hidden: row.Hidden, literal: true}
	}
	return rows, nil
}
