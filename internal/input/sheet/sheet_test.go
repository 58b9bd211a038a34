package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

var (
	names = []string{"wind_speed", "cd"}
	want  = [][]float64{{-2, 0.25}, {1.5, 1.125}, {1500, 30}}
)

var sameTable = map[string]string{
	"plain":            "wind_speed,cd\n-2,0.25\n1.5,1.125\n1500,30\n",
	"semicolons":       "\ufeffsep=;\r\nwind_speed;cd\r\n-2;0,25\r\n1,5;1,125\r\n1500;30",
	"quoted commas":    "wind_speed,cd\n-2,\"0,25\"\n\"1,5\",\"1,125\"\n1500,30\n",
	"tabs":             "\twind_speed\tcd\n\t−2\t0,25\n\t1,5\t1,125\n\t1 500\t30\n",
	"thousands":        "wind_speed;cd\n-2;0,25\n1,5;1,125\n1.500,0;30\n",
	"titles":           "Polar of \"A,1\nwind_speed, cd, from the tunnel\n\nWind Speed [m/s],CD (-)\n-2,.25\n,\n\n1.5,1.125\n1.5e3,30\n\nSource: tunnel 2,\n",
	"a row of units":   "wind_speed,cd\nm/s,-\n-2,0.25\n1.5,1.125\n# measured again\n1500,30\n",
	"a wrapped title":  "\"wind speed\n(m/s)\",cd\n-2,0.25\n1.5,1.125\n1500,30\n",
	"other columns":    "run,Cd,cd,wind_speed,note,\na,9,0.25,-2,\"x, y\",\nb,9,1.125,1.5\nrun,Cd,cd,wind_speed\nc,,30,1500,,see log\n",
	"spaces":           "cd against wind_speed\n# wind_speed [m/s]   cd\n ------ ---\n -2  0.25\n 1.5  1.125\n 1500  3.0D1\n",
	"a Markdown table": "| wind_speed | cd |\n|---|---|\n| -2 | 0.25 |\n| 1.5 | 1.125 |\n| 1500 | 30 |\n",
}

func TestOneTableSavedInManyWays(t *testing.T) {
	for way, text := range sameTable {
		if c, err := Read(File{Data: []byte(text)}, names); err != nil || !reflect.DeepEqual(c.Rows, want) || c.Warnings != nil {
			t.Errorf("%s: got %+v, %v", way, c, err)
		} else if strings.Contains(text, "m/s") != (c.Units[0] == "m/s") {
			t.Errorf("%s: the units are %q", way, c.Units)
		}
	}
}

func TestNumbersThatAreLeftOutGetAWarning(t *testing.T) {
	for text, warning := range map[string]string{
		",wind_speed,cd\n,-2,0.25\n,1.5,1.125\n,1500,30\nTotal,1499.5,31.375\n": "row 5 sums up",
		sameTable["plain"] + "Average,10\n":                                     "row 5 sums up",
		"7,7\n" + sameTable["plain"]:                                            "row 1 has numbers",
		",wind_speed,cd\n,-2,0.25\n#,7,7\n,1.5,1.125\n,1500,30\n":               "row 3 starts with #",
	} {
		if c, err := Read(File{Data: []byte(text)}, names); err != nil || !reflect.DeepEqual(c.Rows, want) || !strings.Contains(strings.Join(c.Warnings, ""), warning) {
			t.Errorf("%q: got %+v, %v", text, c, err)
		}
	}
}

func wantError(t *testing.T, data []byte, sheet, want string) {
	t.Helper()
	if c, err := Read(File{Data: data, Sheet: sheet}, names); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.80q: got %+v and %v, want %q", data, c, err, want)
	}
}

