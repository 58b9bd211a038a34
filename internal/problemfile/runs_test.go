package problemfile

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/cascade/cascade/internal/input/spec"
)

const withRuns = `
parameters: {load: {value: 2, unit: kN}, n: 2}
variables:
  span: {unit: m, lower: 1, upper: 3}
  mass: {unit: kg}
elements:
  wing:
    model:
      command: wing
      inputs: [{name: span, unit: mm}, {name: load, unit: N}]
      outputs: [mass, {name: stress, size: n, unit: MPa}]
      runs: old.csv
    minimize: mass
    constraints: {strength: stress <= 250}
`

func parseRuns(source, table string) (*spec.Problem, error) {
	return Parse("p.yaml", []byte(source), Options{Included: map[string][]byte{"old.csv": []byte(table)}})
}

func mustParseRuns(t testing.TB, source, table string) *spec.Problem {
	t.Helper()
	p, err := parseRuns(source, table)
	if err != nil {
		t.Fatalf("%.200q: %v", table, err)
	}
	return p
}

// rowsOf shows the rows of the first model's first table, without their lines.
func rowsOf(p *spec.Problem) (text string) {
	for _, row := range p.Elements[0].Model.Runs[0].Rows {
		text += fmt.Sprint(row.Inputs, row.Outputs)
	}
	return text
}

func TestRunsAsPeopleSaveThem(t *testing.T) {
	book := excelize.NewFile()
	for i, row := range [][]any{{"Runs"}, {"span (m)", "mass", "stress[0]", "stress[1]"}, {1.5, 10.5, 100, 200}, {2, "failed"}, {4, 30, 50, 60}} {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row); err != nil {
			t.Fatal(err)
		}
	}
	workbook, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	for way, table := range map[string]string{
		"plain":       "span,mass,stress[0],stress[1]\n1500,10.5,100,200\n2000,,,\n4000,30,50,60\n",
		"units":       "\ufeffMarch\r\nStress[1] [GPa];stress[0] (MPa);Mass [g];span [m]\r\n0,2;100;10500;1,5\r\nNaN;NaN;NaN;2\r\n0,06;50;30000;4\r\n",
		"a unit row":  "span,mass,stress[0],stress[1]\ncm,kg,MPa,kPa\n150,10.5,100,2e5\n200,n/a,-,\n400,30,50,6e4\n",
		"status":      "Status,span,mass,stress[0],stress[1]\nOK,1500,10.5,100,200\nFAILED (mesh),2000,0,0,junk\nbaseline,4000,30,50,60\n",
		"one bad":     "span,mass,stress[0],stress[1]\n1500,10.5,100,200\n2000,20,-nan(ind),7\n4000,30,50,60\n",
		"others":      "span,note,note,mass,stress[0],stress[1]\n1500,6\" pipe,mean,10.5,100,200\n2000,#REF!,,#N/A,#N/A,#N/A\n4000,\"1,5\",,30,50,60\n",
		"other loads": "load [kN],span,mass,stress[0],stress[1]\n2,1500,10.5,100,200\n3,1500,1,1,1\n2.0000000001,2000\n2,4000,30,50,60\n",
		"numbered":    "case,span,mass,stress[0],stress[1]\n#1,1500,10.5,100,200\n#2,2000,,,\n#3,4000,30,50,60\n",
		"Dakota":      "%eval_id interface span mass stress[0] stress[1] \n1  NO_ID  1500  10.5 100 200 \n2 NO_ID 2000 nan nan nan\n3 NO_ID 4000 30 50 60\n",
		"no eval_id":  "%span mass stress[0] stress[1]\n1500 10.5 100 200\n2000 did_not_converge\n4000 30 50 60\n",
		"xlsx":        workbook.String(),
	} {
		p := mustParseRuns(t, withRuns, strings.Replace(table, "did_not_converge", "not converged", 1))
		equal(t, way, rowsOf(p), "[1.5] [10.5 100 200][2] [][4] [30 50 60]")
		equal(t, way, p.Elements[0].Model.Runs[0].Failed(), 1)
		equal(t, way, p.Warnings, []string(nil))
	}
}

