package scrape

import (
	"regexp"
	"slices"
)

// Blanks cannot tell a title of two words, such as "Top Xtr", from two titles. The dashes below them can.

var nonBlanks = regexp.MustCompile(`\S+`)

func overlap(a, b []int) int { return min(a[1], b[1]) - max(a[0], b[0]) }

// titlePlace returns the bounds of the column's title in its line.
func (h *header) titlePlace() ([]int, bool) {
	words := nonBlanks.FindAllStringIndex(h.line, -1)
	i := len(words) - len(h.cells) + h.column // a mark of a comment is a word, but no cell
	if i < 0 {
		return nil, false
	}
	return words[i], true
}

// ruledColumn says which run of dashes is under the title, and how many there are, if they are fewer than the header's words.
func (h *header) ruledColumn() (column, count int, ok bool) {
	runs := nonBlanks.FindAllStringIndex(h.underline, -1)
	if len(runs) < 2 || len(runs) >= len(h.cells) {
		return 0, 0, false
	}
	title, ok := h.titlePlace()
	if !ok {
		return 0, 0, false
	}
	column = slices.IndexFunc(runs, func(run []int) bool { return 2*overlap(run, title) > title[1]-title[0] })
	return column, len(runs), column >= 0
}

// isAbove tells whether the title stands above the word of a row that has the same number.
func (h *header) isAbove(line string) bool {
	words := nonBlanks.FindAllStringIndex(line, -1)
	title, ok := h.titlePlace()
	return ok && h.column < len(words) && overlap(words[h.column], title) > 0
}
