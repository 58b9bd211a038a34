package formula

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cascade/cascade/internal/input/typed"
)

// kind is a token's sort. Punctuation is its own plain character.
type kind rune

const (
	tokenEnd kind = -iota
	tokenNumber
	tokenName
	tokenSuperscript
	tokenAtMost
	tokenAtLeast
	tokenEqual
	tokenOther
)

type token struct {
	kind       kind
	start, end int // byte offsets
}

const superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"

// scan returns the first token of text at or after the offset at.
func scan(text string, at int) token {
	at = skip(text, at, unicode.IsSpace)
	// People end a wrapped line with a backslash, as in Python. YAML leaves a space after it.
	for strings.HasPrefix(text[at:], "\\ ") || strings.HasPrefix(text[at:], "\\\n") {
		at = skip(text, at+1, unicode.IsSpace)
	}
	if at == len(text) {
		return token{tokenEnd, at, at}
	}
	r, size := utf8.DecodeRuneInString(text[at:])
	switch {
	case digitAt(text, at), r == '.' && digitAt(text, at+1):
		return token{tokenNumber, at, endOfNumber(text, at)}
	case startsName(r):
		return token{tokenName, at, endOfName(text, at)}
	case isSuperscript(r):
		return token{tokenSuperscript, at, skip(text, at, isSuperscript)}
	}
	switch text[at:min(at+2, len(text))] {
	case "**":
		return token{'^', at, at + 2}
	case "<=":
		return token{tokenAtMost, at, at + 2}
	case ">=":
		return token{tokenAtLeast, at, at + 2}
	case "==":
		return token{tokenEqual, at, at + 2}
	case "!=", "<>", "=<", "=>":
		return token{tokenOther, at, at + 2}
	}
	return token{punctuation(r), at, at + size}
}

func punctuation(r rune) kind {
	switch r {
	case '+', '*', '/', '^', '(', ')', '[', ']', ',', ':', '√':
		return kind(r)
	case '×', '·', '⋅', '∙', '•', '∗', '✕':
		return '*'
	case '÷', '∕', '⁄':
		return '/'
	case 'ˆ':
		return '^'
	case '≤', '⩽', '≦':
		return tokenAtMost
	case '≥', '⩾', '≧':
		return tokenAtLeast
	}
	if typed.IsMinus(r) {
		return '-'
	}
	return tokenOther
}

// endOfName takes in the dots of a part's name, as in first.rc.
func endOfName(text string, at int) int {
	for {
		at = skip(text, at, continuesName)
		rest, dotted := strings.CutPrefix(text[at:], ".")
		if r, _ := utf8.DecodeRuneInString(rest); !dotted || !startsName(r) {
			return at
		}
		at++
	}
}

func endOfNumber(text string, at int) int {
	digits := func() {
		for digitAt(text, at) || at > 0 && digitAt(text, at-1) && strings.HasPrefix(text[at:], "_") && digitAt(text, at+1) {
			at++
		}
	}
	digits()
	if strings.HasPrefix(text[at:], ".") {
		at++
		digits()
	}
	if at < len(text) && strings.IndexByte("eEdD", text[at]) >= 0 {
		exponent := at + 1
		if r, size := utf8.DecodeRuneInString(text[exponent:]); r == '+' || typed.IsMinus(r) {
			exponent += size
		}
		if digitAt(text, exponent) {
			return skip(text, exponent, isDigit)
		}
	}
	return at
}

// skip returns the offset of the first character from at on that is not of a class.
func skip(text string, at int, class func(rune) bool) int {
	for i, r := range text[at:] {
		if !class(r) {
			return at + i
		}
	}
	return len(text)
}

func isDigit(r rune) bool             { return '0' <= r && r <= '9' }
func digitAt(text string, i int) bool { return i < len(text) && isDigit(rune(text[i])) }
func isSuperscript(r rune) bool       { return r >= utf8.RuneSelf && strings.ContainsRune(superscripts, r) }

// ∆ is the increment sign that keyboards give for Δ. Unicode counts ˆ as a letter.
func startsName(r rune) bool { return r == '_' || r == '∆' || unicode.IsLetter(r) && r != 'ˆ' }

func continuesName(r rune) bool {
	return isDigit(r) || startsName(r) || r >= utf8.RuneSelf && (unicode.IsMark(r) || '₀' <= r && r <= '₉')
}

// IsName reports whether name may be declared, so that formulas can refer to it.
func IsName(name string) bool {
	return scan(name, 0) == token{tokenName, 0, len(name)} && !strings.Contains(name, ".")
}
