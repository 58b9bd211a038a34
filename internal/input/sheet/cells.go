package sheet

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/input/units"
	"github.com/cascade/cascade/internal/input/xlsx"
)

var (
	errorValue = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/A|#+)$`)
	formula    = regexp.MustCompile(`^=[^=\s]`)
	noValue    = regexp.MustCompile(`(?i)^([-–—−]*|n\.?/?a\.?|<na>|null|none|nil|missing|\?|\.{3}|…)$`)
	// notFinite is how C, Fortran, Python, R and MATLAB print what is no number.
	notFinite     = regexp.MustCompile(`(?i)^([-+−]?([qs]?nan[qs]?(\(\w*\))?|inf(inity)?|∞|1\.#(ind|inf|qnan|snan)\d*)|\*+)$`)
	unitWithDigit = regexp.MustCompile(`^(1 ?/ ?[\pL°]|[x×]? ?10 ?(\^|\*\*|[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]).*\pL)`)
	percent       = regexp.MustCompile(`(?i)%|\b(percent|pct)\b`)
)

func isFilled(cell string) bool { return cell != "" }

// isBlank tells whether a cell is empty, or has one of the signs that people put for that.
func isBlank(cell string) bool {
	return cell == "" || !isPlainNumber(cell) && noValue.MatchString(cell)
}

// isErrorValue tells whether a cell is a spreadsheet's #DIV/0! or the like.
func isErrorValue(cell string) bool {
	return strings.HasPrefix(cell, "#") && errorValue.MatchString(cell)
}

func isFormula(cell string) bool { return strings.HasPrefix(cell, "=") && formula.MatchString(cell) }

// isBracketed tells whether a cell may be a unit such as (1/s).
func isBracketed(cell string) bool {
	inner := strings.Trim(cell, "()[]")
	return len(inner) == len(cell)-len("()") && !isPlainNumber(inner)
}

// isFigure tells whether a cell is meant as a number, even a bad one, and not as a title, a unit or a remark.
func isFigure(cell string) bool {
	return isPlainNumber(cell) || looksNumeric(cell) && !isBracketed(cell) && !unitWithDigit.MatchString(cell) || isErrorValue(cell) || isFormula(cell)
}

// isGap tells whether a cell says that a map has no value there.
func isGap(cell string) bool {
	return isBlank(cell) || cell == "#N/A" || strings.EqualFold(strings.TrimPrefix(cell, "-"), "nan")
}

// shownUnit returns the unit that a column's cells may show: the one in its header, or a percent sign anywhere in its title.
func shownUnit(title, unit string) string {
	if unit == "" && percent.MatchString(title) {
		return "%"
	}
	return unit
}

// read returns the number in a cell, which may repeat its column's unit.
func (n *notation) read(row Row, column int, unit string) (float64, error) {
	cell := row.at(column)
	switch kind := row.kind(column); {
	case cell == "":
		return 0, errors.New("it is empty; write a number, or remove the row")
	case kind == xlsx.Date:
		return 0, errors.New("it is a date or a time; give the cell a number's format, and type the number again")
	case isFormula(cell):
		return 0, errUncalculated(cell)
	case kind != xlsx.Text:
		x, err := strconv.ParseFloat(cell, 64)
		if err != nil || math.IsNaN(x-x) {
			return 0, notANumber(cell)
		} else if kind == xlsx.Percentage && percent.MatchString(unit) {
			return units.Tidy(100 * x), nil
		}
		return x, nil
	}
	if bare, ok := strings.CutSuffix(cell, unit); ok && unit != "" && !looksNumeric(unit) && looksNumeric(bare) {
		cell = strings.TrimSpace(bare)
	} else if bare, ok := strings.CutPrefix(cell, unit); ok && slices.Contains([]string{"$", "€", "£"}, unit) {
		cell = strings.TrimSpace(bare)
	} else if strings.HasSuffix(cell, "%") {
		return 0, fmt.Errorf("%s is a percentage; put [%%] after the column's title, or write a fraction", typed.Quote(cell))
	}
	return n.number(cell)
}

func errUncalculated(cell string) error {
	return fmt.Errorf("the formula %s was saved without its value; open the file in a spreadsheet, calculate it anew, and save it", typed.Quote(cell))
}

func notANumber(cell string) error {
	return fmt.Errorf("%s is not a finite number; write one, without a unit, or remove the row", typed.Quote(cell))
}

// cellName names a cell as a spreadsheet does, as in B7. The column counts from 0.
func cellName(line, column int) string {
	letters := ""
	for n := column + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	return letters + strconv.Itoa(line)
}
