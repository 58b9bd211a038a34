package scrape

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const report = `Solver 2.1, 3 threads
 gain    =  1.25e+01 at 20000
 loop_gain = 3 (dB)
 displacements (vx,vy,vz) for set   TIP

        13 -5.2E-15,  1.0D+03	-2.44
        14 1.0E+00-2.5E-01-0.5-120
        15 -1.0E+00-2.5E-01-3.0E+00
mass=5.5; cost:(7).
 gain = 13
`

const history = `# Cd and Cl by iteration
Cd history
# Iter   Cd    Cl
  (-)    (-)   (-)
  ----------------
  1      0.5   1.5
  2      0.4   1.6

# Iter   Cd    Cl
  3      0.25  1.7
Converged in 3
`

var good = []struct {
	text string
	rule Rule
	want []float64
}{
	{report, Rule{After: "gain ="}, []float64{12.5}},
	{report, Rule{After: "gain =", Occurrence: 2}, []float64{3}},
	{report, Rule{After: " gain =", Occurrence: 2}, []float64{13}},
	{report, Rule{After: "gain", Occurrence: -1}, []float64{13}},
	{report, Rule{After: "gain", Field: -1}, []float64{20000}},
	{report, Rule{After: "set TIP", Line: 2, Field: 3}, []float64{1000}},
	{report, Rule{After: "set TIP", Line: 2}, []float64{13, 14, 15}},
	{report, Rule{After: "set TIP", Line: 4, Field: 4}, []float64{-3}},
	{report, Rule{After: "mass", Line: -1}, []float64{15}},
	{report, Rule{After: "mass"}, []float64{5.5}},
	{report, Rule{After: "cost"}, []float64{7}},
	{report, Rule{Line: 2}, []float64{12.5, 3}},
	{report, Rule{Line: -1}, []float64{13}},
	{report, Rule{Match: `^ gain\s*=\s*(\S+)$`}, []float64{13}},
	{report, Rule{Match: `gain\s*=\s*(\S+)`, Occurrence: -2}, []float64{3, 13}},
	{report, Rule{After: "cost", Match: `= (\d+)`}, []float64{13}},
	{"\n\n −4.5\n", Rule{}, []float64{-4.5}},
	{"1,,3,4\n", Rule{Field: 3}, []float64{3}},
	{"1, 2 ,3\n", Rule{Field: 3}, []float64{3}},
	{history, Rule{Column: "Cd", Row: -1}, []float64{0.25}},
	{history, Rule{Column: "cl"}, []float64{1.5, 1.6, 1.7}},
	{"\"Iter\", \"CD\", \"Cd\"\n1, 9, 0.5\n\n2, 9, 0.4,\nTotal, 18, 0.9\n", Rule{Column: "Cd", Row: -1}, []float64{0.4}},
	{"Forces;;\n;;\ncase;Drag [N];x\ncruise;12,5;1\nclimb;14,5;2\n", Rule{Column: "Drag [N]", Row: 2}, []float64{14.5}},
	{"a\tb c\td\n\t2\t3\n", Rule{Column: "b c"}, []float64{2}},
	{"| it | Cd |\n|--|--|\n| 1 | 0.5 |\n", Rule{Column: "Cd"}, []float64{0.5}},
	{"wing\nt,Cd\n1,2\ntail\nt,Cd\n1,3\n", Rule{After: "tail", Column: "Cd"}, []float64{3}},
}

func TestOutputsAreFoundInEveryEncoding(t *testing.T) {
	for _, c := range good {
		windows := strings.ReplaceAll(c.text, "\n", "\r\n")
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
		for _, text := range []string{c.text, "\ufeff" + windows, wide, strings.TrimSpace(c.text)} {
			got, err := c.rule.Compile().Find(NewText("job.dat", []byte(text)), len(c.want))
			if err != nil || !slices.Equal(got.Values, c.want) {
				t.Errorf("%+v in %.30q: got %v, %v; want %v", c.rule, text, got.Values, err, c.want)
			}
		}
	}
}

