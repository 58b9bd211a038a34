package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cascade/cascade/internal/input/typed"
)

var titleWord = regexp.MustCompile(`\S+(?:\s+(?:\([^()]*\)|\[[^\[\]]*\]))?`)

// span is where a word stands on its line, in characters.
type span struct{ start, end int }

func spansOf(line string) (spans []span) {
	at, counted := 0, 0
	for _, m := range titleWord.FindAllStringIndex(line, -1) {
		start := at + utf8.RuneCountInString(line[counted:m[0]])
		at, counted = start+utf8.RuneCountInString(line[m[0]:m[1]]), m[1]
		spans = append(spans, span{start, at})
	}
	return spans
}

// overlap is negative for spans that lie apart.
func (s span) overlap(t span) int { return min(s.end, t.end) - max(s.start, t.start) }

// alignTitles deals with titles of several words, such as Top Xtr, in a header whose words are split at blanks. They show where
// the words stand above the numbers of a line below. If the joined titles are as many as the numbers, it returns them. If they are
// fewer, it returns the words, and the first of those that may belong to another number than its place says. Otherwise that is 0.
func alignTitles(line string, words []string, below []string) (titles []string, doubtful int) {
	const (
		furthest = 4   // lines, past a ruler and a row of units
		widest   = 500 // columns; people do not align more
	)
	i := slices.IndexFunc(below[:min(furthest, len(below))], func(text string) bool {
		fields := strings.Fields(text)
		return len(fields) > 0 && !slices.ContainsFunc(fields, func(field string) bool { return !isPlainNumber(field) })
	})
	if i < 0 || len(words) > widest || len(below[i]) > widest*widest || strings.Contains(line+below[i], "\t") || slices.ContainsFunc(words, isPlainNumber) {
		return words, 0
	}
	spans, fields := spansOf(line), spansOf(below[i])
	if len(spans) != len(words) {
		return words, 0
	}
	for k, s := range spans {
		nearest := slices.MaxFunc(fields, func(a, b span) int { return s.overlap(a) - s.overlap(b) })
		switch n := len(titles); {
		case n < len(fields) && nearest == fields[n]:
			titles = append(titles, words[k])
		case n > 0 && nearest == fields[n-1] && s.start == spans[k-1].end+1:
			if titles[n-1] += " " + words[k]; doubtful == 0 {
				doubtful = k
			}
		default:
			return words, 0 // the header is not aligned
		}
	}
	switch joins := len(words) - len(titles); {
	case len(titles) == len(fields):
		return titles, 0
	case 2*joins >= len(words)-1: // short words with one blank between them crowd over wide numbers
		return words, 0
	}
	return words, doubtful
}

// doubt returns an error if the header may have a column's title above other numbers.
func (r Row) doubt(column int) error {
	if r.doubtful == 0 || column < r.doubtful {
		return nil
	}
	return fmt.Errorf("row %d has fewer titles than there are numbers below it, as %s seems to be one, so it is not clear which numbers are %s; name every column with the key columns",
		r.Line, typed.Quote(r.Cells[r.doubtful-1]+" "+r.Cells[r.doubtful]), typed.Quote(r.Cells[column]))
}
