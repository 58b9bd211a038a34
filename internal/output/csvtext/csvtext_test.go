package csvtext

import (
	"bytes"
	"encoding/csv"
	"strings"
	"testing"
)

func TestEscape(t *testing.T) {
	for text, want := range map[string]string{
		"":        "",
		"wing":    "wing",
		"σ_max":   "σ_max",
		"=1+1":    "'=1+1",
		" =1+1":   "' =1+1",
		"-2":      "'-2",
		"@SUM(1)": "'@SUM(1)",
		"007":     "'007",
		"'quoted": "''quoted",
		"\t=1":    `"\t=1"`,
	} {
		if got := Escape(text); got != want {
			t.Errorf("Escape(%q) = %q, want %q", text, got, want)
		}
	}
}

func FuzzCellsReadBackExactly(f *testing.F) {
	for _, text := range []string{"", "=1+1", "'", `"a"`, "a\r\nb", "R&D, <b>wing</b>", "\xff\n", "\xff"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var file bytes.Buffer
		if err := csv.NewWriter(&file).WriteAll([][]string{{"1", Escape(text)}}); err != nil {
			t.Fatal(err)
		}
		record, err := csv.NewReader(&file).Read()
		if err != nil {
			t.Fatal(err)
		}
		if got := Unescape(record[1]); got != text {
			t.Errorf("%q read back as %q", text, got)
		}
		if strings.IndexAny(record[1], "=+-@ \t\r") == 0 {
			t.Errorf("the cell %q can start a formula", record[1])
		}
	})
}
