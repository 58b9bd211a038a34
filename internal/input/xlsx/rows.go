package xlsx

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

const maxColumns = 1 << 14 // Excel's

// ErrTooManyCells is the error for a sheet with more cells than were asked for.
var ErrTooManyCells = errors.New("it has too many cells")

// Row is a row of a sheet, up to its last cell that is not empty.
type Row struct {
	Line   int // from 1
	Cells  []string
	Kinds  []Kind
	Hidden bool
}

// cell is one while its XML is read.
type cell struct {
	column         int
	style          int
	class          string // the attribute t
	value, formula []byte

	hasValue, hasFormula bool
}

// sheetReader takes a sheet's tokens. Decoding into structs would take several times as long.
type sheetReader struct {
	*Book
	rows   []Row
	row    Row
	cell   cell
	text   *[]byte // that the present element adds to; nil for none
	inHint bool    // a phonetic one, which is no part of the text
	room   int     // for more cells

	zeros      map[int][]zero // by column
	calculated map[int]bool   // the columns in which a formula has another value
}

// zero is a formula whose stored value is 0.
type zero struct {
	row     int // in rows
	formula string
}

// Rows returns the rows of a sheet that are not empty, up to a line.
func (b *Book) Rows(sheet string, lastLine, mostCells int) ([]Row, error) {
	d, err := b.open(b.paths[sheet])
	if err != nil {
		return nil, err
	}
	r := &sheetReader{Book: b, room: mostCells, zeros: map[int][]zero{}, calculated: map[int]bool{}}
	for err == nil && r.row.Line <= lastLine {
		var token xml.Token
		switch token, err = d.RawToken(); t := token.(type) {
		case xml.StartElement:
			err = r.start(t)
		case xml.CharData:
			if r.text != nil {
				*r.text = append(*r.text, t...)
			}
		case xml.EndElement:
			err = r.end(t.Name.Local)
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	r.doubtZeros()
	return r.rows, nil
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// number reads an attribute that counts. It is 0 if that is absent.
func number(text string) int {
	n, _ := strconv.Atoi(text) // 0 then stands for the default
	return max(n, 0)
}

// place takes apart a name such as B7. The column counts from 0, and is -1 if there is none.
func place(name string) (line, column int) {
	digits := strings.TrimLeft(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
	for _, letter := range name[:len(name)-len(digits)] {
		column = min(26*column+int(letter-'A')+1, maxColumns+1)
	}
	return number(digits), column - 1
}

func (r *sheetReader) start(e xml.StartElement) error {
	switch e.Name.Local {
	case "row":
		r.row = Row{Line: max(number(attribute(e, "r")), r.row.Line+1), Hidden: isTrue(attribute(e, "hidden"))}
		r.cell.column = -1
	case "c":
		_, column := place(attribute(e, "r"))
		if column < 0 {
			column = r.cell.column + 1
		}
		if column >= maxColumns {
			return fmt.Errorf("row %d has more than %d columns", r.row.Line, maxColumns)
		}
		r.cell = cell{column: column, style: number(attribute(e, "s")), class: attribute(e, "t"), value: r.cell.value[:0], formula: r.cell.formula[:0]}
	case "v", "t":
		if !r.inHint {
			r.text, r.cell.hasValue = &r.cell.value, true
		}
	case "f":
		r.text, r.cell.hasFormula = &r.cell.formula, true
	case "rPh":
		r.inHint = true
	case "mergeCell":
		return r.merge(attribute(e, "ref"))
	}
	return nil
}

func (r *sheetReader) end(name string) error {
	r.text = nil
	switch name {
	case "rPh":
		r.inHint = false
	case "row":
		if r.row.Cells != nil {
			r.rows = append(r.rows, r.row)
			r.row.Cells, r.row.Kinds = nil, nil
		}
	case "c":
		text, kind, err := r.content()
		if err != nil || text == "" {
			return err
		}
		if c := r.cell; c.hasFormula && kind != Formula && strings.Trim(text, "0.") == "" {
			r.zeros[c.column] = append(r.zeros[c.column], zero{len(r.rows), c.written()})
		} else if c.hasFormula && kind != Formula {
			r.calculated[c.column] = true
		}
		return r.set(&r.row, r.cell.column, text, kind)
	}
	return nil
}

// written returns the cell's formula. One that is shared with a cell above has no text of its own.
func (c cell) written() string {
	return "=" + cmp.Or(strings.TrimPrefix(string(c.formula), "="), "formula")
}

func (r *sheetReader) content() (string, Kind, error) {
	c := r.cell
	switch value := string(c.value); {
	case c.hasFormula && value == "" && (!c.hasValue || c.class != "str"):
		return c.written(), Formula, nil
	case value == "":
		return "", Text, nil
	case c.class == "s":
		if i, err := strconv.Atoi(strings.TrimSpace(value)); err == nil && i >= 0 && i < len(r.strings) {
			return r.strings[i], Text, nil
		}
		return "", Text, fmt.Errorf("row %d refers to the text %s, which is missing", r.row.Line, typed.Quote(value))
	case c.class == "b" && isTrue(value):
		return "TRUE", Text, nil
	case c.class == "b":
		return "FALSE", Text, nil
	case c.class == "d":
		return value, Date, nil
	case c.class != "" && c.class != "n":
		return unescape(value), Text, nil
	case c.style < len(r.styles):
		return value, r.styles[c.style], nil
	default:
		return value, Number, nil
	}
}

func (r *sheetReader) set(row *Row, column int, text string, kind Kind) error {
	if column < 0 {
		return fmt.Errorf("row %d has a cell without a place", row.Line)
	}
	for len(row.Cells) <= column {
		if r.room--; r.room < 0 {
			return ErrTooManyCells
		}
		row.Cells, row.Kinds = append(row.Cells, ""), append(row.Kinds, Text)
	}
	row.Cells[column], row.Kinds[column] = text, kind
	return nil
}

// merge repeats a number in each of the rows that its cell spans. Only the first of them stores it.
func (r *sheetReader) merge(span string) error {
	from, to, _ := strings.Cut(span, ":")
	top, column := place(from)
	bottom, _ := place(to)
	i, found := slices.BinarySearchFunc(r.rows, top, func(row Row, line int) int { return row.Line - line })
	if !found || column < 0 || column >= len(r.rows[i].Cells) || r.rows[i].Kinds[column] == Text {
		return nil
	}
	for j := i + 1; j < len(r.rows) && r.rows[j].Line <= bottom; j++ {
		if r.room--; r.room < 0 {
			return ErrTooManyCells
		}
		if err := r.set(&r.rows[j], column, r.rows[i].Cells[column], r.rows[i].Kinds[column]); err != nil {
			return err
		}
	}
	return nil
}

// doubtZeros takes back the 0 that XlsxWriter stores for each formula that it is given no value for.
func (r *sheetReader) doubtZeros() {
	for column, zeros := range r.zeros {
		for _, z := range zeros {
			if r.uncalculated && !r.calculated[column] && z.row < len(r.rows) && column < len(r.rows[z.row].Cells) {
				r.rows[z.row].Cells[column], r.rows[z.row].Kinds[column] = z.formula, Formula
			}
		}
	}
}
