// Package csvtext keeps users' text from being read as a formula, a number or a
// date when a CSV file is opened in a spreadsheet.
package csvtext

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Escape returns the cell for text. Text that starts with a letter or an
// underscore is its own cell, and other text gets a leading apostrophe. Text with
// control characters, which CSV readers alter, becomes a Go string literal.
// Quoting the cell is left to the CSV writer.
func Escape(text string) string {
	first, _ := utf8.DecodeRuneInString(text)
	switch {
	case strings.ContainsFunc(text, unicode.IsControl):
		return strconv.Quote(text)
	case text == "" || first == '_' || unicode.IsLetter(first):
		return text
	}
	return "'" + text
}

// Unescape returns the text that Escape was given.
func Unescape(cell string) string {
	if strings.HasPrefix(cell, `"`) {
		if text, err := strconv.Unquote(cell); err == nil {
			return text
		}
	}
	return strings.TrimPrefix(cell, "'")
}
