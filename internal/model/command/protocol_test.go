package command

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
)

// Every good file below says mass = 1500 and s = [0.5, -2], with the slopes 1 to 9.
var layout = model.NewLayout(&spec.Model{
	Inputs: []spec.Input{
		{Name: "x", Variables: []int{0}}, {Name: "load", Values: []float64{1200}}, {Name: "t", Vector: true, Variables: []int{1, 2}},
	},
	Outputs: []spec.Output{{Name: "mass", Size: 1}, {Name: "s", Vector: true, Size: 2}},
})

const jsonOutputs = `"outputs": {"mass": 1500, "s": [0.5, -2]}`

var goodJSON = []string{
	`{` + jsonOutputs + `}`,
	`{"Outputs": {"mass": "1.5e3", "s": [" .5 ", -2.], "note": "a \"word\", [or] two"}, "error": null}`,
	`{` + jsonOutputs + `, "error": 0}`,
	`{` + jsonOutputs + `, "error": []}`,
	`{` + jsonOutputs + `, "error": 2.5e-9}`,
	`{"outputs": {"mass": [1.5D+03], "s[1]": -0.2d1, "s[0]": +0.5000+000, "unused": NaN}}`,
	"{\n\"outputs\":\n{\"mass\":\u00a01500,\n\"s\": [0.5, −2]}}\n\n",
}

var goodJSONGradients = []string{
	`{"mass": {"x": 1, "t": [2, 3]}, "s": {"x": [4, 7], "t": [[5, 6], [8, 9]]}}`,
	`{"mass": {"x": 1, "t": [2, 3], "load": 99}, "s": [{"x": 4, "t": [5, 6]}, {"x": 7, "t": [8, 9]}]}`,
	`{"mass": {"x": 1, "t[0]": 2, "t[1]": 3}, "s[0]": {"x": 4, "t": [5, 6]}, "s[1]": {"x": 7, "t[0]": 8, "t[1]": 9}}`,
}

var goodDakota = []string{
	"1500 0.5 -2",
	"   1.5D+03 mass\n 5.0E-01 s[0]\n-2 s[1]\n",
	"1500 obj_fn_1 0.5 -2 nln_ineq_con_2",
	"-2 s[1]\n1500 mass\n0.5 s[0]",
	"1500\n0.5\n-2 f[1 2 3][4 5 6]\n[[ 1 ]]",
	"0.5 S[0]\n-2 s[1]:\n1500 MASS",
	`-2 "s[1]" 1500 mass[kg] 0.5 's[0]'`,
	"1500 weight[kg] 0.5 1st_mode -2 -lift",
	"1500 f[0] 0.5 f[1] -2 Cd(total)",
	`{"functions": {"s[1]": -2, "mass": 1500, "s[0]": "0.5"}, "fail": false}`,
}

var goodDakotaGradients = []string{
	"1500 0.5 -2 [ 1 2 3 ] [ 4 5 6 ] [ 7 8 9 ]",
	"1500 mass 0.5 s[0] -2 s[1][1 2 3][4 5 6][7\n8\n9][[1 0 0 0 1 0 0 0 1]]",
	"1500 0.5 -2 [1 99 2 3] [4 99 5 6] [7 99 8 9]",
	"-2 s[1] 0.5 s[0] 1500 mass [7 8 9] [4 5 6] [1 2 3]",
	`{"functions": {"mass": 1500, "s[0]": 0.5, "s[1]": -2}, "gradients": {"mass": [1, 2, 3], "s[0]": [4, 99, 5, 6], "s[1]": [7, 8, 9]}}`,
}

// encodings returns text as various programs would save it.
func encodings(text string) [][]byte {
	windows := strings.ReplaceAll(text, "\n", "\r\n")
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(text)
	return [][]byte{[]byte(text), []byte("\ufeff" + windows), []byte(little), []byte(big), []byte(text + "\x00\x00")}
}