func TestNothingElseIsTakenForTheNumber(t *testing.T) {
	for _, c := range []struct {
		text string
		rule Rule
		want string
	}{
		{report, Rule{After: "displacments"}, `job.dat has no "displacments"; the nearest is job.dat:4: "displacements (vx,vy,vz) for set TIP"`},
		{report, Rule{Match: `Mass\s+=(\S+)`}, `the nearest is job.dat:9`},
		{report, Rule{After: "pressure"}, "nothing like it"},
		{"", Rule{After: "gain"}, "job.dat is empty"},
		{report, Rule{After: "gain", Occurrence: 4}, "only 3 times"},
		{report, Rule{After: "mass", Line: 2}, "too short"},
		{report, Rule{After: "TIP"}, "no number here"},
		{report, Rule{After: "TIP", Line: 2, Field: 5}, "no field 5 among these 4"},
		{"gain = ******** at 5", Rule{After: "gain"}, `"********" is not a number`},
		{"gain = failed at 5", Rule{After: "gain"}, `"failed" is not a number`},
		{"bw = 10k at 5", Rule{After: "bw"}, `"10k" is not a number`},
		{"mass = 1,5", Rule{After: "mass"}, "one number or two"},
		{"mass = 1,234.5 kg", Rule{After: "mass"}, "one number or two"},
		{"12,5 13,5", Rule{Field: 2}, "one number or two"},
		{"12,5;13,5", Rule{Field: 1}, "one number or two"},
		{"1,,3", Rule{Field: 2}, "not a number"},
		{history, Rule{Column: "Cd"}, "has 3 rows; say which"},
		{history, Rule{Column: "Cd", Row: 4}, "3 rows of numbers, too few"},
		{"t,Cd,Cl\n1,0.5,1\n2,0.", Rule{Column: "Cd", Row: -1}, "2 cells, and its header 3"},
		{"t,Cd\n1,0,5\n", Rule{Column: "Cd"}, "3 cells, and its header 2"},
		{"t,Cd,Cd\n1,2,3\n", Rule{Column: "Cd"}, "two columns"},
	} {
		if got, err := c.rule.Compile().Find(NewText("job.dat", []byte(c.text)), 1); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v in %.30q: got %v, %v; want %s", c.rule, c.text, got.Values, err, c.want)
		}
	}
	for _, rule := range []Rule{{After: "Cd ="}, {Column: "Cd", Row: -1}} {
		got, err := rule.Compile().Find(NewText("job.dat", []byte("t Cd\n1 0.5\nnan nan\nCd = -nan after 5")), 1)
		if err != nil || !math.IsNaN(got.Values[0]) {
			t.Errorf("%+v: got %v, %v; want NaN", rule, got.Values, err)
		}
	}
}

func FuzzFind(f *testing.F) {
	for _, c := range good {
		r := c.rule
		f.Add(c.text, r.After, r.Column, int8(r.Occurrence), int8(r.Line), int8(r.Field), int8(r.Row), r.Match != "")
	}
	f.Fuzz(func(t *testing.T, content, after, column string, occurrence, line, field, row int8, match bool) {
		rule := Rule{After: after, Column: column, Occurrence: int(occurrence), Line: int(line), Field: int(field), Row: int(row)}
		if match {
			rule.Match = `=(\S+)?`
		}
		text := NewText("job.dat", []byte(content))
		for size := 1; size <= 2; size++ {
			found, err := rule.Compile().Find(text, size)
			if err == nil && (len(found.Values) != size || !strings.HasPrefix(found.Place(), "job.dat:")) {
				t.Errorf("found %+v", found)
			} else if err != nil && len(err.Error()) > 3000 {
				t.Errorf("a message of %d bytes", len(err.Error()))
			}
		}
	})
}
