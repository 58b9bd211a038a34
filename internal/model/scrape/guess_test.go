package scrape

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// find reads the output f, which is in a unit, from a text.
func find(text string, rule Rule, unit string, size int) (Found, error) {
	f := rule.Compile()
	f.Name, f.Unit = "f", unit
	return f.Find(NewText("job.dat", []byte(text)), size)
}

const frd = ` -4  DISP        4    1
 -1         1 0.00000E+00 2.50000E-01-1.00000E-03
 -1         2-1.58730E-01 6.07687E-01 1.58730E-04
 -1        13-3.00000E+00-4.00000E+00-5.00000E+00
`

const cases = `CASE 1
 node   sag
    7   0.5
 peak = 10
CASE 2
 node   sag
    7   0.75
 peak = 20
`

const polar = `  alpha     CL    Top Xtr Bot Xtr   Cpmin
 ------- -------- ------- ------- --------
`

func TestWhatWasMeantIsRead(t *testing.T) {
	after := Rule{After: "f ="}
	for _, c := range []struct {
		text string
		rule Rule
		unit string
		want []float64
	}{
		{"f = 1.5 E+03", after, "", []float64{1500}},
		{"f = 1.5 × 10^-3 m", after, "", []float64{0.0015}},
		{"f = \x1b[1;32m7.5\x1b[0m after 3", after, "", []float64{7.5}},
		{"\x1b[1mf\x1b[0m = \x1b[31m-7.5", after, "", []float64{-7.5}},
		{"f = \x1b[32m7.5\x1b[0m", Rule{Match: `\[32m([0-9.]+)`}, "", []float64{7.5}},
		{"f = 1\u2009234.5", after, "", []float64{1234.5}},
		{"f = 12\xa0345\xa0678.5 7", Rule{After: "f =", Field: 1}, "", []float64{12345678.5}},
		{"f = 0.123\u202f45", after, "", []float64{0.12345}},
		{"f = 5.0000-4", after, "", []float64{5e-4}},
		{"f = -.25+3", after, "", []float64{-250}},

		// Words that are a part of the label.
		{"mass of the wing [kg] = 5.2", Rule{After: "mass"}, "", []float64{5.2}},
		{"mass not counting fuel: 5.2", Rule{After: "mass"}, "", []float64{5.2}},
		{"Total mass (kg) ........ 12.5", Rule{After: "mass"}, "", []float64{12.5}},
		{"Total mass ------ 12.5", Rule{After: "mass"}, "", []float64{12.5}},
		{"Total mass - 12.5", Rule{After: "mass -"}, "", []float64{12.5}},
		{"the stress is 250 at node 7", Rule{After: "stress"}, "", []float64{250}},
		{"L2 error 1e-3", Rule{After: "L2"}, "", []float64{1e-3}},
		{"Converged in 50 steps", Rule{After: "Converged"}, "", []float64{50}},
		{"iteration 12 : 0.5", Rule{After: "iteration"}, "", []float64{12}},
		{"Wing:   total mass = 5", Rule{After: "Wing:"}, "", []float64{5}},
		{"Result: f 5", Rule{After: "Result:"}, "", []float64{5}},
		{"f = [kg] about 5", after, "", []float64{5}},
		{`{"f": [5, 6]}`, Rule{After: `"f"`}, "", []float64{5}},
		{"solver = direct, mass = 5", Rule{Line: 1}, "", []float64{5}},
		{"INFO: mass 5", Rule{}, "", []float64{5}},
		{" - 5.5", Rule{}, "", []float64{5.5}},
		{"13 234.5", Rule{}, "", []float64{13}},
		{"e2 0.1 e3 0.2", Rule{After: "e2"}, "", []float64{0.1}},

		// Fields that touch, and words that only look so.
		{frd, Rule{After: "DISP", Line: 1, Field: 4}, "", []float64{0.25, 0.607687, -4}},
		{frd, Rule{After: "DISP", Line: 1, Field: 2}, "", []float64{1, 2, 13}},
		{frd, Rule{After: "DISP", Line: 1, Columns: Span{26, 37}}, "", []float64{0.25, 0.607687, -4}},
		{frd, Rule{After: " 2-", Columns: Span{14, 25}}, "", []float64{-0.15873}},
		{frd, Rule{Match: `^ -1.{22}(.{12})`}, "", []float64{0.25, 0.607687, -4}},
		{"1.0E+00-0.5-120-2.5E-01", Rule{Field: 2}, "", []float64{-0.5e-120}},
		{"  121234.5671234.568", Rule{Columns: Span{5, 12}}, "", []float64{1234.567}},
		{"µ 0.15E 03- 2.5", Rule{Columns: Span{3, 10}}, "", []float64{150}},
		{"µ 0.15E 03- 2.5", Rule{Columns: Span{11, 20}}, "", []float64{-2.5}},
		{"2026-12-25 25.12.2026 v2.10.3 2.10.3 1-5 7.5", Rule{Field: 6}, "", []float64{7.5}},
		{"element 3,4 7.5", Rule{Field: 4}, "", []float64{7.5}},
		{"1 - 5.0", Rule{Field: 3}, "", []float64{5}},
		{"a 1.5 7\nbb 22.5\n", Rule{Field: 2}, "", []float64{1.5, 22.5}},

		// Units.
		{"f = 2.1 GPa", after, "MPa", []float64{2100}},
		{"f = 900 MPa", after, "MPa", []float64{900}},
		{"f = 900 MPA", after, "MPa", []float64{900}},
		{"f = 2 [kN m] at the root", after, "N m", []float64{2000}},
		{"f = 1.5 E+03 kPa", after, "MPa", []float64{1.5}},
		{"1 2.1 GPa\n2 900 MPa\n", Rule{Field: 2}, "MPa", []float64{2100, 900}},
		{"f = 2.1GPa", Rule{Match: `f = ([0-9.]+)`}, "MPa", []float64{2100}},
		{"f = 2 in", after, "mm", []float64{50.8}},
		{"f = 2 in element 7", after, "mm", []float64{2}},
		{"f = 2 m = 3", after, "mm", []float64{2}},
		{"f = 2 t 0.01", Rule{Match: `f = (\S+) t`}, "kg", []float64{2}},
		{"f = 2 s", after, "kg", []float64{2}},

		// Patterns that cut a word on purpose.
		{"case-12.out", Rule{Match: `case-(\d+)`}, "", []float64{12}},
		{"f = -5.5", Rule{Match: `f = -?([0-9.]+)`}, "", []float64{5.5}},
		{"bw = 10k", Rule{Match: `bw = (\d+)k`}, "", []float64{10}},
		{"took 12.5s", Rule{Match: `took ([0-9.]+)`}, "", []float64{12.5}},
		{"n,3,5", Rule{Match: `n,(\d+)`}, "", []float64{3}},
		{"mass....12.5", Rule{Match: `mass\.+([0-9.]+)`}, "", []float64{12.5}},

		{cases, Rule{After: "peak =", Each: true}, "", []float64{10, 20}},
		{cases, Rule{After: "CASE", Each: true, Line: 2, Field: 2}, "", []float64{0.5, 0.75}},
		{cases, Rule{After: "peak", Each: true, Line: -1, Columns: Span{6, 12}}, "", []float64{0.5, 0.75}},
		{cases, Rule{After: "CASE", Each: true, Column: "sag"}, "", []float64{0.5, 0.75}},
		{cases, Rule{After: "CASE", Each: true, Match: `peak = (\S+)`}, "", []float64{10, 20}},
		{cases, Rule{Each: true, Match: `peak = (\S+)`}, "", []float64{10, 20}},
		{"t=1 t=2 t=3", Rule{After: "t=", Each: true}, "", []float64{1, 2, 3}},

		{"\"Step\",  \"CD\"   ,  \"CL\"   \n 0, 0.02, 0.7\n", Rule{Column: "CL"}, "", []float64{0.7}},
		{"!  Alpha  Cl\n   5.0  0.85\n", Rule{Column: "Cl"}, "", []float64{0.85}},
		{"! a ! b !\n! 1 ! 2 !\n", Rule{Column: "b"}, "", []float64{2}},
		{"node   ux   uy\n 2-1.5E-01 6.0E-01\n", Rule{Column: "uy"}, "", []float64{0.6}},
		{polar + "   1.000   0.3000  0.6000  0.9000  -0.7500\n", Rule{Column: "Cpmin"}, "", []float64{-0.75}},
		{polar + "   1.000   0.3000  0.6000  0.9000  -0.7500  0.0  0.0\n", Rule{Column: "CL"}, "", []float64{0.3}},
		{"day;f\n25.12.2026;1,234\n", Rule{Column: "f"}, "", []float64{1.234}},
	} {
		if got, err := find(c.text, c.rule, c.unit, len(c.want)); err != nil || !slices.Equal(got.Values, c.want) {
			t.Errorf("%+v in %q: got %v, %v; want %v", c.rule, c.text, got.Values, err, c.want)
		}
	}
}

