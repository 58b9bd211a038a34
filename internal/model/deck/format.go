package deck

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

const (
	// defaultRoom is the most characters of a number that CalculiX reads.
	defaultRoom = 20
	// allDigits are those that tell any two numbers apart.
	allDigits = 17
	// usualPrecision is that of printf.
	usualPrecision = 6
	// largestWhole is where whole numbers stop being exact.
	largestWhole = 1 << 53
)

// format says how a mark writes its number, in the notation of printf and Python.
type format struct {
	flags     string // of printf
	width     int    // 0 for any
	precision int
	verb      string // empty for as many digits as fit
	signed    bool   // the template has a sign before the mark, which takes room
}

var formatSpec = regexp.MustCompile(`^%?([<>-]?)(\+?#?0?)([1-9]\d?)?(?:(?:\.(\d\d?))?([eEfgG])|(d))?$`)

func parseFormat(spec string) (format, error) {
	m := formatSpec.FindStringSubmatch(spec)
	if m == nil || m[5]+m[6] == "" && m[2] != "" {
		return format{}, fmt.Errorf("%s is not a format; write one like 8.3f, 12.5e, .10g, 4d, or a width alone", typed.Quote(spec))
	}
	f := format{flags: m[2], precision: usualPrecision, verb: m[5] + m[6]}
	if m[1] == "<" || m[1] == "-" {
		f.flags += "-"
	}
	f.width, _ = strconv.Atoi(m[3]) // 0 when absent
	if precision, err := strconv.Atoi(m[4]); err == nil {
		f.precision = precision
	}
	return f, nil
}

// write formats v. With whole, v comes from whole numbers only.
func (f format) write(v float64, whole bool) (string, error) {
	if !model.Finite(v) {
		return "", fmt.Errorf("its value is %v", v)
	}
	if v == 0 {
		v = 0 // a deck's own minus sign would make --0
	}
	isWhole := v == math.Trunc(v) && math.Abs(v) <= largestWhole
	var text string
	switch {
	case f.verb == "d" && !isWhole:
		return "", fmt.Errorf("%v is not a whole number; to round it, write .0f", v)
	case f.verb == "d", f.verb == "" && whole && isWhole:
		text = fmt.Sprintf("%"+f.flags+"*d", f.width, int64(v))
	case f.verb == "":
		text = fmt.Sprintf("%"+f.flags+"*s", f.width, fit(v, f.room()))
	default:
		text = fmt.Sprintf("%"+f.flags+"*.*"+f.verb, f.width, f.precision, v)
	}
	if f.width > 0 && len(text) > f.width {
		return "", fmt.Errorf("%s does not fit into %d columns; widen the format, or narrow the bounds", text, f.width)
	}
	return text, nil
}

func (f format) room() int {
	if f.width == 0 && f.signed {
		return defaultRoom - 1
	}
	return cmp.Or(f.width, defaultRoom)
}

// fit writes v with as many digits as there is room for. There is always a decimal
// point: without one, Fortran may shift the digits and C may divide integers.
func fit(v float64, room int) string {
	text := pointed(strconv.FormatFloat(v, 'g', -1, 64))
	for digits := allDigits; len(text) > room && digits > 0; digits-- {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
		plain, scientific := pointed(strconv.FormatFloat(rounded, 'f', -1, 64)), pointed(strconv.FormatFloat(rounded, 'e', -1, 64))
		if text = strings.TrimSuffix(plain, "0"); strings.HasSuffix(plain, ".0") && len(plain) <= room {
			text = plain
		}
		if len(text) > room {
			text = shortExponent.Replace(scientific)
		}
	}
	return text
}

var shortExponent = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

func pointed(number string) string {
	if strings.Contains(number, ".") {
		return number
	}
	mantissa, _, _ := strings.Cut(number, "e")
	return mantissa + ".0" + number[len(mantissa):]
}
