package typed

import (
	"errors"
	"maps"
	"math"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cascade/cascade/internal/fault"
)

func TestNumber(t *testing.T) {
	for text, want := range map[string]float64{
		"1e-3": 0.001, "1E3": 1000, "1_000": 1000, "010": 10, "6.0D1": 60, "1d-2": 0.01, "+.5": 0.5, "5.": 5,
		" 2\u00a0": 2, "−1.5": -1.5, "–2": -2, "1e−3": 0.001, `"7"`: 7, "“7”": 7, "１２": 12, "1e-999": 0,
		"1.5×10^3": 1500, "2 x 10^-2": 0.02, "1.5×10³": 1500, "3·10⁻²": 0.03,
		"inf": math.Inf(1), "-.Inf": math.Inf(-1), "+Infinity": math.Inf(1), "−∞": math.Inf(-1),
	} {
		if got, err := Number(text); err != nil || got != want {
			t.Errorf("Number(%q) = %v, %v; want %v", text, got, err, want)
		}
	}
	for text, want := range map[string]string{
		"": "missing", "nan": "NaN", ".NaN": "NaN", "1,5": "comma", "1,500.25": "comma", "1.500,25": "comma",
		"1 000": "thousands", "1'000": "thousands", "5 mm": "unit", "5%": "unit", "1e999": "too large",
		"0x10": "like 0.25", "1__0": "like", "_1": "like", "1.2.3": "like", "--1": "like", "1.0-100": "like", "10²": "like",
	} {
		if got, err := Number(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Number(%q) = %v, %v; want an error with %q", text, got, err, want)
		}
	}
}

func TestDecode(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":           "a: é\n",
		"mark":            "\ufeffa: é\n",
		"CRLF":            "a: é\r\n",
		"CR":              "a: é\r",
		"odd spaces":      "a:\u00a0\u200bé\n",
		"Ctrl-Z":          "a: é\n\x1a",
		"Windows-1252":    "a: \xe9\n",
		"UTF-16LE":        "\xff\xfea\x00:\x00 \x00\xe9\x00\n\x00",
		"UTF-16BE":        "\xfe\xff\x00a\x00:\x00 \x00\xe9\x00\n",
		"unmarked UTF-16": "a\x00:\x00 \x00\xe9\x00\n\x00",
		"UTF-32":          "\xff\xfe\x00\x00a\x00\x00\x00:\x00\x00\x00 \x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00",
	} {
		if got, err := Decode([]byte(data)); err != nil || got != "a: é\n" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if got, _ := Decode([]byte("σ ≤ 5 \xb5m")); got != "σ ≤ 5 µm" {
		t.Errorf("UTF-8 with a stray byte: got %q", got)
	}
	if _, err := Decode([]byte("PK\x03\x04\x00\x00\x08")); err == nil {
		t.Error("a zip archive passed for text")
	}
}

func TestAssignments(t *testing.T) {
	got, err := Assignments([]string{"a=1", " t[3] = 6.0D1 ", "a=1.0", "σ=−2"})
	if want := map[string]float64{"a": 1, "t[3]": 60, "σ": -2}; err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
	for _, flags := range [][]string{{"a"}, {"=1"}, {"a="}, {"a=1,5"}, {"a=1,b=2"}, {"a=nan"}, {"a=inf"}, {"a=1", "a=2"}} {
		if _, err := Assignments(flags); !errors.Is(err, fault.ErrBadInput) {
			t.Errorf("%q: got %v, want bad input", flags, err)
		}
	}
}

func TestSuggest(t *testing.T) {
	names := []string{"x", "width", "height", "σ_max", "x12"}
	for word, want := range map[string]string{
		"widht": "width", "WIDTH": "width", "heighst": "height", "s_max": "σ_max", "X": "x", "x13": "x12", "y": "", "mass": "", "": "",
	} {
		if got := Suggest(word, names); got != want {
			t.Errorf("Suggest(%q) = %q, want %q", word, got, want)
		}
	}
}

func FuzzText(f *testing.F) {
	for _, seed := range []string{"1_0.5D-3", "\xff\xfe1\x00", "2×10⁻²", "“−inf”"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := Decode(data); err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00")) {
			t.Errorf("Decode gave %q", text)
		}
		v, err := Number(string(data))
		if err != nil {
			return
		}
		if again, err := Number(strconv.FormatFloat(v, 'g', -1, 64)); err != nil || again != v {
			t.Errorf("%v came back as %v, %v", v, again, err)
		}
	})
}

func FuzzQuantities(f *testing.F) {
	for _, seed := range []string{"span=40 ft", "t[3] = −1.5×10^3°F", "“k=2e3 1/s”", "x=1e"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, flag string) {
		units := map[string]string{}
		values, err := Quantities([]string{flag}, units)
		_, bareErr := Assignments([]string{flag})
		if (bareErr == nil) != (err == nil && len(units) == 0) {
			t.Errorf("with the units %q it gives %v, and without %v", units, err, bareErr)
		}
		for name, v := range values {
			if name == "" || math.IsNaN(v-v) {
				t.Errorf("%q is %v", name, v)
			}
		}
	})
}
