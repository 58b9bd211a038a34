package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// longestPreamble is how many rows may stand above the header.
const longestPreamble = 100

var (
	withUnit = regexp.MustCompile(`(?s)^(.+?)\s*(?:\((.*)\)|\[(.*)\])$`)
	gaps     = regexp.MustCompile(`[\s_-]+`)
)

// splitTitle takes apart the likes of "alpha [deg]".
func splitTitle(title string) (name, unit string) {
	if m := withUnit.FindStringSubmatch(title); m != nil {
		return m[1], strings.TrimSpace(m[2] + m[3])
	}
	return title, ""
}

func loosely(title string) string {
	return gaps.ReplaceAllString(strings.ToLower(typed.Key(title)), "")
}

// readings turn a title into what is compared, from the strictest on. So Cd and CD may both be columns.
var readings = []struct {
	dropUnit bool
	fold     func(string) string
}{{false, typed.Key}, {true, typed.Key}, {false, loosely}, {true, loosely}}

// matches returns the columns that go by a name.
func matches(cells []string, name string) (columns []int) {
	for _, r := range readings {
		want := r.fold(name)
		for i, title := range cells {
			if r.dropUnit {
				title, _ = splitTitle(title)
			}
			if title != "" && r.fold(title) == want {
				columns = append(columns, i)
			}
		}
		if columns != nil {
			break
		}
	}
	return columns
}

// named counts the names that a row has.
func named(cells, names []string) (count int) {
	for _, name := range names {
		if matches(cells, name) != nil {
			count++
		}
	}
	return count
}

// findHeader returns the index of a row with all the names, or -1. A title may
// mention them too, so it takes the last such row above the numbers.
func findHeader(rows []Row, names []string) int {
	if names == nil {
		return guessHeader(rows)
	}
	header := -1
	for i, row := range rows {
		if named(row.Cells, names) == len(names) {
			header = i
		} else if header >= 0 && slices.ContainsFunc(row.Cells, looksNumeric) {
			break
		}
	}
	return header
}

// columnsOf returns where a header that has all the names has each.
func columnsOf(header Row, names []string) ([]int, error) {
	var columns []int
	for _, name := range names {
		found := matches(header.Cells, name)
		if len(found) > 1 {
			return nil, fmt.Errorf("the cells %s and %s both name the column %s; rename one",
				cellName(header.Line, found[0]), cellName(header.Line, found[1]), typed.Quote(name))
		}
		if other := slices.Index(columns, found[0]); other >= 0 {
			return nil, fmt.Errorf("%s and %s are the same column; list it once", typed.Quote(names[other]), typed.Quote(name))
		}
		columns = append(columns, found[0])
	}
	return columns, nil
}

// noHeader names a column that the likeliest header lacks.
func noHeader(rows []Row, names []string) error {
	if names == nil {
		return errNoCatalogue
	}
	var likeliest Row
	best := 0
	for _, row := range rows {
		words := slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return cell == "" || looksNumeric(cell) })
		if score := maxColumns*named(row.Cells, names) + len(words); score > best {
			best, likeliest = score, Row{row.Line, words}
		}
	}
	if best == 0 {
		return fmt.Errorf("there is no header; write %s above the columns", strings.Join(names, ", "))
	}
	missing := names[slices.IndexFunc(names, func(name string) bool { return matches(likeliest.Cells, name) == nil })]
	return fmt.Errorf("there is no column %s%s", typed.Quote(missing),
		typed.Hint(missing, likeliest.Cells, fmt.Sprintf("row %d has %s", likeliest.Line, typed.Quote(strings.Join(likeliest.Cells, ", ")))))
}
