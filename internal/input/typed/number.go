package typed

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

var (
	decimal      = regexp.MustCompile(`^[+-]?(\d+(_\d+)*(\.(\d+(_\d+)*)?)?|\.\d+(_\d+)*)([ed][+-]?\d+)?$`)
	timesTen     = regexp.MustCompile(`^([+-]?[\d.]+) *[×·⋅*x] *10(?:(?:\^|\*\*)\(?([+-]?\d+)\)?|([⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+))$`)
	withComma    = regexp.MustCompile(`^[+-]?[\d.]*,\d[\d.,]*([ed][+-]?\d+)?$`)
	withGrouping = regexp.MustCompile(`^[+-]?\d+([ '’]\d{3})+([.,]\d*)?$`)
	withUnit     = regexp.MustCompile(`^[+-]?[\d.]+(e[+-]?\d+)? *[\pL%°]`)
)

// Number reads a decimal number: also 1_000, 010 (ten), Fortran's 6.0D1,
// 1.5×10^3, a typeset minus, and inf. It refuses NaN, and whatever could be
// read in two ways, such as 1,500.
func Number(text string) (float64, error) {
	// ParseFloat also takes hexadecimal numbers and NaN, which these characters rule out.
	if strings.Trim(text, "0123456789+-.eE") == "" {
		if v, err := strconv.ParseFloat(text, 64); err == nil {
			return v, nil
		}
	}
	s := strings.ToLower(Unquote(strings.Map(plainSign, width.Fold.String(text))))
	if m := timesTen.FindStringSubmatch(s); m != nil {
		s = m[1] + "e" + m[2] + strings.Map(plainSign, Key(m[3]))
	}
	if decimal.MatchString(s) {
		v, err := strconv.ParseFloat(strings.NewReplacer("_", "", "d", "e").Replace(s), 64)
		if err != nil {
			return 0, fmt.Errorf("%s is too large; numbers end near 1.8e308", Quote(text))
		}
		return v, nil
	}
	sign, word := 1, strings.TrimPrefix(s, "+")
	if rest, ok := strings.CutPrefix(s, "-"); ok {
		sign, word = -1, rest
	}
	switch {
	case word == "inf", word == ".inf", word == "infinity", word == "∞":
		return math.Inf(sign), nil
	case word == "nan", word == ".nan":
		return 0, fmt.Errorf("%s is NaN, not a number; write a finite number", Quote(text))
	case s == "":
		return 0, errors.New("the number is missing")
	case withComma.MatchString(s):
		return 0, fmt.Errorf("%s has a comma; write a decimal point, and no separator between thousands", Quote(text))
	case withGrouping.MatchString(s):
		return 0, fmt.Errorf("%s has a separator between thousands; write the digits together", Quote(text))
	case withUnit.MatchString(s) && !strings.HasPrefix(word, "0x"):
		return 0, fmt.Errorf("%s is not a number; write it without a unit", Quote(text))
	}
	return 0, fmt.Errorf("%s is not a number; write one like 0.25 or 2.5e-3", Quote(text))
}

var startOfUnit = regexp.MustCompile(`^( *[\pL%°˚℃℉$€£]| +1/)`)

// Quantity splits text such as 250 MPa into a finite number and a unit's label.
func Quantity(text string) (v float64, unit string, ok bool) {
	const longestNumber = 64 // bytes; bounds the number of tries
	text = Unquote(text)
	for end := min(len(text), longestNumber); end > 0; end-- {
		if v, err := Number(text[:end]); err == nil && text[end-1] != ' ' && !math.IsInf(v, 0) {
			return v, strings.TrimSpace(text[end:]), startOfUnit.MatchString(text[end:])
		}
	}
	return 0, "", false
}

// IsMinus reports whether r is a minus sign, or a dash that word processors put for one.
func IsMinus(r rune) bool {
	return r == '-' || r == '−' || '\u2010' <= r && r <= '\u2014' || r == '﹣' || r == '－'
}

func plainSign(r rune) rune {
	if IsMinus(r) {
		return '-'
	}
	return plain(r)
}

// Unquote trims spaces, and one pair of straight or curly quotes around all of text.
func Unquote(text string) string {
	text = strings.TrimSpace(text)
	for _, pair := range [...][2]string{{`"`, `"`}, {"'", "'"}, {"“", "”"}, {"‘", "’"}, {"„", "“"}} {
		if rest, ok := strings.CutPrefix(text, pair[0]); ok {
			if inner, ok := strings.CutSuffix(rest, pair[1]); ok {
				return strings.TrimSpace(inner)
			}
		}
	}
	return text
}

// Quote quotes a user's text for a message, and cuts it short if it is long.
func Quote(text string) string {
	const most = 60
	count := 0
	for i := range text {
		if count++; count > most {
			return strconv.Quote(text[:i] + "…")
		}
	}
	return strconv.Quote(text)
}
