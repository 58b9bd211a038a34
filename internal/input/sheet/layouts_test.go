package sheet

import (
	"fmt"
	"strings"
	"testing"
)

func TestTablesAsProgramsPublishThem(t *testing.T) {
	for _, text := range []string{
		"# an engine\n\nWind Speed (m/s, input), CD (output)\n   0.0,  0.5\n  10.0,  0.7\n",
		"! a blade\n  2  NumAlf\n!  wind_speed  Cl  Cd\n!  (m/s)  (-)  (-)\n  0  1  0.5\n! stall at 12\n  10  1  0.7  ! estimated\n",
		"% wind_speed(m/s) cd\n0 0.5\n10 0.7\n",
		" 1 1 Reynolds number fixed\n\n wind_speed  CD  a  b  c\n [m/s] - - - -\n 0 0.5 1 1 1\n 10 0.7 1 1 1\n",
		"\"wind speed (m/s)\" \"c d\"\n0 0.5\n10 0.7\n",
		"Wind speed [m/s]   Top Xtr       CD\n           0.000    0.6000   0.5000\n          10.000    0.6000   0.7000\n",
		"wind_speed,cd,note\nm/s,,\n0 m/s,0.5,calm, dry\n10,0.7,a 6\" model\n",
	} {
		if c := wantRows(t, File{Data: []byte(text)}, names, "[[0 0.5] [10 0.7]]"); c.Units[0] != "m/s" || c.Units[1] != "" || c.Warnings != nil {
			t.Errorf("%q has the units %q and the warnings %q", text, c.Units, c.Warnings)
		}
	}
}

func TestTitlesOfTwoWordsNeverShiftAColumn(t *testing.T) {
	polar := []byte(`
  alpha     CL    Top Xtr Bot Xtr   Cpmin      XCp
 ------- -------- ------- ------- -------- ---------
   0.000   0.2000  0.6000  0.9000  -0.5000   0.0000   0.0000   0.3000
   1.000   0.3000  0.6000  0.9000  -0.7500   0.0000   0.0000   0.3000
`)
	wantRows(t, File{Data: polar}, []string{"alpha", "CL"}, "[[0 0.2] [1 0.3]]")
	if c, err := Read(File{Data: polar}, []string{"alpha", "Cpmin"}); err == nil || !strings.Contains(err.Error(), `"Top Xtr" seems to be one`) {
		t.Errorf("got %+v, %v", c, err)
	}
	wantRows(t, File{Data: polar, Titles: strings.Fields("alpha CL top bottom Cpmin - - XCp")}, []string{"alpha", "Cpmin"}, "[[0 -0.5] [1 -0.75]]")
	wantRows(t, File{Data: []byte("x y z\n1.000000 2.000000 3.000000\n")}, []string{"x", "z"}, "[[1 3]]")
}

func TestManyDecimalPointsShowThatCommasGroupThousands(t *testing.T) {
	table := func(cells ...string) []byte {
		text := "wind_speed\tcd\n"
		for i := range 12 {
			text += fmt.Sprintf("%d.5\t%s\n", i, cells[i%len(cells)])
		}
		return []byte(text)
	}
	if c, err := Read(File{Data: table("959", "278,000")}, names); err != nil || c.Rows[1][1] != 278000 {
		t.Errorf("got %+v, %v", c, err)
	}
	wantError(t, table("1,125", "2,250"), "", "may be 1125")
	wantError(t, table("959", "1,110", "1200"), "", "may be 1110")
	wantError(t, table("1", "2", "3", "4", "5", "6", "7,500"), "", "may be 7500")
}

