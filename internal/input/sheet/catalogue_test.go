package sheet

import (
	"fmt"
	"strings"
	"testing"
)

// shown gives a catalogue's rows, and its columns that can be used.
func shown(c *Catalogue) string {
	text := strings.Join(c.Names, "|")
	for _, column := range c.Columns {
		if column.Flaw == nil {
			text += fmt.Sprintf(" %s(%s)%v", column.Name, column.Unit, column.Values)
		}
	}
	return text
}

func mustReadCatalogue(t *testing.T, text string, s Selection) *Catalogue {
	t.Helper()
	c, err := ReadCatalogue(File{Data: []byte(text)}, s)
	if err != nil {
		t.Fatalf("%.80q: %v", text, err)
	}
	return c
}

func wantCatalogues(t *testing.T, s Selection, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		if c := mustReadCatalogue(t, text, s); shown(c) != want || c.Warnings != nil {
			t.Errorf("%.80q gave %s and %q; want %s", text, shown(c), c.Warnings, want)
		}
	}
}

func TestCataloguesAsPeopleSaveThem(t *testing.T) {
	for _, text := range []string{
		"size,area [mm2],d (mm)\nM8,36.6,8\n10,58,10\nM8,36.6,8\n",
		"\ufeffBolts, of 2024\r\n\r\nsize;area;grade;d\r\n;mm2;;mm\r\nM8;36,6;A2;8\r\nlarger ones\r\n10;58;A4;10\r\n",
		"Bolts, steel\nYear, 2024\nsize;area [mm2];d [mm]\nM8;36,6;8\n10;58;10\n",
		"\tarea [mm2]\td [mm]\tprice\nM8\t36.6\t8\t0.2\n# M9\t48\t9\t1\n10\t58\t10\t\n",
		"size,area,d\n,mm2,mm\nM8,36.6,8 mm\nsize,area,d\n,mm2,mm\n10,58,10mm\n",
		"size,area [mm2],d [mm],note\nM8,36.6,8,for 1/4\" plate, or less\n10,58,10,a;5\n",
		"size,quality,area [mm2],d [mm],2024 price\nM8,average,36.6,8,on request\n10,good,58,10,3\n",
		"! size area d\n! (-) (mm2) (mm)\nM8 36.6 8\n10 58 10\n",
		string(sheetOf(t, "B2", []any{"Bolts"}, []any{"size", "area", "d"}, []any{nil, "mm2", "mm"}, []any{"M8", 36.6, 8}, []any{10, 58, 10})),
	} {
		if got := shown(mustReadCatalogue(t, text, Selection{})); got != "M8|10 area(mm2)[36.6 58] d(mm)[8 10]" {
			t.Errorf("%.80q gave %s", text, got)
		}
	}
	for _, text := range []string{"", "M8,36.6\nM10,58\n", "size,area\n", "size,area\n,3\nM8,4\n", "size,area\nM8,3\nM9,4 mm\n",
		"size,area\nM8,3\nM9,n/a\nM10,5\n", "size,area\nM8,3\nM8,4\n", "size,area,d\nM8,36,6,8\n", "size,area\nM8,3\nnut,mass\nN8,4\n"} {
		if c, err := ReadCatalogue(File{Data: []byte(text)}, Selection{}); err == nil && strings.Contains(shown(c), "area") {
			t.Errorf("%q gave %s", text, shown(c))
		}
	}
}

func TestRowsAreNamedByWhatTellsThemApart(t *testing.T) {
	wantCatalogues(t, Selection{}, map[string]string{
		"maker,model,mass\nAcme,A1,4\nAcme,A2,5\n":               "A1|A2 mass()[4 5]",
		"nps,steel,wall,t\n1/8,A,XS,1\n1/8,A,40,2\n1/8,B,40,3\n": "1/8 A XS|1/8 A 40|1/8 B 40 nps()[0.125 0.125 0.125] t()[1 2 3]",
		"maker,part no,mass\nSKF,6204,4\nSKF,6205,5\n":           "SKF 6204|SKF 6205 part_no()[6204 6205] mass()[4 5]",
		"d,t\n20,2\n20,3\n":                                                             "row 2|row 3 d()[20 20] t()[2 3]",
		"size,area\n#8,14\n#10-24,17\n1/4-20,32\n":                                      "#8|#10-24|1/4-20 area()[14 17 32]",
		"size,area\n\"#8\",14\n\"#100\",17\n0.25,32\n":                                  "#8|#100|0.25 area()[14 17 32]",
		string(sheetOf(t, "A1", []any{"size", "area"}, []any{"#8", 14}, []any{12, 24})): "#8|12 area()[14 24]",
	})
	wantCatalogues(t, Selection{Names: []string{"d", "t"}}, map[string]string{"d,t\n20,2\n25,2\n": "20 2|25 2 d()[20 25] t()[2 2]"})
	for _, text := range []string{"size,area\n8,14\n#10,17\n", "size,area\nM8,14\n#M10,17\n", "size,area\n2N39,14\n#2N22,17\n"} {
		if c := mustReadCatalogue(t, text, Selection{}); len(c.Names) != 1 || !strings.Contains(fmt.Sprint(c.Warnings), "row 3 starts with #") {
			t.Errorf("%q gave %s and %q", text, shown(c), c.Warnings)
		}
	}
}

