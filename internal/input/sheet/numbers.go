package sheet

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

var (
	numeric = regexp.MustCompile(`^\W{0,3}\d`)
	// A grouped number's first group is its mark between thousands, and the second its decimal mark.
	grouped  = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}(?:([., '’])\d{3})+(?:([.,])\d+)?$`)
	twoFaced = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}([.,])\d{3}$`)
)

// looksNumeric tells a number, even a bad one, from a title or a remark.
func looksNumeric(cell string) bool { return numeric.MatchString(cell) }

// notation is what a table's numbers prove about the point and the comma. That settles
// the likes of 1,500, which prove nothing themselves.
type notation struct {
	decimal, thousands map[string]bool
	semicolons         bool // such files come from where 1.500 may be a whole number
}

// marks returns the two marks of a number that has one reading. Either may be empty.
func marks(cell string) (thousands, decimal string) {
	if m := grouped.FindStringSubmatch(cell); m != nil && m[1] != m[2] {
		return m[1], m[2]
	}
	if i := strings.IndexAny(cell, ".,"); i >= 0 {
		return "", cell[i : i+1]
	}
	return "", ""
}

func (n *notation) learn(cell string) {
	if !twoFaced.MatchString(cell) {
		thousands, decimal := marks(cell)
		n.thousands[thousands], n.decimal[decimal] = true, true
	}
}

func (n *notation) number(cell string) (float64, error) {
	thousands, decimal := marks(cell)
	if twoFaced.MatchString(cell) {
		mark := thousands
		other := map[string]string{".": ",", ",": "."}[mark]
		switch usual := mark == "." && !n.semicolons; {
		case n.thousands[mark] && !n.decimal[mark]:
		case (n.decimal[mark] || usual) && !n.decimal[other] && !n.thousands[mark]:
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
		return 0, fmt.Errorf("%s is not a finite number; write one, without a unit, or remove the row", typed.Quote(cell))
	}
	return x, nil
}
