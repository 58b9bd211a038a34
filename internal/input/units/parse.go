package units

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/cascade/cascade/internal/input/typed"
)

// Beyond these a label is no unit that anyone uses, and its size could overflow.
const (
	longestLabel = 128
	largestSize  = 1e100
)

var (
	temperature = regexp.MustCompile(`(?i)(?:° *|\bdeg(?:rees?)? +)([CFKR])\b`)
	signs       = strings.NewReplacer("º", "°", "˚", "°", "−", "-", "**", "^", "×", "*", "⋅", "·", "∙", "·", "•", "·", "∕", "/", "⁄", "/", " per ", "/")

	symbolToken = regexp.MustCompile(`^(?:[\pL_]+|[°%$€£])`)
	powerToken  = regexp.MustCompile(`^(?: *\^ *\(([-+]?\d)\)| *\^ *([-+]?\d)|(-?\d))`)
	// Data sheets write a conductivity as W/mK, and an expansion as µm/m°C. Nobody means millikelvins there.
	perLengthAndKelvin = regexp.MustCompile(`([Wm] */ *\(?[cm]?m)(K|deg[CK])\b`)
	// In ms-1 and kg/ms, the m may be a metre or a prefix.
	metreSecond = regexp.MustCompile(`\bm(s *\^? *\(?-)|(/ *\(?)m(s)(\d|\b)`)
	joinToken   = regexp.MustCompile(`^ *([*/·.-]?) *`)
)

// parse reads a product of units, such as N mm, kg/m³, lbf*in or W/(m^2 K).
func parse(label string) (unit, bool) { return parseAs(label, false) }

// parseAs is parse, with a choice of how to read what metreSecond finds.
func parseAs(label string, asMetre bool) (unit, bool) {
	if len(label) > longestLabel {
		return unit{}, false
	}
	// The signs come before and after Key, which turns º into o, and ⁻ into −.
	text := signs.Replace(typed.Key(signs.Replace(label)))
	text = perLengthAndKelvin.ReplaceAllString(temperature.ReplaceAllString(text, "deg$1"), "$1 $2")
	if asMetre {
		text = metreSecond.ReplaceAllString(text, "${2}m $1$3$4")
	}
	p := parser{rest: strings.TrimSpace(text)}
	u, ok := p.product()
	return u, ok && p.rest == "" && u.size > 1/largestSize && u.size < largestSize
}

type parser struct{ rest string }

// take consumes a token, and returns the text of its groups, or else all of it.
func (p *parser) take(token *regexp.Regexp) (string, bool) {
	m := token.FindStringSubmatch(p.rest)
	if m == nil {
		return "", false
	}
	p.rest = p.rest[len(m[0]):]
	return strings.Join(m[min(1, len(m)-1):], ""), true
}

func (p *parser) skip(text string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, text)
	return found
}

// product reads all that follows a slash as the denominator, as in J/kg K. It
// refuses J/kg*K, which people and programs read in opposite ways.
func (p *parser) product() (unit, bool) {
	u, ok := p.power()
	for sign := 1; ok; {
		join, _ := p.take(joinToken)
		if p.rest == "" || p.rest[0] == ')' {
			return u, join == ""
		}
		if join == "*" && sign < 0 {
			return u, false
		}
		if join == "/" {
			sign = -1
		}
		var factor unit
		factor, ok = p.power()
		u = u.times(factor, sign)
	}
	return u, false
}

func (p *parser) power() (u unit, ok bool) {
	switch {
	case p.skip("("):
		p.rest = strings.TrimSpace(p.rest)
		u, ok = p.product()
		ok = ok && p.skip(")")
	case strings.HasPrefix(p.rest, "1") && strings.HasPrefix(strings.TrimSpace(p.rest[1:]), "/"):
		return one, p.skip("1")
	default:
		symbol, _ := p.take(symbolToken)
		if first, last, isJoined := splitJoined(symbol); isJoined && powerToken.MatchString(p.rest) {
			p.rest = last + p.rest
			u, ok = p.power()
			return first.times(u, 1), ok
		}
		u, ok = lookUp(symbol)
	}
	if digits, raised := p.take(powerToken); raised && ok {
		n, _ := strconv.Atoi(digits) // the pattern admits only numbers
		return one.times(u, n), true
	}
	return u, ok
}

// splitJoined takes the last symbol off a word such as kNm.
func splitJoined(symbol string) (first unit, last string, ok bool) {
	for i := range symbol {
		if last = joined[symbol[i:]]; last != "" && (i == 0 || prefixes[symbol[:i]] != 0) {
			first, ok = lookUp(strings.TrimSuffix(symbol, last))
			return first, last, ok
		}
	}
	return unit{}, "", false
}

func lookUp(symbol string) (unit, bool) {
	if u, ok := symbols[symbol]; ok {
		return u, true
	}
	if u, ok := withPrefix(symbol, prefixed, prefixes); ok {
		return u, true
	}
	word := strings.ToLower(symbol)
	for _, form := range []string{word, strings.TrimSuffix(word, "s")} {
		if u, ok := words[form]; ok {
			return u, true
		}
		if u, ok := withPrefix(form, prefixedWords, wordPrefixes); ok {
			return u, true
		}
	}
	return unit{}, false
}

func withPrefix(symbol string, known map[string]unit, factors map[string]float64) (unit, bool) {
	if u, ok := known[symbol]; ok {
		return u, true
	}
	for i := range symbol {
		if u, ok := known[symbol[i:]]; ok && factors[symbol[:i]] != 0 {
			return u.scaled(factors[symbol[:i]]), true
		}
	}
	return unit{}, false
}
