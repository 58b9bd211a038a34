package study

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/cascade/cascade/coordinator"
	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/study/paper"
)

var bracket = &spec.Problem{Name: "bracket", Variables: []spec.Variable{
	{Name: "width", Unit: "m"}, {Name: "µ"}, {Name: "t[0]"}, {Name: "t[1]"}, {Name: "E"}, {Name: "e"},
}}

func save(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestStartsAsPeopleSaveThem(t *testing.T) {
	const clean = "width,µ\n0.5,-2\n1500,\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	want := []Start{{"1", map[string]float64{"width": 0.5, "µ": -2}}, {"2", map[string]float64{"width": 1500}}}
	for form, text := range map[string]string{
		"clean":                   clean,
		"mark and CRLF":           "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16 with tabs":        utf16,
		"Windows-1252":            strings.Replace(clean, "µ", "\xb5", 1),
		"Greek mu":                strings.Replace(clean, "µ", "μ", 1),
		"decimal commas":          "sep=;\nwidth;µ\n0,5;-2\n1500;\n",
		"title and empty rows":    "Starts for the width study,\n,\n\nwidth,µ\n0.5,-2\n,\n# far\n1500,\n\n",
		"quotes and spaces":       ` "Width" , µ` + "\n \"0.5\", −2 \n1.5D3 ,\"\"",
		"units":                   "width [m],µ\n0.5,-2\n1500,\n",
		"trailing separators":     "width,µ,\n0.5,-2\n1500,,,\n",
		"remarks":                 "width,µ,Notes\n0.5,-2,as built\n1500,\n",
		"data frame":              ",width,µ\n1,0.5,-2\n2,1500,\n",
		"repeated header":         "width,µ\n0.5,-2\nwidth,µ\n1500,\n",
		"lists, several problems": "problem,start,values\nwing,1,span=3\nbracket,1,width = 0.5 µ=-2\nbracket,2,width=1500\n",
	} {
		if got, _, err := ReadStarts(save(t, "starts.csv", text), bracket); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, error %v", form, got, err)
		}
	}
}

func TestStartsWithNamesAndVectors(t *testing.T) {
	for text, want := range map[string]Start{
		"Start,t\n=1+1,2":      {"=1+1", map[string]float64{"t[0]": 2, "t[1]": 2}},
		"  t[1]   E e\n 3 4 5": {"1", map[string]float64{"t[1]": 3, "E": 4, "e": 5}},
		"name,e\n#1,7":         {"#1", map[string]float64{"e": 7}},
	} {
		if got, err := parseStarts("s", text, bracket); err != nil || !reflect.DeepEqual(got, []Start{want}) {
			t.Errorf("%q: got %v, error %v", text, got, err)
		}
	}
}

func TestBadStartsAreRefusedWithTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                           "is empty",
		"PK\x03\x04":                 "save the sheet as CSV",
		"width\n":                    "has no row",
		"0.5,2\n1,3\n":               ":1: the header is missing",
		"0.5,2\nwidth,e\n1,3\n":      ":1: the header is missing",
		"Title\n\nwidht;mu\n1;2\n":   `:3: "widht" is not a variable of the problem; did you mean "width"?`,
		"width,e\n0,5,2\n":           ":2: the row has 3 cells",
		"width,e\n5\n":               ":2: the row has 1 cell ",
		"width\n2,5\n":               `:2: column "width": "2,5" has a comma`,
		"width;e\n1,500;2\n":         `"1,500" has a comma`,
		"width;e\n1.500;2,5\n":       `"2,5" has a comma`,
		"width,e\n\"2,5\",1\n":       `"2,5" has a comma`,
		"width,e\n1,NaN\n\n#N/A,1\n": `:4: column "width"`,
		"width\ninf\n":               "not finite",
		"width (mm)\n5\n":            "nothing is converted",
		"t,t[1]\n1,2\n":              `"t[1]" has two columns`,
		"t[2]\n1\n":                  `"t[2]" is not a variable`,
		"width,\n1,2\n":              "column 2 holds",
		"name,e\na,1\na,2\n":         ":3: the start on line 2 is also named",
		"e,values\n1,e=2\n":          "given twice",
		"width,e\n1,2\n\"3,4\n":      ":3: a quotation mark",
	} {
		_, _, err := ReadStarts(save(t, "starts.csv", text), bracket)
		if !errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestThePapersFilesServeAsStartsAndOptima(t *testing.T) {
	cases, err := Paper()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		starts, _, err := ReadStarts("../../examples/paper/starts.csv", c.Problem)
		if err != nil || !reflect.DeepEqual(starts, c.Starts) {
			t.Errorf("%s: starts %v, error %v", c.Problem.Name, starts, err)
		}
		_, want := paper.Optimum(c.Problem.Name)
		if optimum, err := ReadOptimum("../../examples/paper/optima.json", c.Problem); err != nil || !reflect.DeepEqual(optimum.Design, want) {
			t.Errorf("%s: optimum %v, error %v", c.Problem.Name, optimum, err)
		}
	}
}

