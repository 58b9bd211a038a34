package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/cascade/cascade/internal/input/typed"
)

const maxUnpacked = 256 << 20 // bytes in a workbook

// readWorkbook reads the named sheet, or else the only one that has the columns.
func readWorkbook(data []byte, sheet string, f finder) (found *page, err error) {
	defer func() {
		if cause := recover(); cause != nil { // the library trusts a workbook's indices
			found, err = nil, damaged(fmt.Errorf("%v", cause))
		}
	}()
	// With equal limits, nothing is unpacked to the disk.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = book.Close() }()
	sheets := book.GetSheetList()
	if len(sheets) == 0 {
		return nil, damaged(errors.New("it has no sheet"))
	}
	if sheet != "" {
		i := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(strings.TrimSpace(s), sheet) })
		if i < 0 {
			return nil, fmt.Errorf("there is no sheet %s%s", typed.Quote(sheet), typed.Hint(sheet, sheets, "the sheets are "+typed.Quote(strings.Join(sheets, ", "))))
		}
		sheets = sheets[i : i+1]
	}
	var tried []Row
	for _, name := range sheets {
		top, err := readRows(book, name, longestPreamble+1)
		if err != nil {
			return nil, err
		}
		header := f.findHeader(top)
		switch {
		case header < 0 && len(tried) < longestPreamble:
			tried = append(tried, top...)
		case header < 0:
		case found != nil:
			return nil, fmt.Errorf("the sheets %s and %s both have these columns; choose one with sheet", typed.Quote(found.sheet), typed.Quote(name))
		default:
			found = &page{sheet: name, header: header}
		}
	}
	if found == nil {
		return nil, f.noHeader(tried)
	}
	found.rows, err = readRows(book, found.sheet, maxLines)
	return found, err
}

func damaged(cause error) error {
	return fmt.Errorf("it cannot be read as a workbook of at most %d MiB unpacked (%w); save it as xlsx or CSV, without a password", maxUnpacked>>20, cause)
}

// A spreadsheet takes a typed 1.5 or 1-5 for a date, and stores a count of days. It stores TRUE as 1.
var notANumber = regexp.MustCompile(`(?i)^(true|false)$|\d[-/.]\d+[-/.]\d|\d:\d\d|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)`)

// readRows returns the rows that are not empty among the first few. Numbers have all their stored digits.
func readRows(book *excelize.File, sheet string, most int) (rows []Row, err error) {
	stored, err := book.Rows(sheet)
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = stored.Close() }()
	shown, err := book.Rows(sheet)
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = shown.Close() }()
	count := 0
	for line := 1; line <= most && stored.Next() && shown.Next(); line++ {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		texts, shownErr := shown.Columns()
		if err := errors.Join(err, shownErr); err != nil {
			return nil, damaged(err)
		}
		if count += len(cells); count > maxCells {
			return nil, errTooLarge
		}
		for i := range cells {
			if i < len(texts) && texts[i] != cells[i] && notANumber.MatchString(texts[i]) {
				cells[i] = texts[i]
			}
			cells[i] = typed.Plain(cells[i])
		}
		if len(cells) > 0 {
			rows = append(rows, Row{line, unquote(cells)})
		}
	}
	if err := stored.Error(); err != nil {
		return nil, damaged(err)
	}
	return rows, nil
}
