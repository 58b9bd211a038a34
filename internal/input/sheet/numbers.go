package sheet

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/xlsx"
)

var (
	// A grouped number's first group is its mark between thousands, and the second its decimal mark.
	grouped  = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}(?:([., '’])\d{3})+(?:([.,])\d+)?$`)
	twoFaced = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}([.,])\d{3}$`)
)

// looksNumeric tells a number, even a bad one, from a title or a remark.
func looksNumeric(cell string) bool {
	const mostSigns = 3 // before the first digit, as in ≈-.5
	signs := 0
	for _, r := range cell {
		if unicode.IsDigit(r) {
			return true
		} else if signs++; signs > mostSigns || r == '_' || unicode.IsLetter(r) {
			break
		}
	}
	return false
}

// isPlainNumber tells quickly whether a cell is a number as programs write them, which most cells are.
func isPlainNumber(cell string) bool {
	points := 0
	for i := range len(cell) {
		switch c := cell[i]; {
		case '0' <= c && c <= '9':
		case c == '.':
			points++
		case c != '-' && c != '+' && (c|' ' != 'e' || i == 0):
			return false
		}
	}
	return cell != "" && points <= 1 && '0' <= cell[len(cell)-1] && cell[len(cell)-1] <= '9'
}

func isTwoFaced(cell string) bool {
	n := len(cell) - len(".000")
	return n > 0 && (cell[n] == '.' || cell[n] == ',') && twoFaced.MatchString(cell)
}

// notation is what a table's numbers prove about the point and the comma. That settles
// the likes of 1,500, which prove nothing themselves.
type notation struct {
	decimal    map[string]int // how many numbers show it
	thousands  map[string]bool
	semicolons bool // such files come from where 1.500 may be a whole number
}

// notationOf learns from the cells that are read.
func (p *page) notationOf(rows []Row, columns []int) *notation {
	n := &notation{map[string]int{}, map[string]bool{}, p.separator == ';'}
	for _, row := range rows {
		for _, column := range columns {
			if row.kind(column) == xlsx.Text { // a stored number says nothing of how people type
				n.learn(row.at(column))
			}
		}
	}
	const plenty = 10 // numbers with one decimal mark; among fewer, the other mark may be a slip
	for mark, other := range otherMark {
		groups := func(column int) bool { return groupsThousands(cellsOf(rows, column), mark) }
		if n.decimal[other] >= plenty && n.decimal[mark] == 0 && slices.ContainsFunc(columns, groups) {
			n.thousands[mark] = true
		}
	}
	return n
}

var (
	otherMark = map[string]string{".": ",", ",": "."}
	ungrouped = regexp.MustCompile(`^\W?\d{4}`)
)

// groupsThousands tells whether a column has a mark in all its large numbers, and not in its small ones: 610, 959, 1,110 and 7,140.
func groupsThousands(cells []string, mark string) bool {
	const several = 2
	with := count(cells, func(cell string) bool { return isTwoFaced(cell) && strings.Contains(cell, mark) })
	return with >= several && count(cells, looksNumeric)-with >= several && !slices.ContainsFunc(cells, ungrouped.MatchString)
}

// marks returns the two marks of a number that has one reading. Either may be empty.
func marks(cell string) (thousands, decimal string) {
	if !isPlainNumber(cell) {
		if m := grouped.FindStringSubmatch(cell); m != nil && m[1] != m[2] {
			return m[1], m[2]
		}
	}
	if i := strings.IndexAny(cell, ".,"); i >= 0 {
		return "", cell[i : i+1]
	}
	return "", ""
}

func (n *notation) learn(cell string) {
	if looksNumeric(cell) && !isTwoFaced(cell) {
		thousands, decimal := marks(cell)
		n.thousands[thousands] = true
		n.decimal[decimal]++
	}
}

func (n *notation) number(cell string) (float64, error) {
	thousands, decimal := marks(cell)
	if isTwoFaced(cell) {
		mark := cell[len(cell)-len(".000"):][:1]
		thousands, decimal = mark, ""
		other := otherMark[mark]
		switch usual := mark == "." && !n.semicolons; {
		case n.thousands[mark] && n.decimal[mark] == 0:
		case (n.decimal[mark] > 0 || usual) && n.decimal[other] == 0 && !n.thousands[mark]:
			thousands, decimal = "", mark
		default:
			return 0, fmt.Errorf("%s may be %s or %s; write the numbers without a mark between thousands, or add a 0 to this one",
				typed.Quote(cell), strings.Replace(cell, mark, "", 1), strings.Replace(cell, mark, ".", 1)+"0")
		}
	}
	plain := cell
	if thousands != "" {
		plain = strings.ReplaceAll(plain, thousands, "")
	}
	if decimal == "," {
		plain = strings.Replace(plain, ",", ".", 1)
	}
	x, err := typed.Number(plain)
	if err != nil || math.IsInf(x, 0) {
		return 0, notANumber(cell)
	}
	return x, nil
}
