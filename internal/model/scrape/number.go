package scrape

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/cascade/cascade/internal/model"
)

// piece is a number's text, with the rest of its line.
type piece struct{ before, text, after string }

// reach is the most bytes on either side of a number that bear on it. One line may hold a whole vector.
const reach = 60

// cut returns a piece of a text, with what lies within reach on its line.
func cut(text string, start, end int) piece {
	before := text[max(0, start-reach):start]
	after, _, _ := strings.Cut(text[end:min(len(text), end+reach)], "\n")
	return piece{before[strings.LastIndexByte(before, '\n')+1:], text[start:end], after}
}

// reading is a number in the output's unit.
type reading struct {
	value float64
	unit  string // see Found.Unit
}

var (
	// What a program prints in the place of a number. Reading on would take the next one for it.
	meantAsNumber = regexp.MustCompile(`(?i)^(?:[<>≤≥~≈$€£]?[+\-−]?\.?\d|\*{3,}$|#(?:div/0|n/a|num|value|ref|name)|(?:n/a|null|none|undefined|failed)$)`)
	// Fortran drops the letter from an exponent of three digits, and Nastran from any. After
	// several whole digits, as in 12.5-13, a short one may be the end of a range.
	longExponent  = regexp.MustCompile(`^[+-]?\d*\.\d+[+-]\d{3}$`)
	shortExponent = regexp.MustCompile(`^([+-]?(?:\d\.\d*|\.\d+))([+-]\d{1,2})$`)
	// 1,5 or 1.234,5 or 1,234.5 may be one number, or two.
	commaInNumber = regexp.MustCompile(`^[+-]?(?:\d+(?:[._]\d{3})*,\d+(?:[eEdD][+-]?\d+)?|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d+)?)\pL*$`)
	// An exponent may stand apart from its number: 1.5 E+03, or 1.5 x 10^3. One such as E-3 may be a label.
	exponentApart = regexp.MustCompile(`^ ?(?:([eEdD][+-]\d{2,3})|([×·⋅*x] *10(?:(?:\^|\*\*)(?:\([+\-−]?\d+\)|[+\-−]?\d+)|[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)))(?:$|[^\d.])`)
	mayBeExponent = regexp.MustCompile(`^ *(?:[eEdD] ?(?:[+-] ?\d+|0\d)(?:$|[^\d.])|[×·⋅] *10)`)
)

// parse reads a text that is nothing but a number.
func parse(text string) (float64, error) {
	v, err := model.Number(text)
	if err != nil && shortExponent.MatchString(text) {
		return model.Number(shortExponent.ReplaceAllString(text, "${1}e$2"))
	}
	return v, err
}

// bare strips a word of a label that is joined to it, and of punctuation: mass=(5.2);
func bare(text string) string {
	if i := strings.LastIndexByte(text, '='); i >= 0 {
		text = text[i+1:]
	} else if label, rest, ok := strings.Cut(text, ":"); ok && !meantAsNumber.MatchString(label) { // but for a time of day
		text = rest
	}
	text = strings.TrimLeft(text, `([{|"' `)
	if _, err := parse(text); err == nil {
		return text
	}
	return strings.TrimRight(text, `)]}|"';,%. `)
}

// number refuses letters after the digits, as they may be a factor: SPICE's 10k.
func number(text string) (float64, error) {
	text = bare(text)
	v, err := parse(text)
	if err != nil && strings.ContainsAny(text, "0123456789") && meantAsNumber.MatchString(text) {
		err = fmt.Errorf("%w; to read a part of it, use `columns` or `match`", err)
	}
	return v, err
}

// read takes a number with what belongs to it further on: an exponent, and a unit.
func (f *Finder) read(p piece) (reading, error) {
	if m := exponentApart.FindStringSubmatchIndex(p.after); m != nil {
		start, end := max(m[2], m[4]), max(m[3], m[5])
		p.text, p.after = p.text+p.after[start:end], p.after[end:]
	} else if exponent := mayBeExponent.FindString(p.after); exponent != "" {
		return reading{}, fmt.Errorf("%s may be the exponent of %s; use `columns`", model.Quote(strings.TrimSpace(exponent)), p.text)
	}
	v, err := number(p.text)
	if err != nil {
		return reading{}, err
	}
	return f.inUnit(v, p.after)
}

func oneOrTwo(text string) error {
	return fmt.Errorf("%s may be one number or two; have the program write decimal points (LC_ALL=C), or use `match`", model.Quote(text))
}