func TestWhatIsAmbiguousIsRefusedWithItsCell(t *testing.T) {
	for text, want := range map[string]string{
		"wind_speed;cd\n1;1,500\n2;3\n":        `cell B2, under "cd": "1,500" may be 1500 or 1.5000`,
		"wind_speed;cd\n1;2\n1.500;3\n":        `cell A3, under "wind_speed": "1.500" may be`,
		"wind_speed\tcd\n1\t0,5\n1.500\t3\n":   "cell A3",
		"wind_speed,cd\n0.5,1\n\"1,500\",3\n":  "cell A3",
		"wind_speed,cd\n1,0,5\n":               "row 2 has 3 cells",
		"wind_speed,cd,,\n1,0,5\n":             "row 2 has 3 cells",
		"wind_speed cl cd\n1 2 3\n2 3\n":       "row 3 has 2 cells",
		"wind_speed,cd\n1,\n":                  `cell B2, under "cd": it is empty`,
		"wind_speed,cd\n1,5%\n":                "cell B2",
		"wind_speed,cd\n1,inf\n":               "cell B2",
		"wind_speed,cd\n1,1.2.3\n":             "cell B2",
		"wind_speed,cd\n1,1\n#N/A,#N/A\n":      "cell A3",
		"wind_speed,cd\n1,1\n\nbeta,cl\n2,2\n": `cell A4: "beta" stands among the numbers`,
		"wind_speed,cd,cd\n1,1,1\n":            "the cells B1 and C1",
		"wind_speed,CD,Cd\n1,1,1\n":            "the cells B1 and C1",
		"wind_speed,cd\n1,\"2\n":               "on line 2, a quotation mark",
		"Tunnel\nwindsped;cd\n1;2\n":           `no column "wind_speed"; did you mean "windsped"?`,
		"wind_speed,cd\n":                      "no numbers below the header",
		"1,2\n3,4\n":                           "there is no header",
		"":                                     "there is no header",
		"\xd0\xcf\x11\xe0":                     "old workbook",
		"PK\x03\x04":                           "cannot be read as a workbook",
		strings.Repeat("\n", maxLines+1):       "more than 1048576 rows",
	} {
		wantError(t, []byte(text), "", want)
	}
}

// workbook has the table on its second sheet, shown with no decimals, and then is changed.
func workbook(t testing.TB, change func(book *excelize.File) error) []byte {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	book := excelize.NewFile()
	_, err := book.NewSheet("Polar")
	must(err)
	for cell, row := range map[string][]any{
		"A1": {"Tunnel"}, "B3": {"Wind speed", "Cd"}, "B4": {-2, "0.25"}, "B5": {1.5, 1.125, nil, "a remark"}, "B7": {1500, 30},
	} {
		must(book.SetSheetRow("Polar", cell, &row))
	}
	whole, err := book.NewStyle(&excelize.Style{NumFmt: 3})
	must(err)
	must(book.SetCellStyle("Polar", "B4", "C7", whole))
	must(change(book))
	data, err := book.WriteToBuffer()
	must(err)
	return data.Bytes()
}

func unchanged(*excelize.File) error { return nil }

func TestWorkbooks(t *testing.T) {
	twice := workbook(t, func(b *excelize.File) error { return b.SetSheetRow("Sheet1", "A1", &names) })
	for sheet, data := range map[string][]byte{"": workbook(t, unchanged), "polar": twice} {
		if c, err := Read(File{Data: data, Sheet: sheet}, names); err != nil || !reflect.DeepEqual(c.Rows, want) || c.Cell(2) != "C7" {
			t.Errorf("got %+v, %v", c, err)
		}
	}
	wantError(t, twice, "", `the sheets "Sheet1" and "Polar" both`)
	wantError(t, twice, "Polr", `did you mean "Polar"?`)
	wantError(t, workbook(t, func(b *excelize.File) error { return b.SetCellBool("Polar", "C7", true) }), "", `sheet "Polar": cell C7`)
	for _, format := range []int{14, 16, 17, 20} { // dates and times
		wantError(t, workbook(t, func(b *excelize.File) error {
			style, err := b.NewStyle(&excelize.Style{NumFmt: format})
			if err != nil {
				return err
			}
			return b.SetCellStyle("Polar", "B7", "B7", style)
		}), "", "cell B7")
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range sameTable {
		f.Add([]byte(text))
	}
	f.Add(workbook(f, unchanged))
	f.Fuzz(wantNumbersOrAnError)
}

func wantNumbersOrAnError(t *testing.T, data []byte) {
	c, err := Read(File{Data: data}, names)
	if err != nil {
		return
	}
	for i, row := range c.Rows {
		if len(row) != len(names) || slices.ContainsFunc(row, func(x float64) bool { return math.IsNaN(x - x) }) {
			t.Fatalf("%s has the row %v", c.Cell(i), row)
		}
	}
}

// FuzzWorksheet changes a sheet inside the archive, whose checksums would stop FuzzRead.
func FuzzWorksheet(f *testing.F) {
	const path = "xl/worksheets/sheet2.xml"
	data := workbook(f, unchanged)
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		f.Fatal(err)
	}
	seed, err := fs.ReadFile(archive, path)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, sheet []byte) {
		var changed bytes.Buffer
		w := zip.NewWriter(&changed)
		entry, err := w.CreateHeader(&zip.FileHeader{Name: path})
		if err == nil {
			_, err = entry.Write(sheet)
		}
		for _, file := range archive.File {
			if file.Name != path {
				err = errors.Join(err, w.Copy(file))
			}
		}
		if err := errors.Join(err, w.Close()); err != nil {
			t.Fatal(err)
		}
		wantNumbersOrAnError(t, changed.Bytes())
	})
}
