package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"
	"golang.org/x/text/width"
)

// statusLine is a stream whose last line, on a terminal, can be redrawn. What is
// written to it goes above that line. It is safe for concurrent use.
type statusLine struct {
	out     io.Writer
	columns func() int // nil without a terminal

	mutex sync.Mutex
	drawn int // the columns that the line takes
}

func newStatusLine(out io.Writer) *statusLine {
	const usualColumns = 80
	s := &statusLine{out: out}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		s.columns = func() int {
			if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns > 0 {
				return columns
			}
			return usualColumns
		}
	}
	return s
}

func (s *statusLine) isTerminal() bool { return s.columns != nil }

func (s *statusLine) Write(p []byte) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.erase()
	return s.out.Write(p)
}

// show replaces the line. It cuts the text, because a line that wraps cannot be erased.
func (s *statusLine) show(text string) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.erase()
	room := s.columns() - 1
	for i, r := range text {
		takes := 1
		if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			takes = 2
		}
		if s.drawn+takes > room {
			text = text[:i]
			break
		}
		s.drawn += takes
	}
	fmt.Fprint(s.out, text)
}

func (s *statusLine) clear() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.erase()
}

// erase writes blanks, as not every console knows the escape codes.
func (s *statusLine) erase() {
	if s.drawn > 0 {
		fmt.Fprint(s.out, "\r"+strings.Repeat(" ", s.drawn)+"\r")
		s.drawn = 0
	}
}
