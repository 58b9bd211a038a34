package problemfile

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/cascade/cascade/internal/fault"
	"github.com/cascade/cascade/internal/input/spec"
)

const clean = `name: bracket
parameters: {load: 1000, µ: 0.001}
variables:
  width: {lower: 0.01, upper: 10, start: 0.05}
  y: {lower: -60}
  on: {lower: -60}
elements:
  system:
    minimize: y - µ*on
  arm:
    parent: system
    define:
      area: width^2
    constraints:
      c1: load/area <= 250e6
      c2: y >= 7850*area - 1
`

// meaning is a problem without its bytes.
func meaning(t *testing.T, source string) spec.Problem {
	t.Helper()
	p := *parse(t, source, Options{})
	p.Source, p.Warnings, p.Vary, p.Parameters = nil, nil, nil, nil
	for _, e := range p.Elements {
		e.Readings.Objective = "" // which is as it was typed
	}
	return p
}

func TestFilesAsPeopleSaveAndTypeThem(t *testing.T) {
	edit := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	encode := func(e encoding.Encoding, text string) string {
		out, err := e.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return out
	}
	want := meaning(t, clean)
	for name, source := range map[string]string{
		"byte-order mark":  "\ufeff" + clean,
		"UTF-16":           encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), edit("\n", "\r\n")),
		"UTF-16BE":         encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":     encode(charmap.Windows1252, edit("*", "×", " - ", " – ", "^2", "²")),
		"CR":               edit("\n", "\r"),
		"document marks":   "%YAML 1.2\n---\n" + clean + "...\n",
		"Markdown fence":   "```yaml\n" + clean + "```\n",
		"empty documents":  "---\n---\n" + clean + "---\n# the end\n",
		"no-break spaces":  edit(" ", "\u00a0"),
		"invisible marks":  edit("width^", "width\u200b^"),
		"harmless tabs":    edit("elements:\n", "elements:\t\n\t\n\t# parts\n", "minimize: ", "minimize:\t"),
		"wrapped":          edit("area - 1", "area\n        - 1", "load/area <=", "load\n        /area\n        <="),
		"backslash":        edit("area - 1", "area \\\n        - 1"),
		"block":            edit("y - µ*on", "|\n      y\n      - µ*on"),
		"pasted signs":     edit("<=", "≤", ">=", "≥", "-", "−", "7850*", "7850·", "µ*", "µ × "),
		"Greek mu":         edit("µ*", "μ*"),
		"letter case":      edit("lower", "Lower", "elements", "ELEMENTS", "minimize", "Minimise", "parent", "Parent"),
		"quotes":           edit("0.01", `"0.01"`, "1000", "'1000'", "0.05", "“0.05”", "width^2", "“width^2”", "parent: system", "parent: ‘system’"),
		"numbers":          edit("1000", "1_000", "0.001", "1e-3", "upper: 10", "upper: 010", "-60", "-6.0D1", "250e6", "2.5E+8", "0.05", "+.05"),
		"no bound":         edit("y: {lower: -60", "y: {upper: inf, lower: -60", "on: {lower: -60", "on: {upper: , start: ~, lower: -60"),
		"unnamed list":     edit("c1: ", "- ", "c2: ", "- "),
		"list of names":    edit("c1: ", "- c1: ", "c2: ", "- c2: ", "area: ", "- area: "),
		"alias":            edit("y: {", "y: &b {", "on: {lower: -60}", "on: *b"),
		"merge":            edit("width: {", "width: &w {", "y: {", "y: &b {", "on: {lower: -60}", "on: {<<: [*b, *w], UPPER: .inf, start: }"),
		"explicit version": "format: 1\n" + clean,
		"JSON": "{\n\t\"$schema\":\"s.json\",\"name\":\"bracket\",\n\t\"parameters\":{\"load\":1000,\"\\u00b5\":1e-3},\n" +
			`"variables":{"width":{"lower":0.01,"upper":10,"start":0.05},"y":{"lower":-60},"on":{"lower":-60,"upper":null}},` +
			`"elements":{"system":{"minimize":"y - \u00b5*on"},"arm":{"parent":"system","define":{"area":"width**2"},` +
			`"constraints":["load\/area <= 250e6","y >= 7850*area - 1"]}}}`,
	} {
		t.Run(name, func(t *testing.T) { equal(t, "problem", meaning(t, source), want) })
	}
}

