package deck

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/cascade/cascade/internal/input/spec"
	"github.com/cascade/cascade/internal/model"
	"github.com/cascade/cascade/internal/model/folder"
)

// The marks can use h and t, which are variables, the count n = 4 and the parameter load = 5000.0.
func lookup(name string) (model.Symbol, bool, string) {
	s, ok := map[string]model.Symbol{
		"h": {Size: 1}, "t": {Vector: true, Size: 3}, "n": {Size: 1, Values: []float64{4}}, "load": {Size: 1, Values: []float64{5000}},
	}[name]
	return s, ok, "unknown name " + name
}

var layout = model.NewLayout(&spec.Model{Inputs: []spec.Input{
	{Name: "h", Variables: []int{0}}, {Name: "n", Values: []float64{4}, Whole: true},
	{Name: "t", Vector: true, Variables: []int{1, 2, 3}}, {Name: "load", Values: []float64{5000}},
}})

func filesOf(text string, d Delimiters) ([]File, error) {
	t, err := parse([]byte(text), d)
	return []File{{File: folder.File{Name: "job"}, Shown: "arm.inp", template: t}}, err
}

// fill has t = [1, 2, 3].
func fill(text string, d Delimiters, h float64) (string, error) {
	files, err := filesOf(text, d)
	if err != nil {
		return "", err
	}
	names, err := Names(files, lookup)
	if err != nil {
		return "", err
	}
	deck, err := Bind(files, names, layout)
	if err != nil {
		return "", err
	}
	filled, err := deck.Fill(layout.Fill([]float64{h, 1, 2, 3}))
	return string(filled["job"]), err
}

func wide(text string) string {
	encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	return encoded
}

var good = []struct {
	template string
	h        float64
	want     string
}{
	{"{h},{ h }\n{load} {n}", 40, "40.0,40.0\n5000.0 4"},
	{"{2*n + 1} {n/8} {n*h} {t[n-2]} {sum(t[1:])}", 2, "9 0.5 8.0 3.0 5.0"},
	{"{h}", 1e-7, "1.0e-07"},
	{"{h}", -1.2345678901234567e-100, "-1.234567890123e-100"},
	{"-{h}", 1.2345678901234567e-5, "-1.23456789012346e-5"},
	{"{-h} {-h:.1f}", 0, "0.0 0.0"},
	{"|{h:8.3f}|{h:<8.2f}|{h:+.2e}|{h:%07.1f}|{h:g}|{load:6d}|{h:.3E}|", 12.3456789, "|  12.346|12.35   |+1.23e+01|00012.3|12.3457|  5000|1.235E+01|"},
	{"|{h:8}|{h*1e9:8}|{h*1e5:8}|{load:8}|{n:3}|", 12.3456789, "|12.34568|1.235e10|1234568.|  5000.0|  4|"},
	{"\xef\xbb\xbfa\r\n\xb5m \xff\x00 {h}\r\n\x1a", 1, "\xef\xbb\xbfa\r\n\xb5m \xff\x00 1.0\r\n\x1a"},
	{"{h\xb2} {h\u00a0× 2}", 3, "9.0 6.0"},
	{wide("µm {h}\r\n"), 1.5, wide("µm 1.5\r\n")},
	{"inlet\n{\n  u {h};\n}\n{\"a\": {h}}", 1, "inlet\n{\n  u 1.0;\n}\n{\"a\": 1.0}"},
}

func TestMarksAreFilledAndAllElseIsCopied(t *testing.T) {
	for _, c := range good {
		if got, err := fill(c.template, Braces, c.h); got != c.want || err != nil {
			t.Errorf("%q gives %q, %v; want %q", c.template, got, err, c.want)
		}
	}
	for template, d := range map[string]Delimiters{"{r} <<h>> <<n:2d>>": {"<<", ">>"}, "{r} @h@ @n:2d@": {"@", "@"}} {
		if got, err := fill(template, d, 1); got != "{r} 1.0  4" {
			t.Errorf("%q gives %q, %v", template, got, err)
		}
	}
}

func TestMistakesNameTheirPlace(t *testing.T) {
	for template, want := range map[string]string{
		"a\r\nb {hh}":   `arm.inp:2: "{hh}": unknown name hh; if the deck has such signs of its own`,
		"\n\n{h\n}":     `3: "{h" has no } on its line`,
		"{h:F8.3}":      `"F8.3" is not a format`,
		"{t}":           "a vector of 3 entries",
		"{t[3]}":        "out of range",
		"x = {1}":       "uses no variable or parameter",
		"{}":            "the formula is empty",
		"\n{h:6.3f}":    `arm.inp:2: "{h:6.3f}": 123.500 does not fit into 6 columns`,
		"{h*1e100:4}":   "does not fit into 4 columns",
		"{h:d}":         "123.5 is not a whole number",
		"{sqrt(-h)}":    "its value is NaN",
		wide("{h}")[:7]: "damaged UTF-16",
	} {
		if _, err := fill(template, Braces, 123.5); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gives %v, want %s", template, err, want)
		}
	}
}

func TestTheInputsAreWhatTheMarksUse(t *testing.T) {
	for template, want := range map[string]string{"{t[2]} {load*t[0]}": "t[0] t[2] load", "{h} {max(t)} {h}": "h t"} {
		files, _ := filesOf(template, Braces)
		names, err := Names(files, lookup)
		var inputs []string
		for _, n := range names {
			inputs = append(inputs, n.Inputs()...)
		}
		if got := strings.Join(inputs, " "); got != want {
			t.Errorf("%q uses %q, %v; want %q", template, got, err, want)
		}
	}
}

func TestANumberKeepsThirteenDigitsInTwentyCharacters(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		v := random.NormFloat64() * math.Pow(10, float64(random.IntN(80)-40))
		text := fit(v, defaultRoom)
		if back, err := strconv.ParseFloat(text, 64); err != nil || len(text) > 20 || !strings.Contains(text, ".") || math.Abs(back/v-1) > 1e-13 {
			t.Fatalf("%v is written %s", v, text)
		}
	}
}

func FuzzTemplate(f *testing.F) {
	for _, c := range good {
		f.Add(c.template, c.h)
	}
	f.Fuzz(func(t *testing.T, text string, h float64) {
		_, err := fill(text, Braces, h)
		if err != nil && len(err.Error()) > 2000 {
			t.Errorf("a message of %d bytes", len(err.Error()))
		}
		parsed, err := parse([]byte(text), Braces)
		if err != nil || strings.ContainsFunc(text, func(r rune) bool { return r > '~' || r == 0 || r == 0x1a }) {
			return
		}
		if back, _ := parsed.fill(func(m mark) (string, error) { return m.written, nil }); string(back) != text {
			t.Errorf("with its marks put back, it is %q", back)
		}
	})
}
