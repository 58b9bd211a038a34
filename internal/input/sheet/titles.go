package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/cascade/cascade/internal/input/typed"
)

// Wanted is a column to look for.
type Wanted struct {
	Names    []string // that it may go by; the first is preferred, and is used in messages
	Optional bool
	Unit     string // of its numbers, if the header gives none
}

func byName(names []string) []Wanted {
	wanted := make([]Wanted, len(names))
	for k := range names {
		wanted[k].Names = names[k : k+1]
	}
	return wanted
}

var (
	withUnit  = regexp.MustCompile(`(?s)^(.+?)\s*(?:\((.*)\)|\[(.*)\])$`)
	withEntry = regexp.MustCompile(`(?s)^([^(\[]*[^\s(\[]\[\d+\])\s*(?:\((.*)\)|\[(.*)\])?$`)
	role      = regexp.MustCompile(`(?:^|\s*,\s*)(?:input|output|required)\b`) // follows the unit in Aviary's files
)

// splitTitle takes apart the likes of "alpha [deg]".
func splitTitle(title string) (name, unit string) {
	if !strings.HasSuffix(title, ")") && !strings.HasSuffix(title, "]") {
		return title, ""
	}
	if m := withUnit.FindStringSubmatch(title); m != nil {
		return m[1], strings.TrimSpace(role.ReplaceAllString(m[2]+m[3], ""))
	}
	return title, ""
}

// splitEntry is splitTitle for where a name may be a vector's entry, as in "stress[3] (MPa)".
func splitEntry(title string) (name, unit string) {
	if strings.Contains(title, "[") {
		if m := withEntry.FindStringSubmatch(title); m != nil {
			return m[1], strings.TrimSpace(m[2] + m[3])
		}
	}
	return splitTitle(title)
}

func loosely(title string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, typed.Key(title))
}

// request finds columns by their titles.
type request struct {
	wanted   []Wanted
	required int
	split    func(title string) (name, unit string)
	passes   []pass
}

// pass is one way to compare titles with names. They go from the strictest on, so Cd and CD may both be columns.
type pass struct {
	fold     func(string) string
	dropUnit bool
	rank     int              // in Wanted.Names
	byKey    map[string][]int // indices of wanted columns
}

func newRequest(wanted []Wanted, split func(string) (string, string)) *request {
	q := &request{wanted: wanted, split: split}
	ranks := 0
	for _, w := range wanted {
		if ranks = max(ranks, len(w.Names)); !w.Optional {
			q.required++
		}
	}
	for _, fold := range []func(string) string{typed.Key, loosely} {
		for rank := range ranks {
			byKey := map[string][]int{}
			for k, w := range wanted {
				if rank < len(w.Names) {
					key := fold(w.Names[rank])
					byKey[key] = append(byKey[key], k)
				}
			}
			q.passes = append(q.passes, pass{fold, false, rank, byKey}, pass{fold, true, rank, byKey})
		}
	}
	return q
}

// match is where a row has the wanted columns.
type match struct {
	columns []int // -1 for one that is absent
	found   int   // of those that are required
	clash   error // two cells name one column
}

// match gives each cell to at most one wanted column. Those of one name take its cells in order.
func (q *request) match(row Row) match {
	m := match{columns: slices.Repeat([]int{-1}, len(q.wanted))}
	taken := make([]bool, len(row.Cells))
	// A column that is found by its second name may free the first for another, so this goes on while it gains.
	for before := -1; m.found > before && m.found < q.required; {
		before = m.found
		for _, p := range q.passes {
			keys, cells := q.cellsByKey(p, row, taken)
			for _, key := range keys {
				open := slices.DeleteFunc(slices.Clone(p.byKey[key]), func(k int) bool { return m.columns[k] >= 0 })
				columns := cells[key]
				differs := func(k int) bool { return q.wanted[k].Names[p.rank] != q.wanted[open[0]].Names[p.rank] }
				if len(open) == 0 || len(columns) < len(open) || slices.ContainsFunc(open, differs) {
					continue
				}
				if n := len(open); len(columns) > n && m.clash == nil {
					m.clash = fmt.Errorf("the cells %s and %s both name the column %s; rename one",
						cellName(row.Line, columns[n-1]), cellName(row.Line, columns[n]), typed.Quote(q.wanted[open[0]].Names[p.rank]))
				}
				for i, k := range open {
					if m.columns[k], taken[columns[i]] = columns[i], true; !q.wanted[k].Optional {
						m.found++
					}
				}
			}
		}
	}
	return m
}

// cellsByKey groups the free cells that a pass takes for some name.
func (q *request) cellsByKey(p pass, row Row, taken []bool) (keys []string, cells map[string][]int) {
	cells = map[string][]int{}
	for i, title := range row.Cells {
		if taken[i] || title == "" {
			continue
		}
		if !isPlainNumber(title) {
			if p.dropUnit {
				title, _ = q.split(title)
			}
			title = p.fold(title)
		}
		if p.byKey[title] != nil {
			if cells[title] == nil {
				keys = append(keys, title)
			}
			cells[title] = append(cells[title], i)
		}
	}
	return keys, cells
}

// isHeader tells whether a row has all the columns that are required.
func (q *request) isHeader(row Row) bool {
	return len(row.Cells) >= q.required && q.match(row).found == q.required
}

// startsWith tells whether a name begins with a mark, which then starts no remark.
func (q *request) startsWith(mark string) bool {
	return slices.ContainsFunc(q.wanted, func(w Wanted) bool { return strings.HasPrefix(w.Names[0], mark) })
}
