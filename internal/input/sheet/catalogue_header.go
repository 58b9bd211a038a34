package sheet

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
)

// anyHeader finds a header without knowing its titles.
type anyHeader struct{}

func (anyHeader) startsWith(string) bool { return false }

func (anyHeader) noHeader([]Row) error {
	return errors.New("there is no header above rows of numbers; write one such as name,area, and then rows such as IPE 200,28.5")
}

// findHeader returns the first of the fullest rows of titles that have data below them, or -1.
// A preamble may have numbers too, so a much fuller row further down still wins.
func (anyHeader) findHeader(rows []Row) int {
	header, found, most := -1, -1, 0
	for i, row := range rows {
		if isEntry(row) {
			found = header
		} else if filled(row) > most && (found < 0 || filled(row) > 2*most) {
			header, most = i, filled(row)
		}
	}
	return found
}

// isEntry tells a row of data from a header, whose titles may have digits too.
func isEntry(row Row) bool {
	withWords := 0 // as in 4 mm, or in the title 2024 price
	for _, cell := range row.Cells[min(1, len(row.Cells)):] {
		if isPlainNumber(cell) || isFormula(cell) {
			return true
		}
		if !isFigure(cell) || strings.ContainsAny(cell, "([") {
			continue
		}
		if _, err := typed.Number(strings.Replace(cell, ",", ".", 1)); err == nil || !strings.ContainsFunc(cell, unicode.IsLetter) {
			return true
		}
		withWords++
	}
	return 2*withWords > filled(row)
}

// filled counts the cells after the first that are not empty.
func filled(row Row) int { return count(row.Cells[min(1, len(row.Cells)):], isFilled) }

// stackTitles returns the titles of a header of several rows, and their units. Each column takes the lowest title above it,
// which is often its symbol. Those that are then the same get the titles of their groups too, as in Plastic modulus Axis y-y.
func stackTitles(rows []Row, width int) (titles, unitsOf []string) {
	titles, unitsOf = make([]string, width), make([]string, width)
	if last := rows[len(rows)-1]; 2*count(last.Cells, isUnit) > count(last.Cells, isFilled) {
		for column := range unitsOf {
			unitsOf[column] = bareUnit(last.at(column))
		}
		rows = rows[:len(rows)-1]
	}
	for _, row := range slices.Backward(rows) {
		uses := map[string]int{}
		for _, title := range titles {
			uses[title]++
		}
		group := "" // a title spans the empty cells to its right
		for column, title := range titles {
			if row.at(column) != "" {
				group = row.at(column)
			}
			if title == "" {
				titles[column] = row.at(column)
			} else if uses[title] > 1 {
				titles[column] = strings.TrimSpace(group + " " + title)
			}
		}
	}
	return titles, unitsOf
}

func isUnit(cell string) bool {
	return cell != "" && (isBracketed(cell) || unitWithDigit.MatchString(cell) || units.IsKnown(cell))
}

// readTitles lists the columns. If the header's row does not tell them apart, it is one of several.
func (c *cataloguePage) readTitles() {
	header := c.rows[c.header]
	titles, unitsOf := header.Cells, make([]string, len(header.Cells))
	end := c.header + 1
	for ; c.rows[end].Line < c.entries[0].Line; end++ {
		if row := c.rows[end]; row.Line == header.Line+1 || c.notes.all(row, isFilled) {
			for _, mark := range remarkMarks {
				if strings.HasPrefix(row.at(0), mark) {
					if row = c.unmarked(row, mark); !c.notes.all(row, isBracketed) {
						row = Row{}
					}
				}
			}
			for column := range unitsOf {
				unitsOf[column] = cmp.Or(unitsOf[column], bareUnit(row.at(column)))
			}
		}
	}
	if stack := c.stack(end); len(stack) > 1 && c.hasTwins(header) {
		titles, unitsOf = stackTitles(stack, max(len(titles), slices.Max(c.notes.columns)+1))
	}
	for column, title := range titles {
		if title != "" {
			_, unit := splitTitle(title)
			c.Columns = append(c.Columns, Column{Title: title, Unit: cmp.Or(unit, unitsOf[column]), index: column, IsNumeric: slices.Contains(c.notes.columns, column)})
		}
	}
}

// stack returns the rows of titles that touch the header's. The entries begin at the row end.
func (c *cataloguePage) stack(end int) []Row {
	isTitles := func(i, neighbour int) bool {
		gap := c.rows[i].Line - c.rows[neighbour].Line
		return filled(c.rows[i]) > 0 && !isEntry(c.rows[i]) && gap*gap == 1
	}
	first, last := c.header, c.header
	for first > 0 && !c.unheaded && isTitles(first-1, first) {
		first--
	}
	for last+1 < end && isTitles(last+1, last) {
		last++
	}
	return c.rows[first : last+1]
}

func (c *cataloguePage) hasTwins(header Row) bool {
	seen := map[string]bool{}
	return c.notes.any(header, func(title string) bool {
		twin := seen[title]
		seen[title] = title != ""
		return twin
	})
}

var notInNames = regexp.MustCompile(`[^\pL\pN_]+`)

// ColumnName turns a title such as "W el,y" into W_el_y.
func ColumnName(title string) string {
	return strings.Trim(notInNames.ReplaceAllString(title, "_"), "_")
}

// nameColumns numbers the names that would be the same: W and W_2. A column that is full of numbers has the first claim.
func (c *cataloguePage) nameColumns() {
	owners, firsts := map[string]*Column{}, map[string]int{}
	for k, column := range slices.Backward(c.Columns) {
		firsts[column.Title] = k
	}
	for round := range 3 {
		for k := range c.Columns {
			column := &c.Columns[k]
			title, _ := splitTitle(column.Title)
			name := ColumnName(title)
			owner := owners[typed.Key(name)]
			switch {
			case column.Name != "" || name == "", owner != nil && round < 2:
				continue
			case round == 0 && (!column.IsNumeric || firsts[column.Title] != k || slices.ContainsFunc(c.entries, func(row Row) bool { return row.at(column.index) == "" })):
				continue
			}
			column.Name = name
			for n := 2; owners[typed.Key(column.Name)] != nil; n++ {
				column.Name = name + "_" + strconv.Itoa(n)
			}
			if owners[typed.Key(column.Name)] = column; owner != nil && column.IsNumeric {
				owner.Twin = cmp.Or(owner.Twin, column.Name)
			}
		}
	}
}
