package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// formatted is a cell for sheetOf.
type formatted struct {
	value  float64
	format string
}

// sheetOf returns a workbook that has some rows, from a cell on.
func sheetOf(t testing.TB, corner string, rows ...[]any) []byte {
	t.Helper()
	book := excelize.NewFile()
	left, top, err := excelize.CellNameToCoordinates(corner)
	for i, row := range rows {
		for k, value := range row {
			cell := cellName(top+i, left+k-1)
			if f, ok := value.(formatted); ok {
				style, styleErr := book.NewStyle(&excelize.Style{CustomNumFmt: &f.format})
				value, err = f.value, errors.Join(err, styleErr, book.SetCellStyle("Sheet1", cell, cell, style))
			}
			err = errors.Join(err, book.SetCellValue("Sheet1", cell, value))
		}
	}
	data, writeErr := book.WriteToBuffer()
	if err := errors.Join(err, writeErr); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

// edited returns a workbook whose XML is as another program writes it.
func edited(t *testing.T, data []byte, fromTo ...string) []byte {
	t.Helper()
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	w, all := zip.NewWriter(&out), ""
	for _, file := range archive.File {
		text, readErr := fs.ReadFile(archive, file.Name)
		entry, createErr := w.Create(file.Name)
		_, writeErr := strings.NewReplacer(fromTo...).WriteString(entry, string(text))
		all, err = all+string(text), errors.Join(err, readErr, createErr, writeErr)
	}
	for i := 0; i < len(fromTo); i += 2 {
		if !strings.Contains(all, fromTo[i]) {
			t.Fatalf("the workbook has no %s", fromTo[i])
		}
	}
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func wantRows(t *testing.T, file File, names []string, want string) *Columns {
	t.Helper()
	c, err := Read(file, names)
	if err != nil {
		t.Fatalf("%.60q: %v; want %s", file.Data, err, want)
	} else if got := fmt.Sprint(c.Rows); got != want {
		t.Errorf("%.60q gave %s, want %s", file.Data, got, want)
	}
	return c
}

func TestACellIsWhatItsTypeAndFormatSay(t *testing.T) {
	table := func(title string, first, second any) []byte {
		return sheetOf(t, "A1", []any{"wind_speed", title}, []any{1, first}, []any{2, second})
	}
	for want, data := range map[string][]byte{
		"[[1 5] [2 7]]":          table("cd [%]", formatted{0.05, "0%"}, formatted{0.07, "0.0%;[Red]-0.0%"}),
		"[[1 6] [2 8]]":          table("cd [%]", formatted{6, `0" %"`}, "8 %"),
		"[[1 0.05] [2 9]]":       table("cd", formatted{0.05, "0%"}, formatted{9, `0\%`}),
		"[[1 1234.5] [2 1.125]]": table("cd", "1.234,5", 1.125),
		"[[1 -20] [2 1.5]]":      table("cd", formatted{-20, `0" dB/dec"`}, formatted{1.5, `[$€-407] 0.0\ \m\m;[Red]General`}),
	} {
		wantRows(t, File{Data: data}, names, want)
	}
	for _, format := range []string{"dd.mm", "m/d", "d-mmm", "[h]:mm", "mm:ss.0", `[$-409]yyyy;@`} {
		wantError(t, table("cd", 1, formatted{46143, format}), "", `cell B3, under "cd": it is a date`)
	}
	runs, err := ReadRuns(File{Data: table("cd", formatted{0.05, "0%"}, 7)}, byName(names[:1]), []Wanted{{Names: names[1:], Unit: "%"}})
	if err != nil || fmt.Sprint(runs.Rows) != "[{2 [1] [5]} {3 [2] [7]}]" {
		t.Errorf("for a model that returns percent, got %v, %v", runs, err)
	}
}

func TestFormulasWithoutValuesAreRefused(t *testing.T) {
	const onLoad = `<calcPr fullCalcOnLoad="1" `
	data := sheetOf(t, "A1", []any{"wind_speed", "cd", "other"}, []any{7, 11, 33}, []any{2, 22, 44})
	for _, edits := range [][]string{
		{"<v>11</v>", "<f>A2*2</f><v>0</v>", "<v>22</v>", "<f>A3*2</f><v>0</v>", "<calcPr ", onLoad}, // XlsxWriter
		{"<v>7</v>", "<f>C2</f><v></v>", "<v>11</v>", "<f>A2*2</f><v></v>"},                          // openpyxl
		{"<v>11</v>", `<f t="shared" si="0"/>`},
	} {
		wantError(t, edited(t, data, edits...), "", "2, under")
		wantError(t, edited(t, data, edits...), "", "saved without its value")
	}
	wantRows(t, File{Data: edited(t, data, "<v>11</v>", "<f>A2-1</f><v>0</v>")}, names, "[[7 0] [2 22]]")
	wantRows(t, File{Data: edited(t, data, "<v>11</v>", "<f>A2-1</f><v>0</v>", "<v>22</v>", "<f>A3-1</f><v>1</v>", "<calcPr ", onLoad)}, names, "[[7 0] [2 1]]")
	unused := edited(t, data, "<v>33</v>", "<f>A2*2</f><v>0</v>", "<calcPr ", onLoad)
	wantRows(t, File{Data: unused}, names, "[[7 11] [2 22]]")
	if got := shown(mustReadCatalogue(t, string(unused), Selection{})); got != "7|2 cd()[11 22]" {
		t.Errorf("the catalogue is %s", got)
	}
}

func TestHiddenRowsAreReadWithAWarning(t *testing.T) {
	data := edited(t, sheetOf(t, "A1", []any{"wind_speed", "cd"}, []any{1, 3}, []any{2, 4}), `<row r="3"`, `<row hidden="1" r="3"`)
	for _, warnings := range [][]string{wantRows(t, File{Data: data}, names, "[[1 3] [2 4]]").Warnings, mustReadCatalogue(t, string(data), Selection{}).Warnings} {
		if !strings.Contains(fmt.Sprint(warnings), "1 in all, from row 3") {
			t.Errorf("got %q", warnings)
		}
	}
}

func TestAMergedNumberHoldsForAllItsRows(t *testing.T) {
	data := sheetOf(t, "A1", []any{"a", "b", "y"}, []any{1, 3, 5}, []any{nil, 4, 6})
	merged := edited(t, data, "</sheetData>", `</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells>`)
	wantRows(t, File{Data: merged}, []string{"a", "b", "y"}, "[[1 3 5] [1 4 6]]")
}
