package typed

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Key returns the form in which names are compared, so that those that look
// alike are one name: µ and μ, x₁ and x1, é in one character or in two.
func Key(name string) string {
	for i := range len(name) {
		if name[i] >= utf8.RuneSelf {
			return norm.NFKC.String(name)
		}
	}
	return name
}

// Suggest returns the candidate that word is most likely a slip for, or "" if
// none is close. Of equally close ones it returns the first.
func Suggest(word string, candidates []string) string {
	const longest = 200 // bounds the quadratic cost of a comparison
	if len(word) > longest {
		return ""
	}
	typed := []rune(strings.ToLower(word))
	// A third of the letters may be wrong, but never all of them.
	best, limit := "", min((len(typed)+2)/3, len(typed)-1, 3)
	for _, candidate := range candidates {
		if gap := utf8.RuneCountInString(candidate) - len(typed); gap > limit || -gap > limit {
			continue
		}
		if d := distance(typed, []rune(strings.ToLower(candidate))); d <= limit {
			best, limit = candidate, d-1
		}
	}
	return best
}

// Hint returns `; did you mean "x"?` for the likely candidate, or else "; " and otherwise.
func Hint(word string, candidates []string, otherwise string) string {
	if likely := Suggest(word, candidates); likely != "" {
		return "; did you mean " + Quote(likely) + "?"
	}
	return "; " + otherwise
}

// distance counts the insertions, deletions, changes and swaps of neighbours from a to b.
func distance(a, b []rune) int {
	n := len(b) + 1
	rows := make([]int, 3*n)
	before, last, row := rows[:n], rows[n:2*n], rows[2*n:]
	for j := range last {
		last[j] = j
	}
	for i := range a {
		row[0] = i + 1
		for j := range b {
			change := last[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
		before, last, row = last, row, before
	}
	return last[len(b)]
}
