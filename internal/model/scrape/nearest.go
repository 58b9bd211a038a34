package scrape

import (
	"fmt"
	"regexp/syntax"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// searchBudget bounds the comparisons of bytes in the search for a near match, to a fraction of a second.
const searchBudget = 100_000_000

// lacks is the error for a text that was sought in vain. The line most like the literal is shown.
func (t Text) lacks(sought, literal string) error {
	if strings.TrimSpace(t.content) == "" {
		return fmt.Errorf("%s is empty, so it has no %s", t.name, typed.Quote(sought))
	}
	want := strings.ToLower(strings.Join(strings.Fields(literal), " "))
	best, least, at := -1, (len(want)+1)/2, 0 // half of it must be there
	for line := range strings.Lines(t.content[:min(len(t.content), searchBudget/max(1, len(want)))]) {
		if d := distance(want, strings.ToLower(strings.Join(strings.Fields(line), " "))); d < least {
			best, least = at, d
		}
		at += len(line)
	}
	if best < 0 {
		return fmt.Errorf("%s has no %s, and nothing like it", t.name, typed.Quote(sought))
	}
	return fmt.Errorf("%s has no %s; the nearest is %s", t.name, typed.Quote(sought), t.Place(best))
}

// distance is the fewest edits that make want a part of line (Sellers's algorithm).
func distance(want, line string) int {
	column := make([]int, len(want)+1)
	for i := range column {
		column[i] = i
	}
	least := len(want)
	for _, c := range []byte(line) {
		diagonal := 0
		for i := 1; i <= len(want); i++ {
			if want[i-1] != c {
				diagonal++
			}
			diagonal, column[i] = column[i], min(diagonal, column[i]+1, column[i-1]+1)
		}
		least = min(least, column[len(want)])
	}
	return least
}

// literalOf returns the longest plain text in a regular expression.
func literalOf(pattern string) string {
	longest := ""
	if parsed, err := syntax.Parse(pattern, syntax.Perl); err == nil {
		for _, part := range parsed.Sub {
			if part.Op == syntax.OpLiteral && len(string(part.Rune)) > len(longest) {
				longest = string(part.Rune)
			}
		}
	}
	return longest
}