func TestBadRunsAreNamed(t *testing.T) {
	const header = "span,mass,stress[0],stress[1]\n"
	for table, want := range map[string]string{
		header + "1,2,3,4\n1,2,3O,4\n":                  `old.csv: line 3, column "stress[0]" (cell C3): "3O" is not a finite number`,
		header + "1,2,3,4\n,2,3,4\n":                    `line 3, column "span" (cell A3): it is empty`,
		header + "nan,2,3,4\n":                          `line 2, column "span"`,
		header + "1,2,3,\"4,500\"\n":                    "may be 4500 or 4.5000",
		header + "1,2,5,3,4\n":                          "row 2 has 5 cells",
		"span mass stress[0] stress[1]\n1 3 4\n":        "row 2 has 3 cells",
		"spam [m],mass,stress[0],stress[1]\n1,2,3,4\n":  `there is no column "span"; did you mean "spam"?`,
		"span,mass,stress[1],stress[2]\n1,2,3,4\n":      `there is no column "stress[0]"`,
		"span[0],mass,stress[0],stress[1]\n1,2,3,4\n":   `there is no column "span"`,
		"span,mass,mass,stress[0],stress[1]\n1,2,2,3,4": `the cells B1 and C1 both name the column "mass"`,
		"span [kg],mass,stress[0],stress[1]\n1,2,3,4\n": `column "span [kg]": "kg" cannot be converted to "mm"`,
	} {
		if _, err := parseRuns(withRuns, table); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v; want %q", table, err, want)
		}
	}
}

func TestRunsThatAreLeftOutGetAWarning(t *testing.T) {
	const header = "span,mass,stress[0],stress[1]"
	for table, want := range map[string]string{
		header + "\n1,2,,4\n":                         `line 2, column "stress[0]" (cell C2) has no number`,
		header + ",load\n1,2,3,4,2500\n":              "line 2 has load = 2500, and the model now gets 2000",
		header + ",stress[2]\n1,2,3,4,5\n":            "a model with a longer stress",
		header + ",status,seconds\n1,2,3,4":           "row 2 is cut short",
		header + "\n":                                 "there are no runs",
		"run," + header + "\nAverage,1500,10,100,200": "row 2 sums up",
	} {
		if p := mustParseRuns(t, withRuns, table); rowsOf(p) != "" || !strings.Contains(strings.Join(p.Warnings, ""), want) {
			t.Errorf("%q gave %s and %q; want %q", table, rowsOf(p), p.Warnings, want)
		}
	}
}

func TestCascadesOwnTableOfRunsReadsBackExactly(t *testing.T) {
	const source = `
parameters: {seconds: 0.1}
variables: {x: {unit: m}, T: {unit: degC}, run: , t: {values: [0.1, 0.7], unit: mm}}
elements:
  a:
    model:
      command: a
      inputs: [{name: x, unit: ft}, {name: T, unit: degF}, run, seconds, {name: t, unit: in}]
      outputs: [run, status]
      runs: old.csv
    minimize: status`
	inputs := mustParseRuns(t, strings.Replace(source, "runs: old.csv", "", 1), "").Elements[0].Model.Inputs
	random := rand.New(rand.NewPCG(1, 2))
	text := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	rows := [][]string{{"run (run)", "x", "T", "run", "seconds", "t", "run", "status", "status (run)", "seconds (run)", "purpose", "message"}}
	for i := range 300 {
		row := []string{strconv.Itoa(i + 1), text(inputs[0].Convert.Apply(random.NormFloat64())), text(inputs[1].Convert.Apply(50 * random.NormFloat64())),
			text(1.125), "0.1", "0.0275590551181102", text(random.Float64() * 1e-9), "1", "ok", "3.5", "mean", ""}
		if i%3 == 0 {
			row[6], row[7], row[8], row[11] = "", "", "failed", "it said \"no\", and\n;x;T;run;t;run;status;\n# 1,2"
		}
		rows = append(rows, row)
	}
	var table bytes.Buffer
	if err := csv.NewWriter(&table).WriteAll(rows); err != nil {
		t.Fatal(err)
	}
	p := mustParseRuns(t, source, table.String())
	got := p.Elements[0].Model.Runs[0].Rows
	equal(t, "warnings", p.Warnings, []string(nil))
	equal(t, "rows and the second's line", []int{len(got), got[1].Line}, []int{300, 5})
	for i, row := range got {
		want := rows[i+1]
		equal(t, "inputs", []string{text(inputs[0].Convert.Apply(row.Inputs[0])), text(inputs[1].Convert.Apply(row.Inputs[1])), text(row.Inputs[2]), text(row.Inputs[3])},
			[]string{want[1], want[2], "1.125", "0.7"})
		if equal(t, "failed", row.Outputs == nil, i%3 == 0); row.Outputs != nil {
			equal(t, "outputs", []string{text(row.Outputs[0]), text(row.Outputs[1])}, want[6:8])
		}
	}
}