func TestAGuessedEncodingIsSaid(t *testing.T) {
	p := parse(t, strings.ReplaceAll(clean, "µ", "\xb5"), Options{})
	if len(p.Warnings) != 1 || !strings.Contains(p.Warnings[0], "Windows-1252") {
		t.Errorf("got the warnings %q", p.Warnings)
	}
}

func TestJSONEscapesBeyondTheBasicPlane(t *testing.T) {
	p := parse(t, `{"name": "\ud835\udf0e \\ud835", "variables": {"x": {}}, "elements": {"a": {"minimize": "x"}}}`, Options{})
	equal(t, "name", p.Name, `𝜎 \ud835`)
}

func TestNamesThatYAMLWouldConvert(t *testing.T) {
	p := parse(t, "variables: {n: , no: , true: , σ_max: , x₁: }\nelements: {010: {minimize: n + no + true + σ_max + x1}, 8: {parent: 010}}", Options{})
	equal(t, "names", []string{p.Variables[1].Name, p.Variables[4].Name, p.Elements[0].Name}, []string{"no", "x₁", "010"})
	equal(t, "objective", atStart(p, 0), []float64{5})
}

// mistakes are edits of a valid file, with § where the one message must point.
var mistakes = []struct{ file, from, to, want string }{
	{clean, clean, "§", "the file is empty"},
	{clean, clean, "§# nothing\n---\n", "the file is empty"},
	{clean, clean, "§x,y\n1,2\n", "not a problem file"},
	{clean, clean, "§variables: {x: }", "no elements"},
	{clean, clean, "§elements: {a: }", "no variables"},
	{clean, clean, clean + "---\n§name: b", "second document"},
	{clean, "name: bracket", "format: §2", "format 1"},
	{clean, "bracket", "bra§\x1b[2Jcket", "U+001B"},
	{clean, "variables", "§variabels", `did you mean "variables"?`},
	{clean, "upper", "§uper", `did you mean "upper"?`},
	{clean, "upper", "§max", `did you mean "upper"?`},
	{clean, "upper: 10", "§upper:10", "a colon and a space"},
	{clean, "upper: 10", "upper: 10, §Upper: 9", "duplicate"},
	{clean, "    parent: system", "    §colour: red", "use one of parent, minimize"},
	{clean, "  on: {lower: -60}", "  on:\n  §y:", `duplicate "y", first given on line 5`},
	{clean, "  arm:", "  §system:", "duplicate"},
	{clean, "c2:", "§c1:", "duplicate"},
	{clean, "  on:", "  §load:\n  on:", "already a parameter"},
	{clean, "  on:", "  §wing span:\n  on:", "letters, digits"},
	{clean, "area: width^2", "area: width^2\n      §y: 1", "already a variable"},
	{clean, "y: {lower: -60}", "y: §5", "must be a mapping"},
	{clean, "0.01", "§11", "crossed"},
	{clean, "0.01", "§.nan", "NaN"},
	{clean, "0.05", "§NaN", "NaN"},
	{clean, "1000", "§.nan", "NaN"},
	{clean, "1000", "§inf", "infinite"},
	{clean, "0.05", "§-inf", "infinite"},
	{clean, "y: {lower: -60}", "y: {lower: §inf}", "leave it out"},
	{clean, "start: 0.05", "scale: §0", "positive"},
	{clean, "0.01", "§0,01", `"0,01" has a comma`},
	{clean, "1000", "§1,000,000", "comma"},
	{clean, "y: {lower: -60}", "y:\n    lower: §-6,5", "comma"},
	{clean, "µ: 0.001", "µ: [0,5, §1,5]", "decimal comma"},
	{clean, "0.01", "§10 mm", "without a unit"},
	{clean, "0.01", "§1-5", "not a number"},
	{clean, "0.01", "§none", "not a number"},
	{clean, "y: {lower: -60}", "y: {lower: §width}", "is a variable"},
	{clean, "y: {lower: -60}", "y: {lower: §on}", "is a variable"},
	{clean, "1000", "§µ", "declared above"},
	{clean, "0.01", "§[0, 1]", "no size"},
	{clean, "y: {lower: -60}", "y: {size: §0}", "from 1 to 100000"},
	{clean, "y: {lower: -60}", "y: {size: §100001}", "from 1 to 100000"},
	{vectors, "[1, 2, 3]", "§[1, 2]", "2 entries, but size is 3"},
	{vectors, "sum(load) + s", "§load", "sum(...)"},
	{clean, "width^2", "§widht^2", `element "arm", definition "area": unknown name "widht"; did you mean "width"?`},
	{clean, "width^2", "§area^2", "refers to itself"},
	{clean, "width^2", "§b\n      b: 1", "further down"},
	{clean, "µ*on", "µ*§area", `only inside element "arm"`},
	{clean, "7850*area", "§2b", `"2*b"`},
	{clean, "7850*area", "78§,5*area", "comma"},
	{clean, "y >= 7850*area - 1", "y - 1§", "no comparison"},
	{clean, "y - µ*on", "y §<= on", "belongs under constraints"},
	{clean, "y - µ*on", "y -\n      µ*§q", "unknown name"},
	{clean, "y - µ*on", "\"y - \\\n      µ * §q\"", "unknown name"},
	{clean, "y - µ*on", ">- # q\n      y -\n      §q", "unknown name"},
	{clean, "y - µ*on", "y\n    §maximize: on", "one objective"},
	{clean, "y - µ*on", "§!y + on", "cannot start with !"},
	{clean, "y - µ*on", "§- y", "minus without a space"},
	{clean, "y - µ*on", "§\"y", "close this quote"},
	{clean, "y - µ*on", "y\n    §+ on", "wrapped formula"},
	{clean, " y - µ*on", "§", "empty"},
	{clean, "\n    minimize: y - µ*on", " {minimize: §max(y, on, 1)}", "put the formula in quotes"},
	{clean, "y - µ*on", "y\n    constraints: [§max(y, on) <= 1]", "put the formula in quotes"},
	{clean, "    parent", "§\tparent", "a tab is used as indentation"},
	{clean, "      c2", "    §\tc2", "a tab is used as indentation"},
	{clean, "parent: system", "parent§:system", "space after the colon"},
	{clean, "      c2: y", "      §c2 = y", "with a colon"},
	{clean, "y: {lower: -60}", "y: §{lower: -60", "close this bracket"},
	{clean, "y: {lower: -60}", "y: &a [§*a]", "inside what it names"},
	{clean, "parent: system", "parent: §sytsem", `unknown parent "sytsem"; did you mean "system"?`},
	{clean, "parent: system", "parent: §arm", `cycle, "arm" -> "arm"`},
	{clean, "    minimize", "    parent: §arm\n    minimize", `cycle, "system" -> "arm" -> "system"`},
	{clean, "parent: system", "parent: §[system]", "one parent"},
	{models, "dakota", "§dakoda", `did you mean "dakota"?`},
	{models, "[t, rho]", "[t, §roh]", `did you mean "rho"?`},
	{models, "[t, rho]", "[t, §t]", "duplicate"},
	{models, "[t, rho]", "[t, §'t[0]']", "keep one"},
	{models, `"t[1]"`, `§"t[2]"`, "out of range"},
	{models, `"t[1]"`, `t§[1]`, "put quotes"},
	{models, "outputs: [mass]", "outputs: [§rho]", "already a parameter"},
	{models, "outputs: [mass]", "outputs: [{name: mass, size: §2}]", "another size"},
	{models, "outputs: [mass]", "outputs: [mass]\n      files: §[a]", "only for a model with a command"},
	{models, "gradients: true", "gradients: §maybe", "true or false"},
	{models, "1h30m", "§soon", "like 30s"},
	{models, "1h30m", "§-5", "like 30s"},
	{models, "concurrency: 4", "concurrency: §0", "from 1 to 1024"},
	{models, "python3 \"my wing.py\"", "§python3 \"my", "never closed"},
	{models, `"http://localhost:4242"`, "§localhost", "not an HTTP address"},
	{models, "      umbridge", "      command: a\n      §umbridge", "keep one"},
	{models, "h: 1.0", "h: §.nan", "finite"},
	{models, "[t, mass]", "[t, §rho]", "only variables"},
	{models, `"battery.example.com:7070"`, "§battery", "HOST:PORT"},
}