func TestOutputsAsProgramsWriteThem(t *testing.T) {
	check := func(p protocol, text string, jacobian []float64) {
		for _, data := range encodings(text) {
			got, err := p.read(data)
			if err != nil || !slices.Equal(got.Outputs, []float64{1500, 0.5, -2}) || !slices.Equal(got.Jacobian, jacobian) {
				t.Errorf("%q gives %v, %v", data, got, err)
			}
		}
	}
	slopes := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}
	for _, text := range goodJSON {
		check(jsonProtocol{layout, false}, text, nil)
	}
	for _, text := range goodJSONGradients {
		check(jsonProtocol{layout, true}, `{`+jsonOutputs+`, "gradients": `+text+`}`, slopes)
	}
	for _, text := range goodDakota {
		check(dakota{layout: layout}, text, nil)
	}
	for _, text := range goodDakotaGradients {
		check(dakota{layout: layout, gradients: true}, text, slopes)
	}
}

func TestGarbledOutputsAreExplained(t *testing.T) {
	plain, withGradients := jsonProtocol{layout, false}, jsonProtocol{layout, true}
	for _, c := range []struct {
		protocol    protocol
		text, cause string
	}{
		{plain, `{"mass": 1}`, `"outputs" is missing among {"mass"}`},
		{plain, `{"outputs": {"Mass": 1, "s": [1, 2]}}`, `"mass" is missing among {"Mass", "s"}`},
		{plain, `{"outputs": {"mass": 1, "s": [1, 2, 3]}}`, "3 entries, not 2"},
		{plain, `{"outputs": {"mass": null, "s": [1, 2]}}`, `"null" is not a number`},
		{plain, `{"outputs": {"mass": "1,5", "s": [1, 2]}}`, `"1,5" is not a number`},
		{plain, `{"outputs": {"mass": 1,5, "s": [1, 2]}}`, "invalid character"},
		{plain, `{"outputs": {"mass": 1, "mass": 2}}`, "occurs twice"},
		{plain, `{"outputs": {"mass": 1, "s": [1, -nan(ind)]}}`, `"s[1]" is NaN`},
		{plain, `{"outputs": {"mass": 1e999, "s": [1, 2]}}`, `"mass" is +Inf`},
		{plain, `{` + jsonOutputs + `}{` + jsonOutputs + `}`, "not one JSON value"},
		{plain, `{` + jsonOutputs + `, "error": "did not converge"}`, "did not converge"},
		{plain, `{` + jsonOutputs + `, "error": {"message": "diverged"}}`, `{"message":"diverged"}`},
		{plain, `{` + jsonOutputs + `, "error": ["diverged"]}`, "diverged"},
		{plain, `{` + jsonOutputs + `, "error": 1}`, "reports an error"},
		{plain, `{` + jsonOutputs + `, "Error": true}`, "reports an error"},
		{dakota{layout: layout}, `{"fail": true}`, "reports a failure"},
		{dakota{layout: layout}, `{"functions": {"mass": 1}}`, `"s[0]" is missing`},
		{dakota{layout: layout}, "1 f 2 MASS: 3 g", `value 2 is labelled "MASS:"`},
		{dakota{layout: layout}, "1 mass 2 mass 3 g", `value 2 is labelled "mass"`},
		{plain, strings.Repeat("[", 1000), "nested"},
		{withGradients, `{` + jsonOutputs + `}`, "gradients: false"},
		{withGradients, `{` + jsonOutputs + `, "gradients": {"mass": {"t": [2, 3]}}}`, `gradients of "mass": "x" is missing`},
		{dakota{layout: layout}, "\n FAILED to mesh", "reports a failure"},
		{dakota{layout: layout}, "1 2", "2 values for the model's 3 outputs"},
		{dakota{layout: layout}, "1 2 3 4", "more values"},
		{dakota{layout: layout}, "1 ******* 2 3", `"*******" is not a number`},
		{dakota{layout: layout}, "1,5 2 3", `"1,5" is not a number`},
		{dakota{layout: layout}, "1 nan 3", `"s[0]" is NaN`},
		{dakota{layout: layout}, "1 1.#INF 3", `"s[0]" is NaN`},
		{dakota{layout: layout}, "1 f 2 mass 3 g", `value 2 is labelled "mass"`},
		{dakota{layout: layout, gradients: true}, "1 2 3", `gradient of "mass": it is missing`},
		{dakota{layout: layout, gradients: true}, "1 2 3 [1 2]", "2 entries, not 3"},
		{dakota{layout: layout, gradients: true}, "1 2 3 [1 2 3] [1 2 3] [1 2 3", "no closing ]"},
		{dakota{layout: layout, gradients: true}, "1 2 3 [1 2 3] [1 inf 3] [1 2 3]", `"s[0]" by "t[0]" is +Inf`},
	} {
		sample, err := c.protocol.read([]byte(c.text))
		if err == nil {
			err = layout.Check(sample)
		}
		if !strings.Contains(fmt.Sprint(err), c.cause) {
			t.Errorf("%.80s: got %v, want %s", c.text, err, c.cause)
		}
	}
}

