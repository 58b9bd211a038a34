// Package deck fills a program's own input files, from templates with marks in them.
package deck

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	utf16 "golang.org/x/text/encoding/unicode"

	"github.com/cascade/cascade/internal/input/typed"
	"github.com/cascade/cascade/internal/model"
)

// Delimiters open and close a mark.
type Delimiters struct{ Open, Close string }

// Braces are the default.
var Braces = Delimiters{"{", "}"}

// template is a file cut at its marks.
type template struct {
	texts    [][]byte // around the marks, so one more than those
	marks    []mark
	encoding encoding.Encoding // in which it is written; texts are decoded from that
}

type mark struct {
	formula string
	format  format
	written string // with its delimiters
	line    int
}

// bracesHint follows a mistake in what may not be meant as a mark at all.
const bracesHint = `; if the deck has such signs of its own, choose others, as in marks: ["<<", ">>"]`

// parse finds the marks. Each lies within a line, and holds no opening delimiter,
// so the braces of blocks around it are the deck's own. The error starts with a line number.
func parse(content []byte, d Delimiters) (*template, error) {
	t := &template{encoding: encodingOf(content)}
	text, err := t.encoding.NewDecoder().Bytes(content)
	if again, _ := t.encoding.NewEncoder().Bytes(text); err != nil || !bytes.Equal(again, content) {
		return nil, errors.New("1: it is damaged UTF-16; save it as UTF-8")
	}
	copied, line := 0, 1
	for at := 0; ; {
		skipped := bytes.Index(text[at:], []byte(d.Open))
		if skipped < 0 {
			t.texts = append(t.texts, text[copied:])
			return t, nil
		}
		line += bytes.Count(text[at:at+skipped], []byte("\n"))
		start := at + skipped
		at = start + len(d.Open)
		inner, closed := inside(text[at:], d)
		if !closed {
			if first, _ := utf8.DecodeRune(bytes.TrimLeft(inner, " \t")); unicode.IsLetter(first) {
				return nil, fmt.Errorf("%d: %s has no %s on its line%s", line, model.Quote(d.Open+string(inner)), d.Close, bracesHint)
			}
			continue
		}
		at += len(inner) + len(d.Close)
		m, err := newMark(inner, text[copied:start], d)
		if err != nil {
			return nil, fmt.Errorf("%d: %s: %w%s", line, model.Quote(string(text[start:at])), err, bracesHint)
		}
		if m.line = line; len(t.marks) == maxMarks {
			return nil, fmt.Errorf("%d: it has more than %d marks", line, maxMarks)
		}
		t.texts, t.marks, copied = append(t.texts, text[copied:start]), append(t.marks, m), at
	}
}

// inside returns what follows an opening delimiter, up to the next delimiter or the end of the line.
func inside(text []byte, d Delimiters) (inner []byte, closed bool) {
	for i, c := range text {
		if closed = bytes.HasPrefix(text[i:], []byte(d.Close)); closed || c == '\n' || c == '\r' || bytes.HasPrefix(text[i:], []byte(d.Open)) {
			return text[:i], closed
		}
	}
	return text, false
}

func newMark(inner, before []byte, d Delimiters) (mark, error) {
	text, err := typed.Decode(inner)
	if err != nil {
		return mark{}, err
	}
	m, spec := mark{formula: text, written: d.Open + text + d.Close}, ""
	if i := strings.LastIndexByte(text, ':'); i > strings.LastIndexByte(text, ']') { // else it is of a slice
		m.formula, spec = text[:i], strings.TrimSpace(text[i+1:])
	}
	m.format, err = parseFormat(spec)
	m.format.signed = bytes.HasSuffix(before, []byte("-")) || bytes.HasSuffix(before, []byte("+"))
	return m, err
}

// encodingOf tells UTF-16, by its byte-order mark or its zeros, from all whose bytes pass as they are.
func encodingOf(content []byte) encoding.Encoding {
	wide := func(zero int) bool {
		return len(content) >= 4 && content[zero] == 0 && content[zero+2] == 0 && content[1-zero] != 0 && content[3-zero] != 0
	}
	switch {
	case bytes.HasPrefix(content, []byte("\xff\xfe")), wide(1):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case bytes.HasPrefix(content, []byte("\xfe\xff")), wide(0):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return encoding.Nop
}

// fill puts a text in the place of each mark.
func (t *template) fill(text func(mark) (string, error)) ([]byte, error) {
	filled := slices.Clone(t.texts[0])
	for i, m := range t.marks {
		number, err := text(m)
		if err != nil {
			return nil, fmt.Errorf("%d: %s: %w", m.line, model.Quote(m.written), err)
		}
		filled = append(append(filled, number...), t.texts[i+1]...)
	}
	return t.encoding.NewEncoder().Bytes(filled)
}