func TestOptima(t *testing.T) {
	for text, refusal := range map[string]string{
		`{"width": 2}`: "",
		`{"status": "converged", "variables": {"width": 2}}`: "",
		"width,e\n2,\n": "",
		`{"status": "limit", "variables": {"width": 2}}`: `ended "limit"`,
		`{"variables": {"width": null}}`:                 "is not a number",
		`{"widht": 2}`:                                   "did you mean",
		`{"width": 2`:                                    "not valid JSON",
		`{}`:                                             "no variable",
		"width\n2\n3\n":                                  "one row",
	} {
		optimum, err := ReadOptimum(save(t, "optimum", text), bracket)
		if refusal == "" && (err != nil || !reflect.DeepEqual(optimum.Design, map[string]float64{"width": 2})) ||
			refusal != "" && (!errors.Is(err, fault.ErrBadInput) || !strings.Contains(err.Error(), refusal)) {
			t.Errorf("%s: got %v, error %v", text, optimum, err)
		}
	}
}

func TestErrorsInUnitsAndForTheirSize(t *testing.T) {
	p := &spec.Problem{Variables: []spec.Variable{{Name: "load"}, {Name: "offset", Lower: -4, Upper: 4}}}
	r := newRuler(&Optimum{Design: map[string]float64{"load": 1000, "offset": 1e-12}}, p)
	distance, relative := r.errors(map[string]coordinator.Number{"load": 1003, "offset": 4, "other": 9})
	if math.Abs(distance-5) > 1e-9 || math.Abs(relative-0.5) > 1e-9 {
		t.Errorf("distance %v, relative %v", distance, relative)
	}
	if distance, _ := r.errors(map[string]coordinator.Number{"load": 1000}); !math.IsNaN(distance) {
		t.Errorf("an incomplete design has the error %v", distance)
	}
}

func FuzzStarts(f *testing.F) {
	for _, text := range []string{"width,e\n1,2", "a\n\nwidth;t\n1,5;2", "t[0] e\n1 2", "problem,values\nbracket,e=1", "\"\n,\n#"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		starts, err := parseStarts("s", text, bracket)
		if err != nil && !errors.Is(err, fault.ErrBadInput) || err == nil && len(starts) == 0 {
			t.Fatalf("starts %v, error %v", starts, err)
		}
		for _, start := range starts {
			for name, x := range start.Values {
				if math.IsNaN(x) || math.IsInf(x, 0) {
					t.Errorf("%s is %v", name, x)
				}
			}
		}
	})
}

func TestARowThatSumsUpGetsAWarning(t *testing.T) {
	_, warnings, err := ReadStarts(save(t, "starts.csv", "start,"+bracket.Variables[0].Name+"\nslim,1\nTotal,1\n"), bracket)
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], `"Total"`) {
		t.Errorf("got %q, %v", warnings, err)
	}
}
