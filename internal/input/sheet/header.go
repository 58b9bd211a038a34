package sheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// longestPreamble is how many rows may stand above the header.
const longestPreamble = 100

// finder knows a header when it sees one.
type finder interface {
	// findHeader returns its index among the first rows of a page, or -1.
	findHeader(rows []Row) int
	// noHeader says what the rows lack.
	noHeader(rows []Row) error
	startsWith(mark string) bool
}

// findHeader looks for a row with all the names. A title may mention them too, so it takes the last such row above the numbers.
func (q *request) findHeader(rows []Row) int {
	header := -1
	for i, row := range rows {
		if q.isHeader(row) {
			header = i
		} else if header >= 0 && slices.ContainsFunc(row.Cells, looksNumeric) {
			break
		}
	}
	return header
}

// noHeader names a column that the likeliest header lacks.
func (q *request) noHeader(rows []Row) error {
	var likeliest Row
	mostFound, mostWords := 0, 0
	for _, row := range rows {
		words := slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return cell == "" || looksNumeric(cell) })
		if found := q.match(Row{Cells: words}).found; found > mostFound || found == mostFound && len(words) > mostWords {
			mostFound, mostWords, likeliest = found, len(words), Row{Line: row.Line, Cells: words}
		}
	}
	m := q.match(likeliest)
	var missing []string
	for k, w := range q.wanted {
		if m.columns[k] < 0 && !w.Optional {
			missing = append(missing, w.Names[0])
		}
	}
	if mostWords == 0 {
		const most = 10
		return fmt.Errorf("there is no header; write %s above the columns, or name them with the key columns", strings.Join(missing[:min(most, len(missing))], ", "))
	}
	var free []string // the titles that no other column has taken, without their units
	for i, title := range likeliest.Cells {
		if name, _ := q.split(title); !slices.Contains(m.columns, i) {
			free = append(free, name)
		}
	}
	name := missing[0]
	if slices.Contains(missing[1:], name) {
		return fmt.Errorf("it needs two columns %s: first the input, and then the output of that name", typed.Quote(name))
	}
	return fmt.Errorf("there is no column %s%s", typed.Quote(name),
		typed.Hint(name, free, fmt.Sprintf("row %d has %s", likeliest.Line, typed.Quote(strings.Join(likeliest.Cells, ", ")))))
}
