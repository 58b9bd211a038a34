// Package sheet reads columns of numbers as spreadsheets and people save them: as text or as xlsx.
package sheet

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// Row is a line of cells.
type Row struct {
	Line  int // from 1
	Cells []string
}

// Blanks stands for a separator of one or more spaces.
const Blanks = ' '

var spacesAfterQuote = regexp.MustCompile(`" +([,;|\t\n]|$)`)

// Split reads the lines from first on. Its error is a *csv.ParseError, which counts lines from there.
func Split(lines []string, first int, separator rune) ([]Row, error) {
	var rows []Row
	if separator == Blanks {
		for i, line := range lines[first:] {
			if cells := strings.Fields(line); len(cells) > 0 {
				rows = append(rows, Row{first + i + 1, unquote(cells)})
			}
		}
		return rows, nil
	}
	text := spacesAfterQuote.ReplaceAllString(strings.Join(lines[first:], "\n"), `"$1`)
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, err
		}
		line, _ := reader.FieldPos(0)
		rows = append(rows, Row{first + line, unquote(cells)})
	}
}

func unquote(cells []string) []string {
	for i, cell := range cells {
		cells[i] = typed.Unquote(cell)
	}
	return cells
}