func TestMistakesHaveTheirPlaceAndMend(t *testing.T) {
	for _, m := range mistakes {
		before, after, _ := strings.Cut(strings.Replace(m.file, m.from, m.to, 1), "§")
		line := before[strings.LastIndex(before, "\n")+1:]
		place := fmt.Sprintf("p.yaml:%d:%d: ", 1+strings.Count(before, "\n"), 1+utf8.RuneCountInString(line))
		_, err := Parse("p.yaml", []byte(before+after), Options{})
		if !errors.Is(err, fault.ErrBadInput) {
			t.Errorf("%q: got %v, want bad input", m.to, err)
			continue
		}
		if text := err.Error(); !strings.HasPrefix(text, place) || !strings.Contains(text, m.want) || strings.Count(text, "p.yaml:") != 1 {
			t.Errorf("%q: want one message at %swith %q, got\n%s", m.to, place, m.want, text)
		}
	}
}

func TestSeveralMistakesTogether(t *testing.T) {
	source := strings.NewReplacer("load/area", "laod/(widht^2)", "upper", "uper", "parent: system", "parent: sistem").Replace(clean)
	_, err := Parse("wing.yaml", []byte(source), Options{})
	equal(t, "message", fmt.Sprint("\n", err), `
wing.yaml:4:24: variable "width": unknown key "uper"; did you mean "upper"?
  width: {lower: 0.01, uper: 10, start: 0.05}
                       ^
wing.yaml:11:13: element "arm": unknown parent "sistem"; did you mean "system"?
    parent: sistem
            ^
wing.yaml:15:11: element "arm", constraint "c1": unknown name "laod"; did you mean "load"?
      c1: laod/(widht^2) <= 250e6
          ^
wing.yaml:15:17: element "arm", constraint "c1": unknown name "widht"; did you mean "width"?
      c1: laod/(widht^2) <= 250e6
                ^`)
}