func TestInputFiles(t *testing.T) {
	x := []float64{-1.2, 1, 1e-7}
	got, _ := jsonProtocol{layout, true}.write(x, 7)
	if want := `{"inputs":{"load":1200.0,"t":[1.0,1e-07],"x":-1.2},"gradients":true}` + "\n"; string(got) != want {
		t.Errorf("got %s", got)
	}
	got, _ = dakota{layout: layout, gradients: true}.write(x, 7)
	var trimmed strings.Builder
	for line := range strings.Lines(string(got)) {
		trimmed.WriteString(strings.TrimLeft(line, " "))
	}
	if want := `4 variables
-1.2000000000000000e+00 x
1.2000000000000000e+03 load
1.0000000000000000e+00 t[0]
9.9999999999999995e-08 t[1]
3 functions
3 ASV_1:mass
3 ASV_2:s[0]
3 ASV_3:s[1]
3 derivative_variables
1 DVV_1:x
3 DVV_2:t[0]
4 DVV_3:t[1]
0 analysis_components
7 eval_id
0 metadata
`; trimmed.String() != want {
		t.Errorf("got\n%s", got)
	}
}

func TestDakotasOtherParameterFiles(t *testing.T) {
	counted := model.NewLayout(&spec.Model{
		Inputs:  []spec.Input{{Name: "n", Values: []float64{12}, Whole: true}, {Name: "x", Variables: []int{0}}},
		Outputs: []spec.Output{{Name: "f", Size: 1}},
	})
	for dialect, want := range map[string]string{
		"": "2 variables 12 n 3.0000000000000000e+00 x 1 functions 1 ASV_1:f 1 derivative_variables 2 DVV_1:x 0 analysis_components 7 eval_id 0 metadata",
		"-aprepro": "{ DAKOTA_VARS = 2 } { n = 12 } { x = 3.0000000000000000e+00 } { DAKOTA_FNS = 1 } { ASV_1:f = 1 } { DAKOTA_DER_VARS = 1 } " +
			"{ DVV_1:x = 2 } { DAKOTA_AN_COMPS = 0 } { DAKOTA_EVAL_ID = 7 } { DAKOTA_METADATA = 0 }",
		"-json": `{ "analysis_components": [], "derivative_variables": [ 2 ], "eval_id": "7", "metadata": [], "responses": [ { "active_set": 1, "label": "f" } ], ` +
			`"variables": [ { "label": "n", "value": 12 }, { "label": "x", "value": 3.0000000000000000e+00 } ] }`,
	} {
		file, err := dakota{layout: counted, dialect: dialect}.write([]float64{3}, 7)
		if got := strings.Join(strings.Fields(string(file)), " "); got != want {
			t.Errorf("dakota%s: got %s, %v", dialect, got, err)
		}
	}
}

func fuzz(f *testing.F, p protocol, seeds []string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		sample, err := p.read(data)
		if err == nil && (len(sample.Outputs) != 3 || len(sample.Jacobian) != 9) {
			t.Errorf("accepted as %v", sample)
		}
		if err != nil && len(err.Error()) > 10_000 {
			t.Errorf("a message of %d bytes", len(err.Error()))
		}
	})
}

func FuzzJSON(f *testing.F) {
	seeds := slices.Clone(goodJSON)
	for _, text := range goodJSONGradients {
		seeds = append(seeds, `{`+jsonOutputs+`, "gradients": `+text+`}`)
	}
	fuzz(f, jsonProtocol{layout, true}, seeds)
}

func FuzzDakota(f *testing.F) {
	fuzz(f, dakota{layout: layout, gradients: true}, slices.Concat(goodDakota, goodDakotaGradients))
}
