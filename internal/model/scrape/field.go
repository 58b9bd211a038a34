package scrape

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

var cutNumber = regexp.MustCompile(`\d\n\.?\d`)

// readLine reads from an offset of a line on. That is the end of `after` if anchored.
func (f *Finder) readLine(line string, from int, anchored bool, above *layout) (reading, error) {
	if f.Columns != (Span{}) {
		return f.readColumns(line)
	}
	if anchor := cut(line, from, from); anchored && cutNumber.MatchString(anchor.before+"\n"+anchor.after) {
		return reading{}, fmt.Errorf("%s ends within a number here; end it with a blank, as in after: %s, or use `columns`", typed.Quote(f.After), typed.Quote(f.After+" "))
	}
	rest := line[from:]
	words, chunks := split(rest)
	i, err := f.choose(words, chunks > 1)
	if err != nil {
		return reading{}, err
	}
	w := words[i]
	// A line with nothing but commas between its words is a list, if the rule counts them.
	if f.Field == 0 || chunks > 1 || strings.Contains(rest, ";") {
		for part := range strings.SplitSeq(w.chunk, ";") {
			if commaInNumber.MatchString(bare(part)) {
				return reading{}, oneOrTwo(part)
			}
		}
	}
	text := bare(w.text)
	start := w.at + strings.LastIndex(w.text, text)
	p := piece{rest[:start], text, rest[start+len(text):]}
	r, err := f.read(p)
	switch {
	case err != nil:
	case f.Field == 0:
		err = f.checkSkipped(p, anchored)
	case signApart.MatchString(cut(line, from+start, from+start).before):
		err = errSignApart
	case !anchored:
		err = above.follow(line, from+w.at, w.text, len(words))
	}
	return r, err
}

// choose returns the index of the rule's field, or else of the first number.
func (f *Finder) choose(words []word, hasBlanks bool) (int, error) {
	if f.Field == 0 {
		i := slices.IndexFunc(words, func(w word) bool {
			_, err := number(w.text)
			return err == nil || w.unsure || meantAsNumber.MatchString(bare(w.text))
		})
		if i < 0 {
			return 0, errors.New("there is no number here; `line` counts further lines down")
		}
		return i, checkCount(words[i:i+1], false)
	}
	i, ok := index(f.Field, 1, len(words))
	counted := words
	if ok && f.Field > 0 {
		counted = words[:i+1]
	} else if ok {
		counted = words[i:]
	}
	if err := checkCount(counted, hasBlanks && commasMayBeDecimal(words)); err != nil {
		return 0, err
	} else if !ok {
		return 0, fmt.Errorf("there is no field %d among these %d", f.Field, len(words))
	}
	if k := slices.IndexFunc(counted, func(w word) bool { return thousands.MatchString(w.chunk) }); hasBlanks && k >= 0 {
		return 0, oneOrTwo(counted[k].chunk)
	}
	return i, nil
}

var thousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?$`)

// checkCount refuses to count across a word that may be several, or a part of one.
func checkCount(counted []word, decimalCommas bool) error {
	for _, w := range counted {
		switch {
		case w.unsure && quotedNumber.MatchString(w.chunk):
			return oneOrTwo(quotedNumber.FindString(w.chunk))
		case w.unsure:
			return fmt.Errorf("%s seems to be fields that have run together; say where the number is with `columns`", model.Quote(w.text))
		case decimalCommas && commaInNumber.MatchString(w.chunk):
			return oneOrTwo(w.chunk)
		}
	}
	return nil
}

// commasMayBeDecimal is false for a line that shows a decimal point.
func commasMayBeDecimal(words []word) bool {
	return !slices.ContainsFunc(words, func(w word) bool {
		_, err := parse(w.text)
		return err == nil && strings.Contains(w.text, ".") && !commaInNumber.MatchString(w.chunk)
	})
}

// layout is where a field stood in the line above.
type layout struct{ width, words, start, end int }

// follow compares the word at an offset of a line with the line above. Lines of one width are fixed columns, so if
// the word has moved and the count of words has changed, a field is blank or touches its neighbour.
func (above *layout) follow(line string, at int, text string, words int) error {
	start := utf8.RuneCountInString(line[:at])
	here := layout{utf8.RuneCountInString(line), words, start, start + utf8.RuneCountInString(text)}
	was := *above
	*above = here
	if here.width == was.width && here.words != was.words && here.start != was.start && here.end != was.end && strings.Contains(line, "  ") {
		return fmt.Errorf("it has %d fields and the line above %d, so one is blank or two have run together; say where the number is with `columns`", here.words, was.words)
	}
	return nil
}
