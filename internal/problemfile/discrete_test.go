package problemfile

import (
	"strings"
	"testing"

	"github.com/cascade/cascade/internal/input/spec"
)

var besideChoices = map[string][]byte{
	"s.csv":      []byte("Section;Area [cm2];W el,y;Grade\nIPE 200;28,5;194;S235\nIPE 240;39,1;324;S235\nHEA 200;53,8;389;S355\n"),
	"bad.csv":    []byte("name,area\nA,1\nA,2\n"),
	"aisc.csv":   []byte("Type,label,W,bf,label,W\nW,W8,10,4,W200,15\nHSS,H4,12,–,H100,18\nW,W10,22,5.75,W250,33\n"),
	"gaps.csv":   []byte("name,a,b\nA,1,\nB,,2\n"),
	"sizes.yaml": []byte("{variables: {t: {values: [0.8, 9, 12], unit: mm}, n: {integer: true, unit: mm}}, elements: {a: {minimize: t + n}}}"),
}

func parseChoices(variables, elements string, starts map[string]float64) (*spec.Problem, error) {
	source := "parameters: {stock: [3, 1, 2]}\nvariables: {" + variables + "}\nelements: {" + elements + "}"
	return Parse("p.yaml", []byte(source), Options{Included: besideChoices, Start: starts})
}

func TestBoundsAndStartsMoveToAllowedValues(t *testing.T) {
	for declaration, want := range map[string][3]float64{
		"integer: yes, lower: 1.5, upper: 7.9":           {2, 7, 5},
		"integer: true, lower: -3, upper: 3, start: 0.2": {-3, 3, 0},
		"values: [2, 0.5, 1, 1, 8], upper: 7":            {0.5, 2, 1},
		"values: 10*stock, start: 99":                    {10, 30, 30},
		"values: [1 cm, 15], unit: mm, start: 12":        {10, 15, 10},
		"values: 4": {4, 4, 4},
	} {
		p, err := parseChoices("x: {"+declaration+"}", "a: {minimize: x}", nil)
		if err != nil {
			t.Fatal(err)
		}
		v := p.Variables[0]
		equal(t, declaration, [3]float64{v.Lower, v.Upper, v.Start}, want)
	}
}

func TestACatalogueHasAVariableForEachColumnOfNumbers(t *testing.T) {
	for _, c := range []struct {
		keys   string
		starts map[string]float64
		want   [2]float64
	}{
		{"", nil, [2]float64{39.1, 324}},
		{", start: HEA 200", nil, [2]float64{53.8, 389}},
		{", start: HEA 200", map[string]float64{"p.Area": 28.5}, [2]float64{28.5, 194}},
	} {
		p, err := parseChoices("p: {choose: s.csv"+c.keys+"}", "a: {minimize: p.Area}", c.starts)
		if err != nil {
			t.Fatal(err)
		}
		area, modulus := p.Variables[0], p.Variables[len(p.Variables)-1]
		equal(t, "names", []string{area.Name, area.Unit, modulus.Name}, []string{"p.Area", "cm2", "p.W_el_y"})
		equal(t, "rows", area.Allowed.Rows, []string{"IPE 200", "IPE 240", "HEA 200"})
		equal(t, "starts", [2]float64{area.Start, modulus.Start}, c.want)
		equal(t, "warnings", len(p.Warnings), 0)
	}
}

func TestKeysSelectACataloguesRows(t *testing.T) {
	for keys, want := range map[string]string{"where: {Type: [W]}": "W8 W10", "require: bf, names: label_2": "W200 W250", "require: [bf], names: [Type, W]": "W 10 W 22"} {
		variables := "p: {choose: {file: aisc.csv, " + keys + "}}"
		p, err := parseChoices(variables, "a: {minimize: p.bf + p.W_2}", nil)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, keys, strings.Join(p.Variables[0].Allowed.Rows, " "), want)
		equal(t, "the second W", p.Variables[2].Allowed.Values, []float64{15, 33})
		equal(t, "warnings", p.Warnings, []string(nil))
		equal(t, "schema", validate(t, "{variables: {"+variables+"}, elements: {a: }}"), nil)
	}
	p, err := parseChoices("p: {choose: aisc.csv}", "a: {minimize: p.W}", nil)
	if err != nil || len(p.Warnings) != 1 || !strings.Contains(p.Warnings[0], "p.W is used, and the other is p.W_2") {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestATieKeepsTheValuesThatBothSidesAllow(t *testing.T) {
	p, err := parseChoices("x: {values: [0.009, 0.01, 0.012], unit: m}", "a: {use: sizes.yaml, with: {t: x}}", nil)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "values", p.Variables[0].Allowed.Values, []float64{0.009, 0.012})
}