func TestARowWithoutNumbersGetsAWarning(t *testing.T) {
	c := mustReadCatalogue(t, "size,area\nM8,14\nlarger ones,\nM10,\nM12,84\n", Selection{})
	if got := fmt.Sprint(c.Names, c.Warnings); got != `[M8 M12] [row 4, "M10", has no numbers, so it is left out]` {
		t.Errorf("got %s", got)
	}
}

func TestTitlesAsMakersPrintThem(t *testing.T) {
	wantCatalogues(t, Selection{}, map[string]string{
		"shape,W,W_2,shape,W\nW8,10,1,W200,15\n":                                  "W8 W()[10] W_2()[1] W_3()[15]",
		"shape,d [mm],d [in]\nA,,1\nB,50,2\n":                                     "A|B d(in)[1 2]",
		"shape,k [in]\nA,1  3/4 \nB, 13/16\nC,2-1/2\"\n":                          "A|B|C k(in)[1.75 0.8125 2.5]",
		"motor,price,mass,power\nA,$4.20,2 kg,500 W\nB,\"$1,250.00\",3 kg,1 kW\n": "A|B price($)[4.2 1250] mass(kg)[2 3]",
		"motor,speed,mass\n,1/min,kg\nA,3000,2\n":                                 "A speed(1/min)[3000] mass(kg)[2]",
		"bar,d,fits\nA,1.125,\"2,3\"\nB,0.5,4\n":                                  "A|B d()[1.125 0.5] fits()[2.3 4]",
		"Section,Mass,Depth,Inertia,,Modulus,\n,,,y-y,z-z,y-y,z-z\n,,h,,,,\n,kg/m,mm,cm4,cm4,cm3,cm3\nI 80,6.0,80,\"1,080\",8.5,20,4\nI 99,7.0,99,\"2,100,000\",9,30,5\n": "I 80|I 99 " +
			"Mass(kg/m)[6 7] h(mm)[80 99] Inertia_y_y(cm4)[1080 2.1e+06] Inertia_z_z(cm4)[8.5 9] Modulus_y_y(cm3)[20 30] Modulus_z_z(cm3)[4 5]",
	})
}

const shapes = "Type,name,W,bf,tw,grade\nW,W8,10,4,0.2,A992\nHSS,H4,12,–,,A500\nW,W10,22,5.75,O.24,A992\nC,C6,8,2,0.2,A36\n"

func TestAFlawStaysInItsColumn(t *testing.T) {
	c := mustReadCatalogue(t, shapes, Selection{})
	if got := shown(c); got != "W8|H4|W10|C6 W()[10 12 22 8]" || c.Warnings != nil {
		t.Errorf("got %s and %q", got, c.Warnings)
	}
	for k, want := range map[int]string{3: `cell D3, under "bf"`, 4: `cell E3, under "tw": it has no value`, 5: `"A992" is not a finite number`} {
		if got := fmt.Sprint(c.Columns[k].Flaw); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestASelectionOfRows(t *testing.T) {
	wantCatalogues(t, Selection{Require: []string{"BF"}}, map[string]string{shapes: "W8|W10|C6 W()[10 22 8] bf()[4 5.75 2]"})
	wantCatalogues(t, Selection{Where: []Condition{{"type", []string{"w", "C"}}, {"tw", []string{"0.20"}}}, Names: []string{"name"}},
		map[string]string{shapes: "W8|C6 W()[10 8] bf()[4 2] tw()[0.2 0.2]"})
	for want, s := range map[string]Selection{
		`where: no row has "HS" under "Type"; did you mean "HSS"?`:  {Where: []Condition{{"Type", []string{"W", "HS"}}}},
		`require: there is no column "grde"; did you mean "grade"?`: {Require: []string{"grde"}},
		"none of its 4 rows":                     {Where: []Condition{{"Type", []string{"HSS"}}}, Require: []string{"bf"}},
		`the rows 2 and 4 are both named "A992"`: {Names: []string{"grade"}},
	} {
		if _, err := ReadCatalogue(File{Data: []byte(shapes)}, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzCatalogue(f *testing.F) {
	f.Add([]byte(shapes))
	for _, text := range sameTable {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, titles := range [][]string{nil, names} {
			c, err := ReadCatalogue(File{Data: data, Titles: titles}, Selection{})
			for k := 0; err == nil && k < len(c.Columns); k++ {
				if c.Columns[k].Flaw == nil && len(c.Columns[k].Values) != len(c.Names) {
					t.Fatalf("got %s", shown(c))
				}
			}
		}
	})
}
