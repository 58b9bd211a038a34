package scrape

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cascade/cascade/internal/input/units"
)

// Some programs choose the prefix to suit the number, so a unit after it counts.

var (
	// unitWords are up to three, as in "kN / m", perhaps in brackets.
	unitWords = regexp.MustCompile(`^[)\]]?\s*[(\[]?([\pL°][^\s,;=:)\]]*)(?: ([\pL/*·][^\s,;=:)\]]*))?(?: (\pL[^\s,;=:)\]]*))?`)
	// A word before one of these is a label: `m = 3`.
	signFollows   = regexp.MustCompile(`^\s*[=:]`)
	wordFollows   = regexp.MustCompile(`^ +[^\s|(\[]`)
	numberFollows = regexp.MustCompile(`^\s+[+-]?\.?\d\S*`)
	// ordinaryWords are units too, but not in "1.5 in element 7".
	ordinaryWords = []string{"in", "min", "at", "a", "as", "am"}
)

// inUnit converts v from a unit that the rest of its line begins with.
func (f *Finder) inUnit(v float64, rest string) (reading, error) {
	label, rest := unitAt(rest, f.Unit)
	if label == "" || label == f.Unit || signFollows.MatchString(rest) {
		return reading{value: v}, nil
	}
	next := numberFollows.FindString(rest)
	if second, _ := unitAt(rest[len(next):], label); next != "" && v == float64(int64(v)) && UnitsDiffer(label, second) && f.Unit != "" && wholeNumber.MatchString(strings.TrimSpace(next)) {
		return reading{}, fmt.Errorf("the value seems to be in two parts, in %s and in %s; have the program write one number", label, second)
	}
	if slices.Contains(ordinaryWords, label) && wordFollows.MatchString(rest) {
		return reading{value: v}, nil
	}
	if f.Unit == "" {
		return reading{v, label}, nil
	}
	c, err := units.Between(label, f.Unit)
	inCapitals := label == strings.ToUpper(label) && strings.EqualFold(label, f.Unit)
	switch {
	case err == nil && c.IsNone(), err != nil && inCapitals:
		return reading{value: v}, nil
	case f.match != nil && f.match.nextWord == label && next != "": // the pattern has it as the next label
		return reading{value: v}, nil
	case err != nil, inCapitals:
		return reading{}, fmt.Errorf("the output is in %s, and it is not clear what %s means; have the program write one unit, and give that as `unit`", f.Unit, label)
	case c.Offset() != 0:
		return reading{}, fmt.Errorf("the output is in %s, and the number in %s, where a temperature and a difference convert differently; give `unit: %[2]s`", f.Unit, label)
	case next != "" && utf8.RuneCountInString(label) == 1:
		return reading{}, fmt.Errorf("%s may be the number's unit, or the label of the next; if it is the unit, give `unit: %[1]s`, and else write it into a `match`", label)
	}
	return reading{value: units.Tidy(c.Apply(v))}, nil
}

// unitAt returns the unit of the same kind as like with which a text begins, and the text
// after it. Any known unit will do if like is empty.
func unitAt(text, like string) (label, rest string) {
	m := unitWords.FindStringSubmatchIndex(text)
	for last := len(m) - 1; last > 1; last -= 2 {
		if m[last] < 0 || like == "" && last > 3 { // further words can be told from a unit only by their kind
			continue
		}
		label = strings.TrimRight(text[m[2]:m[last]], ".")
		if _, err := units.Between(label, like); err == nil && (like != "" || units.IsKnown(label)) || differsByPrefix(label, like) {
			return label, text[m[last]:]
		}
	}
	return "", text
}

// differsByPrefix finds what is not a known unit only for its capitals or its stem: GPA beside MPa, or kflop beside flop.
func differsByPrefix(label, unit string) bool {
	label, unit = strings.ToLower(label), strings.ToLower(unit)
	stem := func(s string) string {
		if first, size := utf8.DecodeRuneInString(s); len(s) > size && strings.ContainsRune("gkmuµμ", first) {
			return s[size:]
		}
		return s
	}
	return len(label) > 1 && label != unit && (stem(label) == stem(unit) || stem(label) == unit)
}

// UnitsDiffer tells whether two labels are units of one kind, but not the same.
func UnitsDiffer(a, b string) bool {
	c, err := units.Between(a, b)
	return err == nil && !c.IsNone()
}