func TestAPartsRunsGoByEitherName(t *testing.T) {
	for _, header := range []string{"span,mass", "length,left.mass"} {
		p := parse(t, "{variables: {length: {unit: cm}}, elements: {left: {use: parts/wing.yaml, with: {span: length}}}}", Options{Included: map[string][]byte{
			"parts/wing.yaml": []byte(withRuns), "parts/old.csv": []byte(header + ",stress[0],stress[1]\n1500,2,3,4\n"),
		}})
		equal(t, header, rowsOf(p), "[150] [2 3 4]")
		equal(t, "included", len(p.Included["parts/old.csv"]) > 0, true)
	}
}

func TestRunsGoByTheNamesThatTheModelSees(t *testing.T) {
	source := strings.NewReplacer("name: span,", "name: span, as: b,", "[mass, {name: stress,", `[{name: mass, as: "m (wing)", unit: lb}, {name: stress, as: s,`).Replace(withRuns)
	for _, header := range []string{"b,m (wing),s[0],s[1]", "span,mass,stress[0],stress[1]", "b [mm],mass (lb),s[0],stress[1]"} {
		p := mustParseRuns(t, source, header+"\n1500,2,3,4\n")
		equal(t, header, rowsOf(p), "[1.5] [2 3 4]")
		equal(t, header, p.Warnings, []string(nil))
	}
}

func TestAVariantTakesItsOwnRowsWithoutReadingAgain(t *testing.T) {
	p := mustParseRuns(t, withRuns, "load,span,mass,stress[0],stress[1]\n2000,1000,1,1,1\n3000,2000,2,2,2\n")
	vary := func(set map[string]float64) *spec.Problem {
		t.Helper()
		varied, err := p.Vary(spec.Variant{Set: set}, nil)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, "warnings", varied.Warnings, []string(nil))
		return varied
	}
	equal(t, "rows", rowsOf(vary(map[string]float64{"load": 3})), "[2] [2 2 2]")
	equal(t, "rows of another load", rowsOf(vary(map[string]float64{"load": 4})), "")
	equal(t, "rows of another size", rowsOf(vary(map[string]float64{"n": 3})), "")
	first := func(p *spec.Problem) *float64 { return &p.Elements[0].Model.Runs[0].Rows[0].Outputs[0] }
	equal(t, "the same memory", first(vary(map[string]float64{"load": 2})) == first(p), true)

	without := parse(t, strings.Replace(withRuns, "runs: old.csv", "", 1), Options{})
	equal(t, "definition", p.Elements[0].Definition, without.Elements[0].Definition)
	equal(t, "the same model", spec.SameModel(&p.Elements[0], &without.Elements[0]), true)
	equal(t, "schema", validate(t, strings.Replace(withRuns, "old.csv", "[a.csv, {file: b.xlsx, sheet: March}]", 1)), nil)
}

func BenchmarkRuns(b *testing.B) {
	for _, size := range [][2]int{{10_000, 22}, {30, 20_000}} {
		var table strings.Builder
		table.WriteString("run,span,mass")
		for i := range size[1] {
			fmt.Fprintf(&table, ",stress[%d]", i)
		}
		for i := range size[0] {
			fmt.Fprint(&table, "\n", i)
			for range size[1] + 2 {
				fmt.Fprint(&table, ",", rand.Float64())
			}
		}
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			for b.Loop() {
				mustParseRuns(b, strings.Replace(withRuns, "n: 2", fmt.Sprint("n: ", size[1]), 1), table.String())
			}
		})
	}
}
