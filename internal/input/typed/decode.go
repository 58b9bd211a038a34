// Package typed reads text, numbers and names the way people save and type them.
package typed

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns a text file's content as UTF-8. It reads UTF-8, UTF-16 and
// UTF-32, and takes anything else for Windows-1252. Every line ends in \n,
// every kind of space becomes a plain one, and invisible marks are dropped.
func Decode(data []byte) (string, error) {
	text, err := Transcode(data)
	return Plain(text), err
}

// Transcode is Decode, but keeps each character as it is.
func Transcode(data []byte) (string, error) {
	if from := detect(data); from != nil {
		var err error
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("the text cannot be decoded (%w); save it as UTF-8", err)
		}
	} else if !utf8.Valid(data) {
		data = fromWindows1252(data)
	}
	// DOS editors end a file with Ctrl-Z, and some Fortran programs pad with NUL.
	data = bytes.TrimRight(data, "\x1a\x00")
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("this is not a text file; save it as plain text in UTF-8")
	}
	return string(data), nil
}

// Plain does to the line ends, spaces and invisible marks of a text what Decode does.
func Plain(text string) string { return strings.Map(plain, strings.ReplaceAll(text, "\r\n", "\n")) }

// Guessed reports whether Decode has to guess that data is in Windows-1252.
func Guessed(data []byte) bool { return detect(data) == nil && !utf8.Valid(data) }

// fromWindows1252 converts every byte, or only the stray ones in what is mostly UTF-8.
func fromWindows1252(data []byte) []byte {
	lead := 0 // of valid characters beyond ASCII over stray bytes
	for rest := data; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		if rest = rest[size:]; size > 1 {
			lead++
		} else if r == utf8.RuneError {
			lead--
		}
	}
	mostlyUTF8 := lead >= 0 || bytes.HasPrefix(data, []byte("\ufeff"))
	out := make([]byte, 0, len(data))
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size == 1 || !mostlyUTF8 {
			r, size = charmap.Windows1252.DecodeByte(data[0]), 1
		}
		out, data = utf8.AppendRune(out, r), data[size:]
	}
	return out
}

// detect returns the encoding of data if it is UTF-16 or UTF-32, and otherwise nil.
func detect(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// Without a mark, UTF-16 shows in the zero bytes of two ASCII characters.
	wide := func(zero int) bool {
		return len(data) >= 4 && data[zero] == 0 && data[zero+2] == 0 && data[1-zero] != 0 && data[3-zero] != 0
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), wide(1):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case starts("\xfe\xff"), wide(0):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}

// plain maps a character to the one that it looks like, or to -1 if it is invisible.
func plain(r rune) rune {
	switch {
	case r == '\r', r == '\u0085', r == '\u2028', r == '\u2029':
		return '\n'
	case r < utf8.RuneSelf:
		return r
	case unicode.Is(unicode.Zs, r):
		return ' '
	case r == '\u200c', r == '\u200d': // the joiners are part of words in some scripts
		return r
	case unicode.Is(unicode.Cf, r):
		return -1
	}
	return r
}
