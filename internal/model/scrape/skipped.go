package scrape

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/cascade/cascade/internal/input/units"
	"github.com/cascade/cascade/internal/model"
)

// Without `field`, an output is the first number of its line. The words before that number may be
// the rest of its label. They may also stand in the value's place, and the number be something else.

var (
	// Nothing but these may stand between a label's = or : and its value.
	filler   = regexp.MustCompile(`(?i)^(?:[\s=:>|,;"'(\[{~≈$€£+]|\.{2,}|\. |\b(?:about|approx(?:imately|\.)?|USD|EUR|GBP)\b\.?)*$`)
	brackets = regexp.MustCompile(`[(\[]([^()\[\]]*)[)\]]`)
	// What programs say of a value that they do not have.
	excuse = regexp.MustCompile(`(?i)\b(?:not|cannot|unable|unavailable|unknown|unconverged|diverge[ds]|diverging|aborted|stopped|fails|failure|missing|invalid|` +
		`singular|overflow|skipped|no (?:convergence|solution|result|value|data))\b|\?{2,}|(?:^|\s)-{2,}\s+[(\[]?\pL`)
	// A label that ends in its own sign may have such a word: "Mass not counting fuel = 5".
	plainLabel   = regexp.MustCompile(`^[^,;=:]*[=:][^\pL]*$`)
	emptyValue   = regexp.MustCompile(`=[\s,;]*[^\s=]+\s*=[^=\pL]*$`)
	inRemark     = regexp.MustCompile(`[(\[][^()\[\]]*\pL[^()\[\]=:]*$`)
	labelGoesOn  = regexp.MustCompile(`^[)\]]?\s*(?:[=:]|is\s)\s*[-+.]*\d`)
	groupFollows = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?(?:$|\s+[^\s\d+.-])`)
	loneMinus    = regexp.MustCompile(`(?:^|[^-−\pL\d])[-−] +$`)
	signApart    = regexp.MustCompile(`= *[-−] +$`)
	letter       = regexp.MustCompile(`\pL`)
	lastName     = regexp.MustCompile(`([\pL\d_]+)[^\pL\d]*$`)

	errSignApart = errors.New("the dash before the number may be its minus sign; read both with `columns`, or end `after` with the dash if it is none")
)

// checkSkipped returns an error unless the first number of a line is plainly the value. The piece begins where the search did.
func (f *Finder) checkSkipped(p piece, anchored bool) error {
	gap := p.before
	if anchor := strings.TrimRight(f.After, " \t([{"); anchored && (strings.HasSuffix(anchor, "=") || strings.HasSuffix(anchor, ":")) {
		gap = anchor[len(anchor)-1:] + gap
	}
	hasSign, hasWords := strings.ContainsAny(gap, "=:"), letter.MatchString(gap)
	switch {
	case loneMinus.MatchString(gap) && (anchored || hasWords) && !strings.HasPrefix(p.text, "-"):
		return errSignApart
	case hasSign && groupFollows.MatchString(p.text+p.after):
		return fmt.Errorf("%s may be one number or two; have the program write no separator between thousands, or use `field`",
			model.Quote(strings.TrimSpace(groupFollows.FindString(p.text+p.after))))
	case !hasSign && (anchored || hasWords) && wholeNumber.MatchString(p.text) && labelGoesOn.MatchString(p.after) && (hasWords || !strings.HasPrefix(gap, " ") || strings.ContainsAny(gap, "([")):
		return fmt.Errorf("%s is a part of the label; put all of the label into `after`, or use `field`", p.text)
	case excuse.MatchString(gap) && !plainLabel.MatchString(gap), inRemark.MatchString(gap), hasSign && !f.leadsToValue(gap, anchored):
		return fmt.Errorf("%s stands before %s, which may be another number than the output; if it is the right one, put those words into `after`, or use `field`",
			model.Quote(strings.Trim(p.before, " \t=:")), p.text)
	}
	return nil
}

// leadsToValue tells whether the value's place, after the = or : of its label, holds the number.
func (f *Finder) leadsToValue(gap string, anchored bool) bool {
	gap = brackets.ReplaceAllStringFunc(gap, func(group string) string {
		if inner := group[1 : len(group)-1]; inner == "-" || inner == f.Unit || units.IsKnown(inner) {
			return " "
		}
		return group
	})
	if m := lastName.FindStringSubmatch(gap); m != nil && strings.EqualFold(m[1], f.Name) && filler.MatchString(gap[strings.LastIndex(gap, m[1])+len(m[1]):]) {
		return true
	}
	first, last := strings.IndexAny(gap, "=:"), strings.LastIndexAny(gap, "=:")
	switch {
	case first < 0:
		return true
	case !anchored: // the line's last label is the number's, and a colon may only end a heading
		return gap[last] == ':' && letter.MatchString(gap[last:]) || filler.MatchString(gap[last:]) && !emptyValue.MatchString(gap)
	case gap[first] == ':' && gap[last] == '=' && strings.Count(gap, "=") == 1: // a heading, and then a label
		return filler.MatchString(gap[last:])
	}
	return filler.MatchString(gap[first:])
}
