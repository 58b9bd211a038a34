package scrape

import (
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/model"
)

// pattern is a rule's `match`, and what it shows of its author's intent.
type pattern struct {
	*regexp.Regexp
	// It spells out what touches the group on that side, as in `case-(\d+)`, so a cut there is meant.
	spellsStart, spellsEnd bool
	counts                 bool   // it counts characters, as in `.{10}(.{12})`
	nextWord               string // the first that it spells out after the group
}

func compilePattern(text string) *pattern {
	p := &pattern{Regexp: regexp.MustCompile("(?m)" + text)}
	if parsed, err := syntax.Parse(text, syntax.Perl); err == nil {
		p.study(parsed)
	}
	return p
}

func (p *pattern) study(r *syntax.Regexp) {
	p.counts = p.counts || r.Op == syntax.OpRepeat && r.Min == r.Max && r.Sub[0].Op == syntax.OpAnyCharNotNL
	if i := slices.IndexFunc(r.Sub, func(sub *syntax.Regexp) bool { return sub.Op == syntax.OpCapture }); i >= 0 && r.Op == syntax.OpConcat {
		p.spellsStart = i > 0 && spells(r.Sub[i-1], func(text []rune) rune { return text[len(text)-1] })
		p.spellsEnd = i+1 < len(r.Sub) && spells(r.Sub[i+1], func(text []rune) rune { return text[0] })
		for _, sub := range r.Sub[i+1:] {
			if words := strings.Fields(string(sub.Rune)); p.nextWord == "" && sub.Op == syntax.OpLiteral && len(words) > 0 {
				p.nextWord = words[0]
			}
		}
	}
	for _, sub := range r.Sub {
		p.study(sub)
	}
}

// spells tells whether a part of a pattern is plain text, whose character beside the group is no blank.
func spells(r *syntax.Regexp, beside func([]rune) rune) bool {
	if r.Op == syntax.OpQuest || r.Op == syntax.OpPlus {
		r = r.Sub[0]
	}
	return r.Op == syntax.OpLiteral && beside(r.Rune) != ' '
}

// These see a line with a newline at one end of the group.
var (
	startsInNumber = regexp.MustCompile(`[-−]\n[\d.]|= *[-−] +\n|(?:[\d_]|\d[eEdD]\+?)\n[\d.]|(?:^|[^.\pL])\.\n\d|\d[eEdD]\n[+-]\d`)
	endsInNumber   = regexp.MustCompile(`[\d.]\n(?:[eEdD][+-]?\d|[_'’]\d)|(?:^|[^\d.])\d+\n\.\d|\d\n(?:[kMGunpµμ]|(?i:meg))(?:$|[^\pL/])`)
	bareExponent   = regexp.MustCompile(`^[+-]\d+(?:$|[^\d.])`)
)

// readMatch refuses a group that holds only a part of a number, as [0-9.]+ does of 1.5e+06.
func (f *Finder) readMatch(p piece) (reading, error) {
	m := f.match
	cutStart, cutEnd := startsInNumber.MatchString(p.before+"\n"+p.text), endsInNumber.MatchString(p.text+"\n"+p.after)
	if exponent := strings.TrimRightFunc(bareExponent.FindString(p.after), func(r rune) bool { return r < '0' || r > '9' }); exponent != "" {
		_, err := parse(p.text + exponent)
		cutEnd = cutEnd || err == nil
	}
	whole := p.before[strings.LastIndexAny(p.before, " \t=:;")+1:] + p.text + p.after[:strings.IndexAny(p.after+" ", " \t;")]
	switch {
	case m.counts && p.cutsField(), !m.counts && (cutStart && !m.spellsStart || cutEnd && !m.spellsEnd):
		return reading{}, fmt.Errorf(`the group of match holds %s, which is only a part of %s; (\S+) takes all of it`, model.Quote(p.text), model.Quote(whole))
	case !strings.Contains(f.Match, ",") && commaInNumber.MatchString(bare(whole)):
		return reading{}, fmt.Errorf("%s may be one number or two; have the program write decimal points (LC_ALL=C), or write the comma into `match`", model.Quote(whole))
	case m.spellsEnd || m.counts:
		v, err := number(p.text)
		if err != nil {
			return reading{}, err
		}
		return f.inUnit(v, p.after)
	}
	return f.read(p)
}
