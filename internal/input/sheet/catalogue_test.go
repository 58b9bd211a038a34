package sheet

import (
	"fmt"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestCataloguesAsPeopleSaveThem(t *testing.T) {
	book := excelize.NewFile()
	for i, row := range [][]any{{"Bolts"}, {"size", "area", "d"}, {nil, "mm2", "mm"}, {"M8", 36.6, 8}, {10, 58, 10}} {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("B", i+2), &row); err != nil {
			t.Fatal(err)
		}
	}
	workbook, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		"size,area [mm2],d (mm)\nM8,36.6,8\n10,58,10\n",
		"\ufeffBolts, of 2024\r\n\r\nsize;area;grade;d\r\n;mm2;;mm\r\nM8;36,6;A2;8\r\nlarger ones\r\n10;58;A4;10\r\n",
		"\tarea [mm2]\td [mm]\tprice\nM8\t36.6\t8\t0.2\n# M9\t48\t9\t1\n10\t58\t10\t\n",
		workbook.String(),
	} {
		c, err := ReadCatalogue([]byte(text), "")
		if err != nil {
			t.Errorf("%.80q: %v", text, err)
		} else if got := fmt.Sprint(c.Names, c.Titles, c.Units, c.Rows); got != "[M8 10] [area d] [mm2 mm] [[36.6 8] [58 10]]" {
			t.Errorf("%.80q gave %s", text, got)
		}
	}
	for _, text := range []string{"", "M8,36.6\nM10,58\n", "size,area\n", "size,area\n,3\nM8,4\n", "size,area\nM8,3\nM9,4 mm\n",
		"size,area\nM8,3\nM9,n/a\nM10,5\n"} {
		if c, err := ReadCatalogue([]byte(text), ""); err == nil {
			t.Errorf("%q gave %v", text, c.Rows)
		}
	}
}