func TestTablesWithoutAHeader(t *testing.T) {
	titles := []string{"wind_speed [m/s]", "cl", "cd"}
	for _, text := range []string{
		"0 1 0.5\n10 1 0.7\n", "0,0;1;0,5\n10;1;0,7\n", "0,1,0.5,\n10,1,0.7,\n", "NACA 0012 smooth\n# from 3 runs\n2\n0\t1\t0.5\n10\t1\t0.7\n",
		string(sheetOf(t, "B3", []any{0, 1, 0.5}, []any{10, 1, 0.7})),
	} {
		if c := wantRows(t, File{Data: []byte(text), Titles: titles}, names, "[[0 0.5] [10 0.7]]"); c.Units[0] != "m/s" || c.Warnings != nil {
			t.Errorf("%q has the units %q and the warnings %q", text, c.Units, c.Warnings)
		}
	}
	if c := wantRows(t, File{Data: []byte("0 0.5\n10 1 0.7\n"), Titles: titles}, names, "[[10 0.7]]"); !strings.Contains(fmt.Sprint(c.Warnings), "row 1 has numbers") {
		t.Errorf("a short first row gives the warnings %q", c.Warnings)
	}
	for text, want := range map[string]string{"0 1\n10 1\n": "no row of numbers has 3 cells", "0 1 2\n10 1\n": "row 2 has 2 cells"} {
		if _, err := Read(File{Data: []byte(text), Titles: titles}, names); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", text, err, want)
		}
	}
	if c, err := ReadCatalogue(File{Data: []byte("M8,36.6\nM10,58\n"), Titles: []string{"size", "area"}}, Selection{}); err != nil || shown(c) != "M8|M10 area()[36.6 58]" {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestAnOutputWithoutAValueIsAHoleInAMap(t *testing.T) {
	wantRows(t, File{Data: []byte("a,b,y\n0,0,1\n0,1,\n1,0,NaN\n1,1,–\n2,1,4\n")}, []string{"a", "b", "y"}, "[[0 0 1] [2 1 4]]")
}

func TestMatrices(t *testing.T) {
	for _, text := range []string{
		",0.5,2\n1000,81,85\n2000,83,\n",
		"Efficiency, 2024\n\nspeed \\ torque;0,5;2\n1000;81;85\n2000;83;-\n\nSource: bench 2\n",
		"      0.5   2\n1000  81   85\n2000  83  NaN\n",
		"      0,5   2,0\n1000  81,0   85,0\n2000  83,0  NaN\n",
		"speed / torque  0.5   2\n1000  81   85\n2000  83  NaN\n",
		"rpm,,０.５,２\n１０００,,８１,８５\n2000,,83,\n",
		"0.5,2\n1000,81,85\n2000,83,NA\n",
		"0.0e+00 0.5 2\n1000 81 85\n2000 83 nan\n",
		"| rpm | 0.5 | 2 |\n|---|---|---|\n| 1000 | 81 | 85 |\n| 2000 | 83 | |\n",
		string(sheetOf(t, "B2", []any{nil, nil, "torque"}, []any{nil, nil, 0.5, 2}, []any{"speed", 1000, 81, 85}, []any{nil, 2000, 83})),
	} {
		if c, err := ReadMatrix(File{Data: []byte(text)}); err != nil || fmt.Sprint(c.Rows) != "[[1000 0.5 81] [1000 2 85] [2000 0.5 83]]" || c.Warnings != nil {
			t.Errorf("%.60q gave %+v, %v", text, c, err)
		}
	}
	for text, want := range map[string]string{
		"1000,81,85\n2000,83,86\n":                             "the corner of the matrix, A1, has a number",
		"0,81,85,82\n2000,83,86,80\n":                          "neither rise nor fall",
		"x 1 2\n1000 81 85\n2000 83\n":                         "row 3 has 2 cells",
		",1,2\n1000,81,8S\n":                                   `cell C2: "8S" is not a finite number`,
		",1,2\n1000,81,85\n,83,86\n":                           "cell A3: it is empty",
		"speed,torque,eta\n1000,1,81\n2,2,2\n":                 "has a number",
		",n/a,2,3\n1000,81,85,86\n":                            `cell B1: "n/a"`,
		",1,2,\n1000,81,85,86\n":                               "do not fit the header",
		"alpha,M=0.2,M=0.4\n0,0.1,0.2\n2,0.3,0.4\n4,0.5,0.6\n": "A2, has a number",
		"alpha M=0.2 M=0.4\n0 0.1 0.2\n2 0.3 0.4\n4 0.5 0.6\n": "A2, has a number",
		"a,b\n": "there is no matrix",
	} {
		if c, err := ReadMatrix(File{Data: []byte(text)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %+v and %v; want %s", text, c, err, want)
		}
	}
}

func FuzzLayouts(f *testing.F) {
	f.Add([]byte("x 1 2\n1000 81 85\n2000 83 nan\n"))
	for _, text := range sameTable {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := ReadMatrix(File{Data: data}); err == nil && len(c.Rows) != len(c.places) {
			t.Fatalf("got %+v", c)
		}
		for _, titles := range [][]string{nil, names} {
			runs, err := ReadRuns(File{Data: data, Titles: titles}, byName(names[:1]), byName(names[1:]))
			if err == nil && len(runs.Rows) > 0 && len(runs.Rows[0].Inputs) != 1 {
				t.Fatalf("got %+v", runs)
			}
		}
	})
}
