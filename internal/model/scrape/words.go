package scrape

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/model"
)

var (
	// Fixed columns run together when a number fills its own: 1.2E+00-3.4E-01.
	fixedNumber = regexp.MustCompile(`[+-]?\d*\.\d+(?:[eEdD][+-]\d+)?`)
	runTogether = regexp.MustCompile(`^[+-]?\d*\.\d+(?:[eEdD][+-]\d+)?(?:[+-]\d*\.\d+(?:[eEdD][+-]\d+)?)+$`)
	// 1,5 or 1.234,5 or 1,234.5 may be one number, or two.
	commaInNumber = regexp.MustCompile(`^[+-]?(?:\d+(?:\.\d{3})*,\d+(?:[eEdD][+-]?\d+)?|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?)\pL*$`)
	// What a program prints in the place of a number. Reading on would take the next one for it.
	meantAsNumber = regexp.MustCompile(`(?i)^(?:[+\-−]?\.?\d|\*{3,}$|(?:n/a|null|none|undefined|failed)$)`)
)

// word is a part of a line between blanks or commas.
type word struct {
	text  string
	chunk string // all of it between blanks
}

// split cuts a line into words. Nothing between two commas is a word too, as it holds a column.
func split(line string) (words []word, chunks int) {
	afterComma := false
	for chunk := range strings.FieldsSeq(line) {
		chunks++
		for i, text := range strings.Split(chunk, ",") {
			if i > 0 && afterComma {
				words = append(words, word{"", chunk})
			}
			afterComma = text == "" && (afterComma || i > 0)
			switch {
			case runTogether.MatchString(text):
				for _, piece := range fixedNumber.FindAllString(text, -1) {
					words = append(words, word{piece, chunk})
				}
			case text != "":
				words = append(words, word{text, chunk})
			}
		}
	}
	return words, chunks
}

// field reads word n of a line, or its first number for 0.
func field(line string, n int) (float64, error) {
	words, chunks := split(line)
	i, ok := index(n, 1, len(words))
	if n == 0 {
		i = slices.IndexFunc(words, func(w word) bool {
			_, err := number(w.text)
			return err == nil || meantAsNumber.MatchString(bare(w.text))
		})
		if i < 0 {
			return 0, errors.New("there is no number here; `line` counts further lines down")
		}
	} else if !ok {
		return 0, fmt.Errorf("there is no field %d among these %d", n, len(words))
	}
	// A line with nothing but commas between its words is a list, if the rule counts them.
	if n == 0 || chunks > 1 || strings.Contains(line, ";") {
		for part := range strings.SplitSeq(words[i].chunk, ";") {
			if commaInNumber.MatchString(bare(part)) {
				return 0, fmt.Errorf("%s may be one number or two; have the program write decimal points (LC_ALL=C), or use `match`", model.Quote(part))
			}
		}
	}
	return number(words[i].text)
}

// bare strips a word of a label that is joined to it, and of punctuation: mass=(5.2);
func bare(text string) string {
	if i := strings.LastIndexByte(text, '='); i >= 0 {
		text = text[i+1:]
	} else if label, rest, ok := strings.Cut(text, ":"); ok && !meantAsNumber.MatchString(label) { // but for a time of day
		text = rest
	}
	text = strings.TrimLeft(text, `([{|"' `)
	if _, err := model.Number(text); err == nil {
		return text
	}
	return strings.TrimRight(text, `)]}|"';,%. `)
}

// number refuses letters after the digits, as they may be a factor: SPICE's 10k.
func number(text string) (float64, error) {
	text = bare(text)
	v, err := model.Number(text)
	if err != nil && strings.ContainsAny(text, "0123456789") && meantAsNumber.MatchString(text) {
		err = fmt.Errorf("%w; to read a part of it, use `match`", err)
	}
	return v, err
}
