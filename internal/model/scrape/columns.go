package scrape

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

// Span is the first and the last character of a fixed-width field, counted from 1.
type Span struct{ First, Last int }

func (s Span) String() string { return fmt.Sprintf("%d-%d", s.First, s.Last) }

var writtenSpan = regexp.MustCompile(`^(\d{1,6})(?: *[-–] *(\d{1,6}))?$`)

func readSpan(out model.Output) (s Span) {
	e, given := out.Given("columns")
	if !given {
		return s
	}
	text, ok := e.Text("columns")
	if m := writtenSpan.FindStringSubmatch(text); m != nil {
		s.First, _ = strconv.Atoi(m[1])
		if s.Last = s.First; m[2] != "" {
			s.Last, _ = strconv.Atoi(m[2])
		}
	}
	if ok && (s.First < 1 || s.Last < s.First) {
		e.Fail("columns is %s; write the first and the last character of the field, counted from 1, as in columns: 26-37. "+
			"For a table's column by its name, the key is column", typed.Quote(text))
	}
	return s
}

// Within its own columns, a number may have a blank for the plus of its exponent, or after its sign.
var (
	blankExponent = regexp.MustCompile(`([\d.][eEdD]) (\d+)$`)
	blankInNumber = regexp.MustCompile(`^([-+]) +| +([eEdD][-+]\d+)$`)
)

// readColumns takes the number in the rule's columns of a whole line.
func (f *Finder) readColumns(line string) (reading, error) {
	chars := []rune(line)
	first, last := min(f.Columns.First-1, len(chars)), min(f.Columns.Last, len(chars))
	p := piece{string(chars[:first]), string(chars[first:last]), string(chars[last:])}
	text := strings.TrimSpace(p.text)
	switch {
	case text == "":
		return reading{}, fmt.Errorf("columns %v are blank", f.Columns)
	case p.cutsField():
		return reading{}, fmt.Errorf("columns %v hold %s, which is only a part of a number", f.Columns, model.Quote(p.text))
	}
	v, err := number(blankInNumber.ReplaceAllString(blankExponent.ReplaceAllString(text, "$1+$2"), "$1$2"))
	if err != nil {
		return reading{}, fmt.Errorf("columns %v hold %s, which is not a number", f.Columns, model.Quote(p.text))
	}
	return f.inUnit(v, p.after)
}

// Neighbouring fields may touch, but none ends in a sign or begins with an exponent. These
// patterns see a line with a newline at one end of the field.
var (
	cutAtStart = regexp.MustCompile(`[-+−]\n[\d.]|[\d.][eEdD]\n[-+]?\d+(?:$|[ +-])|[\d.]\n[eEdD][-+]?\d`)
	cutAtEnd   = regexp.MustCompile(`[\d.]\n[eEdD][-+]?\d|[\d.][eEdD][-+]\d+\n\d+(?:$|[ +-])|(?:^|[ +-])\d+\n\.\d|\.\n\d+(?:$|[ +eEdD-])`)
)

// cutsField tells whether a piece of fixed width cannot be a whole field.
func (p piece) cutsField() bool {
	p = cut(p.before+p.text+p.after, len(p.before), len(p.before)+len(p.text))
	return cutAtStart.MatchString(p.before+"\n"+p.text+p.after) || cutAtEnd.MatchString(p.before+p.text+"\n"+p.after)
}