const inlineGrid = `variables: {x: {size: 2}, y: }
tables: {f: {inputs: [a, b], output: c, rows: [[0, 0, 1], [0, 1, 2], [1, 0, 3], {a: 1, b: 1, c: 5}]}}
elements: {a: {minimize: "sum(f(x, f(y, 0.5)))"}}`

func FuzzParse(f *testing.F) {
	for _, seed := range []string{clean, vectors, models, wing["p.yaml"], inlineGrid} {
		f.Add([]byte(seed))
	}
	for _, m := range mistakes {
		f.Add([]byte(strings.Replace(m.file, m.from, strings.ReplaceAll(m.to, "§", ""), 1)))
	}
	f.Fuzz(func(t *testing.T, source []byte) {
		p, err := Parse("p.yaml", source, Options{})
		if err != nil {
			if !errors.Is(err, fault.ErrBadInput) || !strings.HasPrefix(err.Error(), "p.yaml:") {
				t.Fatalf("bad error: %v", err)
			}
			return
		}
		wantSound(t, p)
	})
}

// FuzzParts also changes a part and a table, which are read from memory.
func FuzzParts(f *testing.F) {
	table := polar["data/polar.csv"]
	f.Add(stages["p.yaml"], stages["lib/stage.yaml"], table)
	f.Add(vehicle["p.yaml"], vehicle["pack.yaml"], table)
	for _, part := range []string{polar["p.yaml"], wing["p.yaml"], models, vectors} {
		f.Add("variables: {x: {unit: ft}, v: {size: 2}}\nelements: {a: {use: pack.yaml, with: {}}, b: {shares: {x: y}}}", part, table)
	}
	f.Fuzz(func(t *testing.T, main, part, table string) {
		included := map[string][]byte{"pack.yaml": []byte(part), "lib/stage.yaml": []byte(part), "data/polar.csv": []byte(table)}
		if p, err := Parse("p.yaml", []byte(main), Options{Included: included}); err == nil {
			wantSound(t, p)
		} else if !errors.Is(err, fault.ErrBadInput) {
			t.Fatalf("bad error: %v", err)
		}
	})
}

func wantSound(t *testing.T, p *spec.Problem) {
	t.Helper()
	for _, v := range p.Variables {
		if !(v.Lower <= v.Start && v.Start <= v.Upper) || v.Start*0 != 0 {
			t.Fatalf("bad variable %+v", v)
		}
	}
	for i, e := range p.Elements {
		if e.Private {
			continue
		}
		outputs := e.Formulas.Inputs() - len(e.Variables)
		if len(atStart(p, i, make([]float64, outputs)...)) != 1+len(e.Constraints) || (outputs > 0) != (e.Model != nil) {
			t.Fatalf("bad element %+v", e)
		}
	}
}
