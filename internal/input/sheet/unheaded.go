package sheet

import (
	"fmt"
	"slices"
	"strings"
)

// unheaded finds the first row of data in a file whose titles are given apart from it.
type unheaded struct {
	titles []string
	first  int // a column that has numbers, or -1 if none is known
}

// startsWith keeps the mark of every remark, since the row that is sought is none.
func (unheaded) startsWith(string) bool { return true }

// margin returns the number of empty cells before a row's data, or -1 if the row does not fit the titles.
func (u unheaded) margin(row Row) int {
	end := len(row.Cells)
	for end > 0 && row.Cells[end-1] == "" {
		end--
	}
	margin := max(end-len(u.titles), 0)
	if len(row.Cells) < len(u.titles) || slices.ContainsFunc(row.Cells[:margin], isFilled) {
		return -1
	}
	return margin
}

func (u unheaded) findHeader(rows []Row) int {
	return slices.IndexFunc(rows, func(row Row) bool {
		margin := u.margin(row)
		if u.first < 0 {
			return margin >= 0 && isEntry(row)
		}
		isRemark := slices.ContainsFunc(remarkMarks, func(mark string) bool { return strings.HasPrefix(row.at(0), mark) })
		return margin >= 0 && !isRemark && isFigure(row.at(margin+u.first))
	})
}

func (u unheaded) noHeader([]Row) error {
	return fmt.Errorf("no row of numbers has %d cells; list every column of the file under columns", len(u.titles))
}

// head puts the titles above the row that was found.
func (u unheaded) head(p *page) {
	first := p.rows[p.header]
	titles := Row{Line: first.Line, Cells: append(make([]string, u.margin(first)), u.titles...)}
	p.rows, p.unheaded = slices.Insert(p.rows, p.header, titles), true
}
