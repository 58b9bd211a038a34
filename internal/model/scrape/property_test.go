package scrape

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// style writes a number as some program does. It also returns what the text says, as Go reads it.
type style struct {
	name   string
	write  func(v float64) (text, meant string)
	width  int  // of its fixed field; 0 if it has none
	narrow bool // it is for numbers from 0.001 to a million
	doubt  bool // its text may be read in two ways, so a refusal is right too
}

func printf(format string) func(float64) (string, string) {
	return func(v float64) (string, string) { return fmt.Sprintf(format, v), fmt.Sprintf(format, v) }
}

// exponential writes the mantissa and the exponent apart. Fortran's E format shifts the point by one.
func exponential(decimals int, shifted bool, join func(mantissa string, exponent int) string) func(float64) (string, string) {
	return func(v float64) (string, string) {
		meant := fmt.Sprintf("%.*e", decimals, v)
		mantissa, power, _ := strings.Cut(meant, "e")
		exponent, _ := strconv.Atoi(power)
		if shifted {
			digits := strings.TrimPrefix(mantissa, "-")
			mantissa, exponent = strings.TrimSuffix(mantissa, digits)+"0."+strings.Replace(digits, ".", "", 1), exponent+1
		}
		return join(mantissa, exponent), meant
	}
}

func fortran(letter string) func(string, int) string {
	return func(mantissa string, exponent int) string {
		if exponent <= -100 || exponent >= 100 {
			return fmt.Sprintf("%s%+04d", mantissa, exponent)
		}
		return fmt.Sprintf("%s%s%+03d", mantissa, letter, exponent)
	}
}

func joined(format string) func(string, int) string {
	return func(mantissa string, exponent int) string { return fmt.Sprintf(format, mantissa, exponent) }
}

// spreadsheet writes two decimals with a locale's marks.
func spreadsheet(group, point, minus string) func(float64) (string, string) {
	return func(v float64) (string, string) {
		whole, decimals, _ := strings.Cut(fmt.Sprintf("%.2f", math.Abs(v)), ".")
		for i := len(whole) - 3; i > 0; i -= 3 {
			whole = whole[:i] + group + whole[i:]
		}
		if v < 0 {
			whole = minus + whole
		}
		return whole + point + decimals, fmt.Sprintf("%.2f", v)
	}
}

var styles = []style{
	{name: "Fortran ES12.5", write: exponential(5, false, fortran("E")), width: 12},
	{name: "Fortran ES11.5", write: exponential(5, false, fortran("E")), width: 11},
	{name: "Fortran E12.5", write: exponential(4, true, fortran("E")), width: 12},
	{name: "Fortran D15.8", write: exponential(7, true, fortran("D")), width: 15},
	{name: "Fortran ES13.5E3", write: exponential(5, false, joined("%sE%+04d")), width: 13},
	{name: "Fortran F9.3", write: printf("%.3f"), width: 9, narrow: true},
	{name: "Fortran F7.1", write: printf("%.1f"), width: 7, narrow: true},
	{name: "Nastran", write: exponential(3, false, joined("%s%+d")), width: 8, narrow: true},
	{name: "C %g", write: printf("%.6g")},
	{name: "C %.17g", write: printf("%.17g")},
	{name: "C %+e", write: printf("%+e"), width: 14},
	{name: "C %f", write: printf("%f"), width: 15, narrow: true},
	{name: "C %a", write: printf("%x")},
	{name: "scientific", write: printf("%.2E")},
	{name: "typeset", write: spreadsheet("\u2009", ".", "−"), narrow: true},
	{name: "English", write: spreadsheet(",", ".", "-"), narrow: true, doubt: true},
	{name: "German", write: spreadsheet(".", ",", "-"), narrow: true, doubt: true},
	{name: "French", write: spreadsheet("\u202f", ",", "-"), narrow: true, doubt: true},
	{name: "Swiss", write: spreadsheet("'", ".", "-"), narrow: true, doubt: true},
}

func (s style) draw(random *rand.Rand) (text string, value float64) {
	power := random.Float64()*9 - 3
	if !s.narrow && random.IntN(4) == 0 {
		power = random.Float64()*300 - 150
	}
	text, meant := s.write(math.Pow(10, power) * float64(1-2*random.IntN(2)))
	value, err := strconv.ParseFloat(meant, 64)
	if err != nil {
		panic(err)
	}
	return text, value
}

// trial is a text, and a rule that points at one of its numbers.
type trial struct {
	text  string
	rule  Rule
	doubt bool // the layout may hide where the number begins or ends
}

// trials lays out a row of numbers in several ways, each with rules for number k.
func (s style) trials(row []string, k int) []trial {
	var labelled, quoted []string
	for i, text := range row {
		if labelled = append(labelled, fmt.Sprintf("%c = %s", 'p'+i, text)); strings.Contains(text, ",") {
			text = `"` + text + `"`
		}
		quoted = append(quoted, text)
	}
	name, labels := string(rune('p'+k)), strings.Join(labelled, "  ")
	all := []trial{
		{labels, Rule{After: name + " ="}, false},
		{labels, Rule{Match: name + ` = (\S+)`}, false},
		{labels, Rule{Match: name + ` = (-?[0-9.]+)`}, s.name != "C %f"},
		{strings.Join(row, " "), Rule{Field: k + 1}, false},
		{strings.Join(row, "\t"), Rule{Field: k - len(row)}, false},
		{strings.Join(quoted, ","), Rule{Field: k + 1}, false},
		{"p,q,r,s\n" + strings.Join(quoted, ","), Rule{Column: name}, false},
		{"p;q;r;s\n" + strings.Join(row, ";"), Rule{Column: name}, false},
	}
	if s.name == "C %a" { // no pattern of decimal digits is meant for it
		all = append(all[:2], all[3:]...)
	}
	if s.width == 0 {
		return all
	}
	line, touching := "", false
	for _, text := range row {
		if len(text) > s.width {
			text = strings.Repeat("*", s.width)
		}
		line, touching = line+fmt.Sprintf("%*s", s.width, text), touching || len(text) == s.width
	}
	return append(all,
		trial{line, Rule{Columns: Span{k*s.width + 1, (k + 1) * s.width}}, len(row[k]) > s.width},
		trial{line, Rule{Field: k + 1}, touching},
		trial{line, Rule{Field: k - len(row)}, touching},
		trial{"p q r s\n" + line, Rule{Column: name}, touching},
		trial{" -1    2" + line, Rule{Field: k + 3}, touching || s.narrow},
	)
}

func TestNoWrittenNumberIsMisread(t *testing.T) {
	const rows, numbers = 100, 4
	random := rand.New(rand.NewPCG(1, 2))
	for _, s := range styles {
		for range rows {
			row, values := make([]string, numbers), make([]float64, numbers)
			for i := range row {
				row[i], values[i] = s.draw(random)
			}
			k := random.IntN(numbers)
			for _, c := range s.trials(row, k) {
				// No reader can part a whole number from the digits that follow it. That takes `columns`.
				if strings.HasPrefix(c.text, " -1    2") && c.text[8] >= '0' {
					continue
				}
				got, err := find(c.text, c.rule, "", 1)
				if err == nil && got.Values[0] != values[k] || err != nil && !s.doubt && !c.doubt {
					t.Fatalf("%s, %+v in %q: got %v, %v; want %v", s.name, c.rule, c.text, got.Values, err, values[k])
				}
			}
		}
	}
}
