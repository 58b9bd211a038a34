package main

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/cascade/cascade/internal/study"
)

// progressBar redraws one line on a terminal. Elsewhere it adds a line now and then.
type progressBar struct {
	out          io.Writer
	terminal     bool
	began, drawn time.Time
	width        int // of the line on the terminal
}

func newProgressBar(out io.Writer) *progressBar {
	return &progressBar{out: out, terminal: newStatusLine(out).isTerminal()}
}

func (b *progressBar) update(t study.Tally) {
	pause := 10 * time.Second
	if b.terminal {
		pause = 100 * time.Millisecond
	}
	now := time.Now()
	if b.began.IsZero() {
		b.began = now
	}
	if now.Sub(b.drawn) < pause && t.Ended < t.Total {
		return
	}
	b.drawn = now
	line := progressLine(t, now.Sub(b.began))
	if b.terminal {
		b.width = max(b.width, len(line))
		fmt.Fprintf(b.out, "\r%-*s", b.width, line)
	} else {
		fmt.Fprintln(b.out, line)
	}
}

func progressLine(t study.Tally, spent time.Duration) string {
	const width = 24
	line := fmt.Sprintf("[%-*s] %d/%d runs", width, strings.Repeat("#", width*t.Ended/t.Total), t.Ended, t.Total)
	if t.Failed > 0 {
		line += fmt.Sprintf(", %d failed", t.Failed)
	}
	if fresh := t.Ended - t.Reused; fresh > 0 && t.Ended < t.Total {
		left := spent / time.Duration(fresh) * time.Duration(t.Total-t.Ended)
		line += fmt.Sprintf(", about %v left", left.Round(time.Second))
	}
	return line
}

func (b *progressBar) end() {
	if b.width > 0 {
		fmt.Fprintln(b.out)
	}
}