func TestWhatIsInDoubtFailsWithItsLine(t *testing.T) {
	after, digits := Rule{After: "f ="}, Rule{Match: `f = ([0-9.]+)`}
	for _, c := range []struct {
		text string
		rule Rule
		unit string
		size int
		want string
	}{
		{"f = not converged in 50 steps", after, "", 1, `"not converged in" stands before 50`},
		{"f = ----- (limit 250)", after, "", 1, "stands before 250"},
		{"f =   g = 7.5", after, "", 1, "stands before 7.5"},
		{"f=, g=7.5", Rule{After: "f"}, "", 1, "stands before 7.5"},
		{"f:   g: 7.5", Rule{After: "f:"}, "", 1, "stands before 7.5"},
		{"f =   g = 7.5", Rule{Line: 1}, "", 1, "stands before 7.5"},
		{"f = ERROR 12", Rule{}, "", 1, "stands before 12"},
		{"f = (nil) 12", after, "", 1, "stands before 12"},
		{"f: not converged, residual = 0.5", Rule{After: "f:"}, "", 1, "stands before 0.5"},
		{"f diverged at step 12", Rule{After: "f"}, "", 1, "stands before 12"},
		{"f ----- limit 250", Rule{After: "f"}, "", 1, "stands before 250"},
		{"f (limit 250) 180", Rule{After: "f"}, "", 1, "stands before 250"},
		{"f <0.001 after 5", Rule{After: "f"}, "", 1, "not a number"},
		{"f #DIV/0! 5", Rule{After: "f"}, "", 1, "not a number"},
		{"f at node 12 = 250", Rule{After: "f"}, "", 1, "12 is a part of the label"},
		{"f(1) = 250", Rule{After: "f"}, "", 1, "1 is a part of the label"},
		{"f2 = 250", Rule{After: "f"}, "", 1, "2 is a part of the label"},
		{"mode 10 12.5", Rule{After: "mode 1"}, "", 1, "ends within a number"},
		{"f = - 5.0", after, "", 1, "minus sign"},
		{"f = - 5.0", Rule{After: "f =", Field: 2}, "", 1, "minus sign"},
		{"f = 1.5 E 03", after, "", 1, "may be the exponent"},
		{"f = 1 234.5", after, "", 1, `"1 234.5" may be one number or two`},
		{"f = 1\u2009234,5", after, "", 1, "one number or two"},
		{"f = 12.5-13", after, "", 1, "run together"},

		{"f = 1.5e+06", digits, "", 1, `holds "1.5", which is only a part of "1.5e+06"`},
		{"f = 1.5-120", digits, "", 1, "only a part"},
		{"f = 10k", digits, "", 1, "only a part"},
		{"f = 1,5", digits, "", 1, "one number or two"},
		{"f = 1\u2009234.5", digits, "", 1, "only a part"},
		{"f = 12.5", Rule{Match: `f = (\d+)`}, "", 1, "only a part"},
		{"f = -5.0 MPa", Rule{Match: `([0-9.]+) MPa`}, "", 1, "only a part"},
		{"f = 1.5e+06 Pa", Rule{Match: `([0-9.]+) Pa`}, "", 1, "only a part"},
		{"f = 125", Rule{Match: `f.*([0-9.]+)`}, "", 1, "only a part"},

		{"1234.5671234.568   7.000   8.000", Rule{Field: 2}, "", 1, "run together"},
		{"   1.500********   7.000   8.000", Rule{Field: 3}, "", 1, "run together"},
		{"1.5E+001.5E+00 7.0 8.0", Rule{Field: 2}, "", 1, "run together"},
		{"0.3-3835.493097.0    0.3", Rule{Field: 2}, "", 1, "run together"},
		{"**************  -37.0  -33.4", Rule{Field: 3}, "", 1, "run together"},
		{"LINEAR-1.5E+00 7.0 8.0", Rule{Field: 3}, "", 1, "run together"},
		{"  2-1.5 7.0 8.0", Rule{Field: 3}, "", 1, "run together"},
		{"   1   2.000   3.000   4.000\n   2           3.500   4.500\n", Rule{Field: 3}, "", 2, "one is blank"},
		{`"1,234.5",7,8`, Rule{Field: 2}, "", 1, "one number or two"},
		{"1,234.5 7.5 8.5", Rule{Field: 3}, "", 1, "one number or two"},
		{"1,5 7 8", Rule{Field: 3}, "", 1, "one number or two"},
		{frd, Rule{Line: 3, Columns: Span{15, 25}}, "", 1, "only a part"},
		{frd, Rule{Line: 3, Columns: Span{14, 21}}, "", 1, "only a part"},
		{frd, Rule{Line: 3, Columns: Span{14, 24}}, "", 1, "only a part"},
		{frd, Rule{Line: 3, Columns: Span{13, 25}}, "", 1, "not a number"},
		{frd, Rule{Line: 3, Columns: Span{60, 70}}, "", 1, "columns 60-70 are blank"},

		{"f = 2.1 GPA", after, "MPa", 1, "not clear what GPA means"},
		{"f = 2.1 MW", after, "mW", 1, "not clear what MW means"},
		{"f = 12 °C", after, "K", 1, "a temperature and a difference"},
		{"f = 3 min 20 s", after, "s", 1, "in two parts"},
		{"f = 2 t 0.01", after, "kg", 1, "the label of the next"},
		{"2.1 GPa\n900 MPa\n", Rule{}, "", 2, "give the output a `unit`"},

		{cases, Rule{After: "peak", Each: true}, "", 3, `"peak" 2 times, and the output's size is 3`},
		{cases, Rule{Match: `peak = (\S+)`, Each: true}, "", 1, "2 times, and the output's size is 1"},
		{"CASE 1\nCASE 2\n 7.5\n 8.5\n", Rule{After: "CASE", Each: true, Line: 2}, "", 2, "in find 1 of 2"},
		{polar + "   1.000   0.3000  0.6000  0.9000  -0.7500  0.0  0.0\n", Rule{Column: "Cpmin"}, "", 1, "several words"},
		{"f;g\n1.234;0,5\n", Rule{Column: "f"}, "", 1, "between thousands"},
	} {
		got, err := find(c.text, c.rule, c.unit, c.size)
		if message := fmt.Sprint(err); !strings.Contains(message, c.want) || !strings.Contains(message, "job.dat:") {
			t.Errorf("%+v in %q: got %v, %v; want %s", c.rule, c.text, got.Values, err, c.want)
		}
	}
}

// Caches are found by the first text, and workers of other releases compare the second.
func TestARuleOfTheFirstReleaseKeepsItsWording(t *testing.T) {
	r := Rule{File: "job.dat", After: "f =", Occurrence: -1, Line: 2, Field: 3}
	if got := r.Identity() + fmt.Sprint([]Rule{r}); got != `read "job.dat" "f =" -1 2 3 "" "" 0[{job.dat f = -1 2 3   0}]` {
		t.Errorf("got %s", got)
	}
	each, wide := r, r
	each.Each, wide.Columns = true, Span{1, 8}
	for _, other := range []Rule{each, wide} {
		if other.Identity() == r.Identity() || other.String() == r.String() {
			t.Errorf("%v would be taken for %v", other, r)
		}
	}
}