func TestMistakesInChoices(t *testing.T) {
	const plain = "a: {minimize: x}"
	for _, c := range [][3]string{
		{"x: {integer: true, lower: 0.2, upper: 0.8}", plain, "no allowed value lies in [0.2, 0.8]"},
		{"x: {integer: 7}", plain, "write true or false"},
		{"x: {values: []}", plain, "the list has 0 entries"},
		{"x: {values: }", plain, "values is empty"},
		{"x: {values: [1, inf]}", plain, "a value is infinite"},
		{"x: {values: [0,5, 1,5]}", plain, "decimal comma"},
		{"x: {values: [1, 2.5], integer: true}", plain, "2.5 is not a whole number"},
		{"x: {choose: s.csv}", plain, `"x" is a row of a table; name one of its columns, such as x.Area`},
		{"x: {choose: s.csv}", "a: {model: {inputs: [x], outputs: [f]}, minimize: f}", "is a row of a table"},
		{"x: {choose: s.csv}", "a: {minimize: x.area}", `did you mean "x.Area"`},
		{"x: {choose: s.csv, start: IPE200}", "a: {minimize: x.Area}", `did you mean "IPE 200"`},
		{"x: {choose: s.csv, lower: 30}", "a: {minimize: x.Area}", "remove lower"},
		{"x: {choose: aisc.csv}", "a: {minimize: x.bf}", `"x.bf" cannot be used: aisc.csv: cell D3, under "bf"`},
		{"x: {choose: aisc.csv}", "a: {model: {inputs: [x.bf], outputs: [f]}, minimize: f}", "add require: [bf]"},
		{"x: {choose: s.csv}", "a: {minimize: x.Grade}", `"S235" is not a finite number`},
		{"x: {choose: {file: aisc.csv, where: {Type: }}}", "a: {minimize: x.W}", `where has no value for "Type"`},
		{"x: {choose: {rows: [[name, a], [M8, 1]], require: a}}", "a: {minimize: x.a}", "require is only for a table in a file"},
		{"x: {choose: gaps.csv}", "a: {minimize: x.b}", `cell C2, under "b"`},
		{"x: {choose: gaps.csv}, y: ", "a: {minimize: y}", `cell B3, under "a"`},
		{"x: {choose: [1, 2]}", "a: {minimize: x.Area}", "use values"},
		{"x: {choose: none.csv}", "a: {minimize: x.Area}", "does not exist"},
		{"x: {choose: bad.csv}", "a: {minimize: x.area}", `the rows 2 and 3 are both named "A"`},
		{"x: {choose: {rows: [[name, a], [M8]]}}", "a: {minimize: x.a}", "a row needs a name and 1 numbers"},
		{"x: {unit: mm}", "a: {use: sizes.yaml, with: {t: 10}}", "10 is not among the values"},
		{"x: {values: [1, 10], unit: mm}", "a: {use: sizes.yaml, with: {t: x}}", "no value is allowed by both sides"},
		{"x: {unit: m}", "a: {use: sizes.yaml, with: {n: x}}", "a whole number cannot be converted"},
	} {
		_, err := parseChoices(c[0], c[1], nil)
		if err == nil || !strings.Contains(err.Error(), c[2]) || strings.Count(err.Error(), "p.yaml:") != 1 {
			t.Errorf("%s gave %v; want only %q", c[0], err, c[2])
		}
	}
}
