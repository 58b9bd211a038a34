package scrape

import (
	"regexp"
	"slices"
	"strings"
)

// word is a part of a line between blanks or commas.
type word struct {
	text   string
	at     int    // its offset in the line
	chunk  string // all of it between blanks
	unsure bool   // the program may have meant more words here, or fewer
}

// quotedNumber is how a spreadsheet saves a number that has the separator in it.
var quotedNumber = regexp.MustCompile(`"[+-]?[\d._]+(?:,[\d.]+)+(?:[eE][+-]?\d+)?%?"`)

// split cuts a line into words. Nothing between two commas is a word too, as it holds a column.
func split(line string) (words []word, chunks int) {
	afterComma, at := false, 0
	for chunk := range strings.FieldsSeq(line) {
		chunks++
		at += strings.Index(line[at:], chunk)
		quoted, place := quotedNumber.FindAllStringIndex(chunk, -1), 0
		for i, text := range strings.Split(chunk, ",") {
			if i > 0 && afterComma {
				words = append(words, word{"", at + place, chunk, false})
			}
			afterComma = text == "" && (afterComma || i > 0)
			parts, sure := separate(text)
			for _, q := range quoted {
				sure = sure && (place < q[0] || place >= q[1])
			}
			for _, part := range parts {
				words = append(words, word{part, at + place, chunk, !sure})
				place += len(part)
			}
			place++
		}
		at += len(chunk)
	}
	doubtStars(words)
	return words, chunks
}

// doubtStars marks stars that fill two or more fields as wide as a number's on the same line. Fortran prints them for an overflow.
func doubtStars(words []word) {
	const narrowestField = 5 // narrower ones are more likely a banner's words
	for i, stars := range words {
		if !strings.HasPrefix(stars.text, "***") || strings.Trim(stars.text, "*") != "" {
			continue
		}
		end := 0
		for _, w := range words {
			width := w.at + len(w.text) - end
			if end += width; width >= narrowestField && len(stars.text) >= 2*width && meantAsNumber.MatchString(w.text) {
				words[i].unsure = true
			}
		}
	}
}

var (
	// signedPart is a number up to the next sign that is not its exponent's.
	signedPart = regexp.MustCompile(`[+-]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?`)
	// printedReal has an exponent or three decimals, which the end of a range such as 1-2.5 has not.
	printedReal = regexp.MustCompile(`\.\d*[eEdD]|\.\d{3}`)
	wholeNumber = regexp.MustCompile(`^[+-]?\d+$`)
	// Without a sign, nothing shows where one field ends: two points, the stars of an overflow, a name before a minus.
	twoPoints = regexp.MustCompile(`\.(\d*)([eEdD][+-]\d+)?\.(\d*)`)
	starred   = regexp.MustCompile(`^[\d.eEdD+*-]*(?:\d\*{3}|\*{3}[+.-]*\d)[\d.eEdD+*-]*$`)
	afterName = regexp.MustCompile(`(?:\pL{2}|NaN|Infinity)-\d*\.\d+[eEdD][+-]\d\d|(?:NaN|Infinity)[+-]?\d*\.\d|\d[+-]?(?:NaN|Infinity)`)
)

// separate cuts fixed columns that have run together, as in 1.2E+00-3.4E-01 or 12-3.4E-01. It
// is not sure of a word that seems to be several numbers, but does not show where they part.
func separate(text string) (parts []string, sure bool) {
	if text == "" {
		return nil, true
	}
	if _, err := parse(text); err == nil {
		return []string{text}, true
	}
	if starred.MatchString(text) || afterName.MatchString(text) && !strings.ContainsAny(text, "=:") || hasTwoReals(text) {
		return []string{text}, false
	}
	signed := signedPart.FindAllString(text, -1)
	if strings.Join(signed, "") != text || !strings.Contains(text, ".") { // a name, a date, or a range
		return []string{text}, true
	}
	for i, part := range signed {
		last, whole := len(parts)-1, wholeNumber.MatchString(part)
		switch {
		case i > 0 && part[0] != '+' && part[0] != '-': // a version, such as 2.10.3
			return []string{text}, true
		case i > 0 && whole && longExponent.MatchString(parts[last]+part):
			parts[last] += part
		case i > 0 && whole && !strings.ContainsAny(parts[last], "eEdD"), whole && !printedReal.MatchString(text):
			return []string{text}, false
		default:
			parts = append(parts, part)
		}
	}
	return parts, true
}

// hasTwoReals tells 12.345678.901 from a version or a date. Between the points
// of two touching fields lie the decimals of one, and all the whole digits of the next.
func hasTwoReals(text string) bool {
	const fewestWholeDigits, longestInVersion = 2, 3
	return strings.Trim(text, "0123456789.eEdD+-") == "" && slices.ContainsFunc(twoPoints.FindAllStringSubmatch(text, -1), func(m []string) bool {
		between, exponent, decimals := m[1], m[2], m[3]
		return exponent != "" || len(between) >= len(decimals)+fewestWholeDigits || len(between) > longestInVersion
	})
}
